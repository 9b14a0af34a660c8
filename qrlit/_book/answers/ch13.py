"""Chapter 13: integrated conditional moments."""

import numpy as np

from ... import datasets, fit, lack_of_fit_test
from .exercise import Exercise

_SIGNS = np.array([1, 1, -1, -1, -1, -1, 1, 1])
_X = np.arange(8) - 3.5


def _icm(formula: str, c: float) -> float:
    return lack_of_fit_test(fit(formula, datasets.engel()), "icm", c=c, reps=1).statistic


def _two_points(gap: float, signs: tuple[int, int], n: int = 2) -> float:
    return (2 + 2 * signs[0] * signs[1] * np.sin(gap) / gap) / n


EXERCISES = {
    "13.1": Exercise(
        asks="the three sums, as a list",
        answer=lambda: [_SIGNS @ _X**power for power in range(3)],
        hint="Multiply each sign by 1, by x and by x² in turn, and add up each set of eight products.",
        mistakes={"Give the plain sums, not divided by √n.": lambda: [_SIGNS @ _X**k / 8**0.5 for k in range(3)]},
    ),
    "13.2": Exercise(
        asks="the statistic, as one number",
        answer=lambda: _two_points(1.0, (1, -1)),
        hint="The double sum has four terms: two with i = j, where the kernel is 1, and two equal ones with i ≠ j.",
        mistakes={
            "The two signs differ, so their product is negative.": lambda: _two_points(1.0, (1, 1)),
            "The double sum is divided by n.": lambda: _two_points(1.0, (1, -1), n=1),
            "The gap is multiplied by c before the sine is taken.": lambda: _two_points(0.5, (1, -1)),
        },
    ),
    "13.3": Exercise(
        asks="the statistic at c = 5 for the model in levels, as one number",
        answer=lambda: _icm("foodexp ~ income", 5),
        hint="Use the signs of the median fit's residuals, and income as the only instrument.",
        mistakes={
            "That is the statistic at c = 1.": lambda: _icm("foodexp ~ income", 1),
            "That is the model in logarithms.": lambda: _icm("log(foodexp) ~ log(income)", 5),
        },
    ),
}
