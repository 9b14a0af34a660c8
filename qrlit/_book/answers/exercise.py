"""How an exercise states its answer. Each chapter's file, ``chNN.py``, maps numbers to these in ``EXERCISES``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

DEFAULT_ERRORS = 'That comes from the default standard errors. This exercise is about the papers\': pass se="nid".'


@dataclass(frozen=True)
class Exercise:
    """What is asked, how to compute it, and how it usually goes wrong.

    `answer` gives a number, an array, a truth value, a word or a set of words. `asks` ends the sentence "Give ...".
    `mistakes` maps a hint to the function that makes that mistake; `hint` is for any other wrong answer.
    Where the reader hands in a function, `answer` and the mistakes give functions too, and `probe` turns any such
    function into the numbers that are compared.
    """

    asks: str
    answer: Callable[[], Any]
    hint: str
    mistakes: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    rtol: float = 5e-3  # three significant figures are enough
    atol: float = 1e-9
    probe: Callable[[Any], Any] | None = None
