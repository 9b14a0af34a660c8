"""The forms that an answer can take. The student's notebook and the marking read an answer in the same way."""

from typing import Any, TypedDict

import numpy as np

from .._errors import plain_word

_MOST_LETTERS = 10_000


class Form(TypedDict):
    kind: str  # "number", "numbers", "choice" or "text"
    options: list[str]
    length: int


def wanted(form: Form) -> str:
    return {
        "number": "one number, to four significant figures or more",
        "numbers": f"a list of {form['length']} numbers, to four significant figures or more",
        "choice": f"one of {', '.join(map(repr, form['options']))}",
        "text": "a few sentences, in quotes",
    }[form["kind"]]


def recorded(value: Any, form: Form) -> float | list[float] | str:
    """The value as JSON can hold it; a ValueError if it has the wrong form."""
    wrong = ValueError(f"Give {wanted(form)}.")
    if form["kind"] == "text":
        if not isinstance(value, str) or not value.strip():
            raise wrong
        if len(value) > _MOST_LETTERS:
            raise ValueError(f"Keep it under {_MOST_LETTERS:,} characters.")
        return value.strip()
    if form["kind"] == "choice":
        matches = [option for option in form["options"] if plain_word(option) == plain_word(value)]
        if not matches:
            raise wrong
        return matches[0]
    try:
        given = np.asarray(value)
        numbers = given.astype(float).ravel() if given.dtype.kind in "iufO" else np.empty(0)
    except (TypeError, ValueError, OverflowError):
        raise wrong from None
    if len(numbers) != (form["length"] or 1) or not np.isfinite(numbers).all():
        raise wrong
    return numbers.tolist() if form["kind"] == "numbers" else float(numbers[0])


def agrees(given: Any, expected: Any, tolerance: float) -> bool:
    if isinstance(expected, str) or type(given) is not type(expected):
        return bool(given == expected)
    if isinstance(expected, list):
        return len(given) == len(expected) and all(
            agrees(a, b, tolerance) for a, b in zip(given, expected, strict=True)
        )
    return bool(abs(given - expected) <= tolerance * abs(expected) + 1e-12)
