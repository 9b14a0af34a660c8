"""What the user has said about a file's cells."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..._errors import closest
from . import numbers


@dataclass(frozen=True)
class Options:
    decimal: str | None
    missing: list[str]  # stripped, in lower case
    text: list[str]
    labels: bool | None
    dayfirst: bool | None

    def codes(self, mark: str) -> list[float]:
        """The spellings of "missing" that are numbers, so that -999 also stands for -999.0."""
        words = pd.Series([word for word in self.missing if numbers.is_number(word)], dtype="string[pyarrow]")
        if words.empty:
            return []
        fits = numbers.undressed(words).str.fullmatch(numbers.FORMS[mark]).to_numpy(bool)
        return [*numbers.values(words[fits], mark), *numbers.values(words[~fits], "," if mark == "." else ".")]

    def check_text(self, columns: Iterable[str]) -> None:
        for name in set(self.text) - set(columns):
            raise ValueError(f"text= names {name!r}, which is not a column. {closest(name, columns)}")
