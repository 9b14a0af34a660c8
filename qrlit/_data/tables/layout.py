"""Finds the table among a file's rows: its header, its body, and what stands above and below."""

import re
from itertools import islice
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from ..._errors import listing, warn
from .numbers import MISSING_NUMBER, is_number

Rows = dict[int, list[Any]]  # by line, counted from 1
_SAMPLE = 200  # rows
_TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum|summe|gesamt|average|mean", re.I)


def table(rows: Rows, header: int | None, skip: set[int]) -> pd.DataFrame:
    """The cells under their names, indexed by line."""
    rows = {line: row for line, row in rows.items() if line not in skip and any(map(_is_filled, row))}
    if not rows:
        raise ValueError("The file is empty.")
    header = _find_header(rows) if header is None else header
    if header != 0 and header not in rows:
        raise ValueError(f"header={header!r} is not a line with anything on it. Lines are counted from 1.")
    top = rows[header] if header else [""] * max(map(len, rows.values()))
    body = {line: row for line, row in rows.items() if line > header and row != top}  # long prints repeat the header
    _drop_notes(body, top)
    if not body:
        raise ValueError(f"There are no rows under the header on line {header}.")
    _check_lengths(body, len(top))
    cells = _grid(body, len(top))
    names = [" ".join(normalize("NFC", str(name)).replace("\u200b", "").split()) for name in top]
    used = [k for k, name in enumerate(names) if name or any(map(_is_filled, cells[k]))]
    cells = cells[used].set_axis([names[k] or f"column{at + 1}" for at, k in enumerate(used)], axis=1)
    if cells.columns.has_duplicates:
        twice = listing(cells.columns[cells.columns.duplicated()].unique())
        raise ValueError(f"Line {header} has the name {twice} more than once. Rename a column, or pass header=.")
    return cells


def plain_table(rows: Rows) -> pd.DataFrame | None:
    """The table, if the first line names every column and all the others are rows of it."""
    top = rows.get(1, [])
    if len(rows) < 2 or any(len(row) != len(top) for row in rows.values()) or 2 not in rows or _find_header(rows) != 1:
        return None
    if may_be_note(rows[max(rows)], rows[2]):
        return None
    cells = table(rows, 1, set())
    return cells if cells.shape == (len(rows) - 1, len(top)) else None


def may_be_note(row: list[Any], first: list[Any]) -> bool:
    """Whether a last row might be no observation, given the first."""
    filled = [str(cell).strip() for cell in row if _is_filled(cell)]
    return not filled or bool(_TOTAL.fullmatch(filled[0])) or (len(filled) == 1 < len(first) and _is_word(filled[0]))


def _grid(rows: Rows, width: int) -> pd.DataFrame:
    even = [row if len(row) == width else (row + [""] * width)[:width] for row in rows.values()]
    return pd.DataFrame(even, index=list(rows), dtype=object)


def _is_filled(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def _is_word(cell: Any) -> bool:
    return not is_number(cell) and str(cell).strip().casefold() not in MISSING_NUMBER


def _find_header(rows: Rows) -> int:
    """The row of names that stands above the first row of data. A title is narrower than the table, or set apart."""
    first_rows = dict(islice(rows.items(), _SAMPLE))
    sample = _grid(first_rows, max(map(len, first_rows.values())))
    filled, numbers, words = sample.map(_is_filled), sample.map(is_number), sample.map(_is_word)
    lower = slice(len(sample) // 2, None)
    numeric = numbers.iloc[lower].sum() > words.iloc[lower].sum()
    counts = filled.sum(axis=1)
    width = counts.iloc[lower].quantile(0.5, interpolation="higher")
    wide = counts.index[counts >= min(width, max(2, 0.6 * width))]
    data = wide[(numbers.loc[wide, numeric].any(axis=1) & ~words.loc[wide, numeric].any(axis=1)).to_numpy()]
    if data.empty:
        return int(wide[0])
    named = words.loc[:, numeric].sum(axis=1)
    above = [line for line in wide if line < data[0] and named[line] and not str(rows[line][0]).startswith("# ")]
    above = above or [line for line in wide if line < data[0]][-1:]
    # A title may itself hold a number, and so pass for data.
    above = above or [line for line in wide[:5] if named[line] == numeric.sum()][:1]
    # Names that are fewer than the fields below them are still the header, and the error should say that.
    above = above or [line for line in counts.index if line == data[0] - 1 and words.loc[line].sum() > 1]
    if not above:
        if all(re.fullmatch(r"(19|20)\d\d", str(cell).strip()) for cell in sample.loc[data[0], numeric]):
            return int(data[0])  # columns named for years
        raise ValueError(
            f"Line {data[0]} holds numbers where the names should be. Pass header=0 if the file has no names, "
            "or header= with the line that holds them."
        )
    # Of several, an empty line sets the earlier ones apart, and a header names more columns of numbers than a title.
    first = max(line for line in above if line == above[0] or line - 1 not in rows)
    close = [line for line in above if line >= first]
    best = [line for line in close if named[line] == named[close].max()]
    if len(best) > 1:
        raise ValueError(
            f"Lines {best[0]} and {best[1]} could each be the header. Pass header={best[0]} or header={best[1]}, "
            f"or skip=[{best[1]}] if the second holds units or notes."
        )
    return int(best[0])


def _drop_notes(body: Rows, top: list[Any]) -> None:
    """Remove the notes and the totals under a table, which would otherwise become observations."""
    sample = list(islice(body.values(), min(_SAMPLE, (len(body) + 1) // 2)))
    if sum(map(_is_filled, top)) < 2 or not any(is_number(cell) for row in sample for cell in row):
        return
    dropped = []
    for line in list(islice(reversed(body), len(body) - 1 if len(body) < 20 else 19)):
        first, *others = (str(cell).strip() for cell in body[line] if _is_filled(cell))
        apart = line - 1 not in body or len(body[line]) < len(top)
        # One word alone in a column of names is an observation whose values are missing.
        remark = not others and (" " in first or is_number(sample[0][0]))
        is_note = _is_word(first) and not any(map(is_number, others)) and (apart or remark)
        if not (is_note or (_TOTAL.fullmatch(first) and not any(first in row for row in sample))):
            break
        dropped.append(line)
        del body[line]
    if dropped:
        warn(f"Left out the notes or totals under the table, on line {listing(sorted(dropped))}.")


def _check_lengths(body: Rows, width: int) -> None:
    lengths = np.fromiter(map(len, body.values()), int)
    lines = np.fromiter(body, int)
    for line in lines[lengths > width]:
        if any(map(_is_filled, body[line][width:])):
            raise ValueError(
                f"Line {line} has {len(body[line])} fields, but the header has {width}. Put a field that holds the "
                f"separator in quotes, or pass sep= if that was misjudged, or skip=[{line}]."
            )
    if (short := lines[lengths < width]).size:
        warn(f"Line {listing(short)} has fewer fields than the header. The last columns count as missing there.")
