"""One student's folder: a notebook, a sheet and data."""

import hashlib
import json
import string
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import QrlitWarning
from ._forms import wanted
from ._key import Key, derived
from ._problem import Problem, Question, entry
from ._sheet import FORMAT

_OPENING = """\
# Homework for `{id}`

Your data are your own, so a classmate's numbers will not fit them. Keep this notebook beside `sheet.json` and the
folder `data`.

Work in as many cells as you like. To answer, put your answer in the place of the three dots and run that cell: it
tells you whether the *form* is right. Then **save the notebook with its outputs**, and hand in this one file. It is
marked from those outputs, and is not run again."""


class Handout(NamedTuple):
    files: dict[str, str]
    record: dict[str, Any]  # for the key


def handout(key: Key, student: str, problems: Sequence[Problem]) -> Handout:
    token, files, questions = derived(key, "token", student)[:20], {}, {}
    cells = [("markdown", _OPENING.format(id=student))]
    cells += [("code", "import numpy as np\n\nimport qrlit\n\nsheet = qrlit.homework.Sheet()\nsheet")]
    for problem in problems:
        data, entries = _drawn(problem, np.random.default_rng(int(derived(key, "data", student, problem.name), 16)))
        files[f"data/{problem.name}.csv"] = data.to_csv(index=False, lineterminator="\n")
        cells += [("markdown", f"## {problem.name}: {problem.title}\n\n{problem.story}")]
        cells += [("code", f'data = sheet.data("{problem.name}")\ndata.head()'), ("code", "# Your work\n")]
        for letter, each in zip(string.ascii_lowercase, entries, strict=False):
            questions[name := f"{problem.name} {letter}"] = each | {"problem": problem.name}
            worth = (
                f"{each['points']:g} point{'s' * (each['points'] != 1)}"
                if each["points"]
                else "for your teacher to read"
            )
            cells += [("markdown", f"**{name}** ({worth}). {each['text']}\n\nGive {wanted(each['form'])}.")]
            cells += [("code", f'sheet.answer("{name}", ...)')]
    digest = hashlib.sha256(json.dumps(files).encode()).hexdigest()
    forms = {name: each["form"] for name, each in questions.items()}
    sheet = {"format": FORMAT, "id": student, "token": token, "problems": [p.name for p in problems], "forms": forms}
    files |= {"sheet.json": json.dumps(sheet), "homework.ipynb": _notebook(cells, token)}
    return Handout(files, {"token": token, "digest": digest, "questions": questions})


def _drawn(problem: Problem, rng: np.random.Generator) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", QrlitWarning)  # a problem may be about the very thing that is warned of
            data, questions = problem.draw(rng)
        if not isinstance(data, pd.DataFrame) or not all(isinstance(each, Question) for each in questions):
            raise TypeError("it must return a DataFrame and a list of Question")
        if not 0 < len(questions) <= len(string.ascii_lowercase):
            raise TypeError("it must have from 1 to 26 questions")
        return data, [entry(each) for each in questions]
    except Exception as error:
        raise ValueError(f"The problem {problem.name!r} could not be drawn: {type(error).__name__}: {error}") from error


def _notebook(cells: list[tuple[str, str]], token: str) -> str:
    unrun: dict[str, Any] = {"execution_count": None, "outputs": []}
    book = {
        "nbformat": 4,
        "nbformat_minor": 5,
        "metadata": {
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
            "qrlit_homework": {"token": token},
        },
        "cells": [
            {"id": f"cell-{k}", "cell_type": kind, "metadata": {}, "source": text} | (unrun if kind == "code" else {})
            for k, (kind, text) in enumerate(cells)
        ],
    }
    return json.dumps(book, indent=1, ensure_ascii=False) + "\n"
