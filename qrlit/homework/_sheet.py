"""What a student works with."""

import json
import os
import textwrap
import time
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import closest
from ._forms import recorded, wanted

FORMAT = 1
MIME = "application/vnd.qrlit.answer+json"


class Receipt:
    """What `Sheet.answer` shows. The answer is saved with it, in the notebook's output."""

    def __init__(self, message: str, record: dict[str, Any] | None = None) -> None:
        self._message, self._record = textwrap.fill(message, 76), record

    def __repr__(self) -> str:
        return self._message

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {"text/plain": self._message} | ({} if self._record is None else {MIME: self._record})


class Sheet:
    """One student's data, and the forms of their answers. It holds no answer.

    Parameters
    ----------
    path : str or Path
        The ``sheet.json`` that came with the notebook.

    Examples
    --------
    >>> Sheet("elsewhere/sheet.json")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: There is no ...
    """

    def __init__(self, path: str | os.PathLike[str] = "sheet.json") -> None:
        self._folder = Path(path).resolve().parent
        if not Path(path).is_file():
            raise ValueError(
                f"There is no {path} here. Keep the notebook in the folder that it came in, beside that file and "
                "the folder data."
            )
        self._sheet = json.loads(Path(path).read_text(encoding="utf-8"))
        if self._sheet["format"] > FORMAT:
            raise ValueError("This homework was made by a later qrlit. Upgrade yours, and run this cell again.")

    def data(self, problem: str) -> pd.DataFrame:
        """Your data for a problem, as a new DataFrame."""
        if problem not in self._sheet["problems"]:
            raise ValueError(f"There is no problem {problem!r}. {closest(problem, self._sheet['problems'])}")
        path = self._folder / "data" / f"{problem}.csv"
        return pd.read_csv(path, keep_default_na=False, na_values=[""])

    def answer(self, question: str, value: object) -> None:
        """Record an answer in the cell's output, and say whether it has the right form, but not whether it is right.

        The last one recorded counts. Save the notebook afterwards.
        """
        forms = self._sheet["forms"]
        if question not in forms:
            raise ValueError(f"There is no question {question!r}. {closest(question, forms)}")
        if value is Ellipsis or value is None:
            _show(Receipt(f"{question}: no answer yet. In the place of the dots, give {wanted(forms[question])}."))
            return
        try:
            kept = recorded(value, forms[question])
        except ValueError as error:
            _show(Receipt(f"{question}: NOT recorded, since that has the wrong form. {error}"))
            return
        shown = f"{len(str(kept).split())} words" if forms[question]["kind"] == "text" else repr(kept)
        record = {"question": question, "value": kept, "token": self._sheet["token"], "time": time.time()}
        _show(Receipt(f"{question}: recorded {shown}. The form is right; it is marked after you hand in.", record))

    def __repr__(self) -> str:
        return f"The homework of {self._sheet['id']}, with {len(self._sheet['forms'])} questions."


def _show(receipt: Receipt) -> None:
    try:
        from IPython.display import display
    except ModuleNotFoundError:
        print(receipt)
    else:
        display(receipt)
