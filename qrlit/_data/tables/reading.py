"""`read_table`, and the choice of a reader for the file."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from ..._errors import closest, listing
from .columns import typed
from .layout import Rows, table
from .text import text_rows

_SIGNATURES = {b"PK\x03\x04": "Excel", b"\xd0\xcf\x11\xe0": "Excel", b"PAR1": "Parquet", b"<stata_dta>": "Stata"}
_SUFFIXES = {".dta": "Stata", ".parquet": "Parquet"}


def read_table(
    path: str | os.PathLike[str],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    skip: Iterable[int] = (),
    sheet: str | None = None,
    missing: str | Iterable[str] = (),
    text: str | Iterable[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Stata or Parquet file, as people save them.

    The separator, the encoding, the decimal mark and the header's line are worked out from the file. Titles, empty rows
    and columns, padding, thousands separators, currency signs and the usual spellings of "missing" are dealt with, and
    12% is read as 0.12. Where a file can be read in two ways, the error names the option that settles it.

    Parameters
    ----------
    path : str or path
        A file on this computer.
    sep : str, optional
        The character between fields.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then separate thousands.
    encoding : str, optional
        Such as ``"cp1250"``.
    header : int, optional
        The line that holds the names, counted from 1. With 0 the columns are called ``column1``, ``column2``, ...
    skip : list of int
        Lines to leave out, such as one that holds units.
    sheet : str, optional
        The sheet of a workbook that has tables on several.
    missing : str or list of str
        More spellings of a missing value, such as ``"refused"`` or ``"-999"``.
    text : str or list of str
        Columns to keep as text, whatever they hold.

    Returns
    -------
    DataFrame
        Stata and Parquet files state their own types, and the options do not apply to them.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous, or a column of numbers holds a stray word.

    Examples
    --------
    >>> import pathlib, tempfile, qrlit
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "budgets.csv")
    ...     _ = file.write_text("Budgets\\n\\nincome ; food\\n1.420,5;255\\n541,25;n/a\\n")
    ...     qrlit.read_table(file)
        income   food
    0  1420.50  255.0
    1   541.25    NaN
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
    file = Path(path).expanduser()
    if file.is_dir():
        raise ValueError(f"{file} is a folder. Name a file in it.")
    with file.open("rb") as stream:
        start = stream.peek(16)
        kind = next((kind for magic, kind in _SIGNATURES.items() if start.startswith(magic)), None)
        kind = kind or _SUFFIXES.get(file.suffix.lower())
        if kind is None:
            rows, sep = text_rows(stream.read(), sep, encoding)
        elif kind == "Excel":
            rows = _sheet_rows(_read(kind, stream), sheet)
        else:
            return _read(kind, stream)
    cells = table(rows, header, set(skip))
    return typed(cells, decimal, _words(missing), _words(text), point_is_usual=sep != ";")


def _read(kind: str, stream: BinaryIO) -> Any:
    try:
        if kind == "Excel":
            return pd.read_excel(stream, sheet_name=None, header=None, dtype=object, na_filter=False)
        frame = pd.read_stata(stream) if kind == "Stata" else pd.read_parquet(stream)
    except Exception as error:  # each reader has errors of its own for a damaged file
        cause = str(error).partition("\n")[0]
        raise ValueError(f"The file cannot be read as {kind} ({cause}). Save it again, as CSV if need be.") from None
    if kind == "Stata":
        frame = frame.replace("", None)  # Stata's missing text
    return frame.reset_index(drop=not any(frame.index.names))


def _sheet_rows(sheets: dict[str, pd.DataFrame], sheet: str | None) -> Rows:
    if sheet is None:
        filled = [name for name, cells in sheets.items() if cells.size]
        tables = [name for name in filled if min(sheets[name].shape) > 1] or filled or list(sheets)[:1]
        if len(tables) > 1:
            raise ValueError(f"The workbook has tables on the sheets {listing(tables)}. Choose one with sheet=.")
        sheet = tables[0]
    if sheet not in sheets:
        raise ValueError(f"The workbook has no sheet called {sheet!r}. {closest(sheet, sheets)}")
    return dict(enumerate(sheets[sheet].fillna("").to_numpy().tolist(), start=1))


def _words(given: Any) -> list[str]:
    return [str(word) for word in ([given] if isinstance(given, str | int | float) else given)]
