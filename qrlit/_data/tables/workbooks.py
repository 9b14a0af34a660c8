"""A sheet of a workbook to rows of cells."""

from datetime import date, datetime
from pathlib import Path
from typing import Any

from ..._errors import closest, listing
from .files import read_as
from .layout import Rows


def sheet_rows(file: Path, sheet: str | None) -> Rows:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with read_as("Excel"), file.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)  # which goes by the content, and not by the name
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheets = {name: book.get_sheet_by_name(name) for name in names if sheet in (None, name)}
    if sheet is None:
        filled = [name for name, each in sheets.items() if each.end]
        tables = [name for name in filled if min(sheets[name].end or ()) > 0] or filled
        if len(tables) > 1:
            raise ValueError(f"The workbook has tables on the sheets {listing(tables)}. Choose one with sheet=.")
        if not tables:
            return {}
        sheet = tables[0]
    if sheet not in sheets:
        raise ValueError(f"The workbook has no sheet called {sheet!r}. {closest(sheet, names)}")
    cells = sheets[sheet].to_python(skip_empty_area=False) if sheets[sheet].end else []
    rows = [[_plain(cell) for cell in row] for row in cells]
    _fill_merged(rows, sheets[sheet].merged_cell_ranges or [])
    return dict(enumerate(rows, start=1))


def _plain(cell: Any) -> Any:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return datetime(cell.year, cell.month, cell.day) if type(cell) is date else cell


def _fill_merged(rows: list[list[Any]], ranges: list[Any]) -> None:
    """A cell that spans rows belongs to each that has something else in it. One that spans columns is a heading."""
    filled = [any(cell != "" for cell in row) for row in rows]
    for (top, left), (bottom, _) in ranges:
        for at in range(top + 1, min(bottom + 1, len(rows))):
            if filled[at] and left < len(rows[at]):
                rows[at][left] = rows[top][left]
