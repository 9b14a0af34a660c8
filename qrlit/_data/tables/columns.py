"""Gives each column of cells its type: numbers, dates, truth values or text."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import listing, warn
from . import dates, numbers
from .options import Options

_FEW_LEVELS = 10  # 0, 1, 2 and "3+" make a factor; this many numbers and a word make a mistake
_MOST_LEVELS = 100  # beyond this a column holds names or remarks


def distinct(cells: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """The different cells, each under the line where it first stands, and which of them each row has."""
    if pd.api.types.infer_dtype(cells) != "string":  # in a workbook, 1 and TRUE would count as one
        return cells, np.arange(len(cells))
    if len(cells) > 1000 and cells.iloc[:1000].is_unique:  # names or identifiers, which would not repay the search
        return cells, np.arange(len(cells), dtype=np.int32)
    codes = pd.factorize(cells)[0].astype(np.int32)
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    return cells if len(first) == len(cells) else cells.iloc[first], codes


class Column:
    """A column's different cells, less the missing ones, and which of them are numbers under each decimal mark."""

    def __init__(self, cells: pd.Series, codes: np.ndarray, options: Options) -> None:
        self.name, self.cells, self.codes = str(cells.name), cells, codes
        self.is_text = self.name in options.text
        words = cells.astype("string[pyarrow]").str.strip()
        if not is_printable_ascii(words):  # an accent stored apart would make a level of its own
            words = words.str.strip("\u200b\u00a0").str.normalize("NFC")
        absent = words.str.lower().isin(numbers.MISSING_NUMBER.union(options.missing)).to_numpy(bool)
        folded, blank = words[absent].str.lower(), absent.copy()
        blank[absent] = folded.isin(({""} if self.is_text else numbers.MISSING).union(options.missing))
        self.blanked = words[absent][folded.isin(numbers.MISSING.difference(options.missing))]
        self.text, self.words = _masked(words, blank), _chosen(words, ~absent)
        # A workbook's own numbers are exact, whatever the text around them uses as a decimal mark.
        all_text = pd.api.types.infer_dtype(cells) in ("string", "empty")
        present = cells[:0] if all_text else cells[self.words.index]
        self.stored = present if all_text else present[present.map(type).isin([int, float])]
        self.written = self.words if all_text else self.words.drop(self.stored.index)
        possible = self.written.str.fullmatch(numbers.ROUGHLY).to_numpy(bool)
        plain = numbers.undressed(_chosen(self.written, possible))
        self.fits = {mark: possible.copy() for mark in numbers.FORMS}
        for mark, form in numbers.FORMS.items():
            self.fits[mark][possible] = plain.str.fullmatch(form).to_numpy(bool)
        self.strays = _chosen(self.written, ~(self.fits["."] | self.fits[","]))
        self.marks = [mark for mark, fits in self.fits.items() if fits.all()]
        self.marked = _chosen(self.written, possible)[plain.str.contains("[.,]").to_numpy(bool)]

    def count(self, cells: pd.Series) -> int:
        """How many rows have one of these cells."""
        return int(np.bincount(self.codes)[self.cells.index.get_indexer(cells.index)].sum())


def is_printable_ascii(words: pd.Series) -> bool:
    import pyarrow as pa
    import pyarrow.compute as pc

    return bool(pc.all(pc.ascii_is_printable(pa.array(words.array)), min_count=0).as_py())


def _chosen(cells: pd.Series, which: Any) -> pd.Series:
    return cells if which.all() else cells[which]  # with no copy, where there may be millions


def _masked(cells: pd.Series, which: Any) -> pd.Series:
    return cells.mask(which) if which.any() else cells


def marks_shown(columns: list[Column]) -> set[str]:
    """The decimal marks of the columns that leave no doubt of theirs."""
    return {column.marks[0] for column in columns if len(column.marks) == 1 and not column.is_text}


def typed(
    columns: Mapping[str, Column | np.ndarray], options: Options, sep: str | None, shown: Iterable[str] = ()
) -> pd.DataFrame:
    """The frame, with its rows numbered from 0. A column that leaves its decimal mark open follows the others."""
    shown = marks_shown([column for column in columns.values() if isinstance(column, Column)]).union(shown)
    frame = {}
    for name, column in columns.items():
        if isinstance(column, np.ndarray):
            frame[name] = _less(pd.Series(column, copy=False), options.codes("," if shown == {","} else "."))
            continue
        if column.is_text:
            values = _as_text(column.text)
        elif column.strays.empty and (column.text.isna().all() or not column.words.empty):
            mark = _mark(column, options.decimal, shown, point_is_usual=sep != ";")
            _warn_of_per_cents(column)
            if mark == "," and not options.decimal:
                _warn_of_lists(column, shown, sep)
            values = _less(_as_numbers(column, mark), options.codes(mark))
        else:
            values = _as_other(column, options.dayfirst)
        frame[name] = (values if len(values) == len(column.codes) else values.take(column.codes)).reset_index(drop=True)
    return pd.DataFrame(frame, copy=False)


def _less(values: pd.Series, codes: list[float]) -> pd.Series:
    return _masked(values, values.isin(codes)) if codes and values.dtype.kind != "M" else values


def _warn_of_per_cents(column: Column) -> None:
    signed = column.written[column.written.str.endswith("%").to_numpy(bool)]
    if len(signed) and len(bare := column.words[column.words.str.fullmatch(r"[-+0-9.,]*[1-9][0-9.,]*").to_numpy(bool)]):
        warn(
            f"Column {column.name!r} has {_where(signed)}, but no % sign in {_where(bare)}. Only the cells with the "
            f"sign were divided by 100. If all are per cents, correct the file, or pass text=[{column.name!r}]."
        )


