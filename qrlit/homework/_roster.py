"""The list of students."""

import contextlib
import re
import warnings
from pathlib import Path

import pandas as pd

from .._data.tables import read_table
from .._errors import QrlitWarning, listing

_ID = re.compile(r"\w[\w.@+-]{0,63}(?<!\.)")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # no folder on Windows may be called so


def read_roster(path: Path) -> dict[str, str]:
    """Each student's id, with their name if the roster has one."""
    table = _read(path)
    columns = {str(column).strip().casefold(): column for column in table.columns}
    if "id" not in columns:
        raise ValueError(f"The roster needs a column called id, and has {listing(columns.values())}. Rename one.")
    ids = [_text(value) for value in table[columns["id"]]]
    if blank := [row + 1 for row, each in enumerate(ids) if not each]:
        raise ValueError(f"The roster has no id for student {listing(blank)}. Fill it in, or delete the row.")
    if unfit := [each for each in ids if not _ID.fullmatch(each) or _DEVICES.fullmatch(each)]:
        raise ValueError(
            f"An id names a folder, and {listing(unfit)} cannot. Use up to 64 letters and digits, with . _ @ + or - "
            "between them."
        )
    folded = pd.Series([each.casefold() for each in ids])
    if twice := sorted({each for each, again in zip(ids, folded.duplicated(keep=False), strict=True) if again}):
        raise ValueError(
            f"The roster repeats the id {listing(twice)}. Give each student their own; case does not count."
        )
    if not ids:
        raise ValueError("The roster has no students. Give it a row for each.")
    names = map(_text, table[columns["name"]]) if "name" in columns else [""] * len(ids)
    return dict(zip(ids, names, strict=True))


def _read(path: Path) -> pd.DataFrame:
    """With the ids as text, so that 007 keeps its zeros and may stand beside x12."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*different levels", QrlitWarning)  # they are no factor here
        for spelling in ("id", "ID", "Id"):
            with contextlib.suppress(ValueError):
                return read_table(path, text=spelling)
        return read_table(path)


def _text(value: object) -> str:
    return "" if pd.isna(value) else str(value).strip()
