"""Chapter 20: panels."""

import numpy as np

from ... import datasets, fit
from .exercise import Exercise


def _premium(formula: str) -> float:
    return float(fit(formula, datasets.males()).coef["health[T.yes]"])


EXERCISES = {
    "20.1": Exercise(
        asks="the share, as one number",
        answer=lambda: 4 / 5,
        hint="A fifth draw is as likely to be the largest of the five as any other is.",
        mistakes={
            "That is what we asked for, and not what four rows can give.": lambda: 0.9,
            "That is the share of the unit's own rows. Think of a new one.": lambda: 1.0,
        },
    ),
    "20.2": Exercise(
        asks="the corrected slope, as one number",
        answer=lambda: 2 * 1.8 - np.mean([1.5, 1.7]),
        hint="The halves have twice the bias of the whole.",
        mistakes={
            "That moves towards the halves, which are the more biased.": lambda: 1.6,
            "Use the mean of both halves.": lambda: 2 * 1.8 - 1.5,
        },
    ),
    "20.3": Exercise(
        asks="the coefficient of health, as one number",
        answer=lambda: _premium("wage ~ health | nr + year"),
        hint="Put both nr and year after the bar.",
        mistakes={
            "That compares different men. Give each his own effect.": lambda: _premium("wage ~ health | year"),
            "Wages rose over these years. Give each year an effect too.": lambda: _premium("wage ~ health | nr"),
        },
        atol=5e-4,
    ),
}
