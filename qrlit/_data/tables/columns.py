"""Gives each column of cells its type: numbers, dates, truth values or text."""

from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import closest, listing, warn
from . import numbers

_FEW_LEVELS = 10  # 0, 1, 2 and "3+" make a factor; this many numbers and a word make a mistake
_MOST_LEVELS = 100  # beyond this a column holds names or remarks


class _Column:
    """A column's cells, less the missing ones, and which of them are numbers under each decimal mark."""

    def __init__(self, cells: pd.Series, missing: list[str]) -> None:
        self.name, self.cells = cells.name, cells
        words = cells.astype("string[pyarrow]").str.strip().str.strip("\u200b\u00a0")
        if words.str.contains("[^ -~]").any():
            words = words.str.normalize("NFC")  # or an accent stored apart would make a level of its own
        folded = words.str.lower()
        own = folded.isin([word.strip().lower() for word in missing])
        self.text = words.mask(own | folded.isin(numbers.MISSING))
        self.words = words[~(own | folded.isin(numbers.MISSING_NUMBER))]
        # A workbook's own numbers are exact, whatever the text around them uses as a decimal mark.
        present = cells[self.words.index]
        all_text = pd.api.types.infer_dtype(present) in ("string", "empty")
        self.stored = present[:0] if all_text else present[present.map(type).isin([int, float])]
        self.written = self.words.drop(self.stored.index)
        plain = numbers.undressed(self.written)
        self.fits = {mark: plain.str.fullmatch(form).to_numpy(bool) for mark, form in numbers.FORMS.items()}
        self.strays = self.written[~(self.fits["."] | self.fits[","])]
        self.marks = [mark for mark, fits in self.fits.items() if fits.all()]
        self.marked = self.written[plain.str.contains("[.,]").to_numpy(bool)]


def typed(
    cells: pd.DataFrame, decimal: str | None, missing: list[str], text: list[str], point_is_usual: bool
) -> pd.DataFrame:
    """The frame, with its rows numbered from 0. A column that leaves its decimal mark open follows the others."""
    for name in set(text) - set(cells.columns):
        raise ValueError(f"text= names {name!r}, which is not a column. {closest(name, cells.columns)}")
    columns = [_Column(cells[name], missing) for name in cells.columns]
    shown = {column.marks[0] for column in columns if len(column.marks) == 1 and column.name not in text}
    frame = {}
    for column in columns:
        if column.name in text:
            frame[column.name] = _as_text(column.text)
        elif column.strays.empty and (column.text.isna().all() or not column.words.empty):
            frame[column.name] = _as_numbers(column, _mark(column, decimal, shown, point_is_usual))
        else:
            frame[column.name] = _as_other(column)
    return pd.DataFrame(frame).reset_index(drop=True)


def _mark(column: _Column, decimal: str | None, shown: set[str], point_is_usual: bool) -> str:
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


def _as_numbers(column: _Column, mark: str) -> pd.Series:
    if len(column.written) == len(column.cells) and column.written.str.fullmatch(r"-?[0-9]+").all():
        with suppress(OverflowError, ValueError):
            return column.written.astype(object).astype(np.int64)  # long identifiers would lose digits as floats
    result = pd.Series(np.nan, column.cells.index)
    result[column.stored.index] = column.stored.to_numpy(float)
    result[column.written.index] = numbers.values(column.written, mark)
    whole = len(column.stored) == len(result) and pd.api.types.infer_dtype(column.stored) == "integer"
    return result.astype(np.int64) if whole and result.abs().max() < 2**53 else result


def _as_other(column: _Column) -> pd.Series:
    present = column.cells[column.words.index]
    if len(present) and all(isinstance(cell, datetime) for cell in present):
        return pd.to_datetime(present).reindex(column.cells.index)
    folded = column.text.str.lower()
    if folded.dropna().isin(["true", "false"]).all():
        return (folded == "true").astype("boolean" if folded.hasnans else bool)
    counted = column.words.drop(column.strays.index)
    if len(counted) > len(column.strays):
        cause = f"Column {column.name!r} holds numbers, but also {_where(column.strays)}"
        if counted.nunique() > _FEW_LEVELS or len(column.strays) == 1:
            words = listing(column.strays.unique(), most=3).replace(" and ", ", ", column.strays.nunique() <= 3)
            raise ValueError(
                f"{cause}. Correct the file, or pass missing=[{words}] to read that as missing, "
                f"or text=[{column.name!r}] to keep the column as text."
            )
        warn(f"{cause}, so it was read as text. Pass text=[{column.name!r}] if that is right, or else missing=.")
    _warn_of_twins(column)
    return _as_text(column.text)


def _warn_of_twins(column: _Column) -> None:
    """Levels that differ only in case or in a full stop are probably one level, but that is not ours to decide."""
    levels = column.text.dropna().drop_duplicates()
    if len(levels) <= _MOST_LEVELS:
        keys = levels.str.normalize("NFKC").str.lower().str.rstrip(".")
        if keys.duplicated().any():
            twins = levels[keys == keys[keys.duplicated()].iloc[0]]
            warn(f"Column {column.name!r} has {listing(twins)}, which count as different levels. Correct any slip.")


def _as_text(words: pd.Series) -> pd.Series:
    return pd.Series(words.to_numpy(object, na_value=np.nan), words.index).infer_objects()


def _where(cells: Any) -> str:
    return f"{cells.iloc[0][:40]!r} on line {cells.index[0]}"