def _warn_of_lists(column: Column, shown: set[str], sep: str | None) -> None:
    """A survey's "1,3" may be two choices."""
    if column.marked.empty or column.marks != [","]:
        return
    pairs = column.marked.str.fullmatch("[0-9],[1-9]").all() and len(column.marked) < len(column.written)
    if "." in shown or (sep == "," and pairs and all(word[0] < word[2] for word in column.marked)):
        warn(
            f"Column {column.name!r} has {_where(column.marked)}, which was read with a decimal comma, though the file "
            f"gives cause to doubt that. If it is a list or a code, pass text=[{column.name!r}]."
        )


def _mark(column: Column, decimal: str | None, shown: set[str], point_is_usual: bool) -> str:
    def example(mark: str) -> str:
        return _where(column.written[~column.fits[mark]])

    if decimal and decimal not in column.marks:
        raise ValueError(f"Column {column.name!r} has {example(decimal)}, which does not suit decimal={decimal!r}.")
    if not column.marks:
        raise ValueError(
            f"Column {column.name!r} mixes decimal marks: it has {example(',')} and {example('.')}. "
            f"Correct the file, or pass text=[{column.name!r}] if these are not numbers."
        )
    if decimal or len(column.marks) == 1 or column.marked.empty:
        return decimal or column.marks[0]
    if len(shown) == 1:
        return next(iter(shown))
    if point_is_usual and not shown and not column.marked.str.contains(",").any():
        return "."
    raise ValueError(
        f"Column {column.name!r} has {_where(column.marked)}, where the mark could set off decimals or thousands. "
        "Give the decimal mark: decimal='.' or decimal=','."
    )


def _as_numbers(column: Column, mark: str) -> pd.Series:
    if len(column.written) == len(column.cells) and column.written.str.fullmatch(r"-?[0-9]+").all():
        with suppress(OverflowError, ValueError):
            return column.written.astype(object).astype(np.int64)  # long identifiers would lose digits as floats
    result = pd.Series(np.nan, column.cells.index)
    result[column.stored.index] = column.stored.to_numpy(float)
    result[column.written.index] = numbers.values(column.written, mark)
    whole = len(column.stored) == len(result) and pd.api.types.infer_dtype(column.stored) == "integer"
    return result.astype(np.int64) if whole and result.abs().max() < 2**53 else result


def _as_other(column: Column, dayfirst: bool | None) -> pd.Series:
    ways = dates.readings(column.words, dayfirst) if len(column.words) else []
    if len(ways) == 1:
        return ways[0].reindex(column.cells.index)
    if ways:
        warn(
            f"Column {column.name!r} has dates such as {_where(column.words)}, where the day or the month could come "
            "first, so it was left as text. Pass dayfirst=True or dayfirst=False."
        )
    if column.text[column.text.first_valid_index()].lower() in {"true", "false"}:
        folded = column.text.str.lower()
        if folded.dropna().isin(["true", "false"]).all():
            return (folded == "true").astype("boolean" if folded.hasnans else bool)
    counted = column.words[:0] if len(column.strays) == len(column.words) else column.words.drop(column.strays.index)
    if len(counted) and column.count(counted) > column.count(column.strays):
        cause = f"Column {column.name!r} holds numbers, but also {_where(column.strays)}"
        if counted.nunique() > _FEW_LEVELS or column.count(column.strays) == 1:
            words = listing(column.strays.unique(), most=3).replace(" and ", ", ", column.strays.nunique() <= 3)
            raise ValueError(
                f"{cause}. Correct the file, or pass missing=[{words}] to read that as missing, "
                f"or text=[{column.name!r}] to keep the column as text."
            )
        warn(f"{cause}, so it was read as text. Pass text=[{column.name!r}] if that is right, or else missing=.")
    _warn_of_twins(column)
    _warn_of_blanked(column)
    return _as_text(column.text)


def _warn_of_twins(column: Column) -> None:
    """Levels that differ only in case or in a full stop are probably one level, but that is not ours to decide."""
    if column.text.iloc[: 10 * _MOST_LEVELS].nunique() > _MOST_LEVELS:
        return
    if len(levels := column.text.dropna().drop_duplicates()) <= _MOST_LEVELS:
        keys = levels.str.normalize("NFKC").str.lower().str.rstrip(".")
        if keys.duplicated().any():
            twins = levels[keys == keys[keys.duplicated()].iloc[0]]
            warn(f"Column {column.name!r} has {listing(twins)}, which count as different levels. Correct any slip.")


def _warn_of_blanked(column: Column) -> None:
    """Among codes of two letters, NA may be North America, Namibia or sodium."""
    codes = column.blanked[column.blanked.str.lower() == "na"]
    levels = column.text.dropna() if len(codes) else codes
    if len(codes) and levels.str.fullmatch("[A-Z][A-Za-z]?").all() and (levels.str.len() == 2).sum() > 1:
        warn(
            f"Column {column.name!r} has {_where(codes)} among other short codes, and it was read as missing. "
            f"Pass text=[{column.name!r}] to keep it, or missing=[{codes.iloc[0]!r}] if that is right."
        )


def _as_text(words: pd.Series) -> pd.Series:
    if isinstance(usual := pd.Series([""]).dtype, pd.StringDtype):  # from pandas 3 on
        return words.astype(usual)
    return pd.Series(words.to_numpy(object, na_value=np.nan), words.index).infer_objects()


def _where(cells: Any) -> str:
    return f"{cells.iloc[0][:40]!r} on line {cells.index[0]}"
