"""The book's homework: problems for each chapter, a file for each part. A problem's name starts with its chapter."""

import re

from ...homework import Problem
from . import beyond, foundations, misfit, processes

_ALL = [
    each
    for part in (foundations, processes, misfit, beyond)
    for each in vars(part).values()
    if isinstance(each, Problem)
]


def chapters() -> list[int]:
    return sorted({int(each.name.partition(".")[0]) for each in _ALL})


def problems_of(chapter: int) -> list[Problem]:
    return [each for each in _ALL if each.name.startswith(f"{chapter}.")]


def chapters_in(text: str) -> list[int]:
    """The chapters that a text such as "1-4,7" names."""
    found: set[int] = set()
    for piece in text.split(","):
        ends = re.fullmatch(r"\s*(\d{1,3})\s*(?:[-–]\s*(\d{1,3})\s*)?", piece)
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
        if not span or not set(span) <= set(chapters()):
            raise ValueError(f"--chapters takes numbers from 1 to {max(chapters())}, as in 1-4 or 2,5-7; got {text!r}.")
        found |= set(span)
    return sorted(found)
