"""Chapter 5: heteroscedasticity from quantiles."""

from typing import Any

import numpy as np

from ... import datasets, fit, linear_test, slope_test
from .exercise import DEFAULT_ERRORS, Exercise


def _by_hand(sparsity_squared: float = 16, shared: float = 0.25 * 0.25) -> float:
    return 0.5**2 / (2 * (0.25 * 0.75 - shared) * sparsity_squared / 200)


def _restricted(row: list[int], formula: str = "foodexp ~ income", part: str = "statistic", se: Any = "nid") -> float:
    return getattr(linear_test(fit(formula, datasets.engel(), [0.25, 0.5, 0.75]), [row], se=se), part)


def _bow_tie(taus: tuple[float, ...] = (0.25, 0.75), se: Any = "nid") -> list[float]:
    x = np.linspace(-1, 1, 1000)
    data = {"x": x, "y": x + (0.2 + x**2) * np.random.default_rng(0).standard_normal(1000)}
    return [slope_test(fit(formula, data, taus), se=se).statistic for formula in ("y ~ x", "y ~ x + I(x**2)")]


EXERCISES = {
    "5.1": Exercise(
        asks="the statistic T, as one number",
        answer=_by_hand,
        hint="Write out Ω. The variance of a difference is the two variances less twice the covariance.",
        mistakes={
            "The two slopes are correlated. Subtract twice their covariance.": lambda: _by_hand(shared=0),
            "Each entry of Ω holds a product of two sparsities.": lambda: _by_hand(sparsity_squared=4),
            "That is the difference over its standard error. T is its square.": lambda: _by_hand() ** 0.5,
        },
    ),
    "5.2": Exercise(
        asks="the statistic, as one number",
        answer=lambda: _restricted([0, 1, 0, -2, 0, 1]),
        hint="H has one row and six columns: an intercept and a slope for each quartile in turn.",
        mistakes={
            DEFAULT_ERRORS: lambda: _restricted([0, 1, 0, -2, 0, 1], se="auto"),
            "That restricts the intercepts. Each slope follows its intercept.": lambda: _restricted(
                [1, 0, -2, 0, 1, 0]
            ),
            "That tests whether the outer slopes are equal.": lambda: _restricted([0, 1, 0, 0, 0, -1]),
            "That is the p-value. The statistic really is tiny.": lambda: _restricted(
                [0, 1, 0, -2, 0, 1], part="pvalue"
            ),
            "Use francs, not logarithms.": lambda: _restricted([0, 1, 0, -2, 0, 1], "log(foodexp) ~ log(income)"),
        },
        atol=1e-4,
    ),
    "5.3": Exercise(
        asks="two statistics, that of the straight lines first",
        answer=_bow_tie,
        hint="In a formula the square is written I(x**2). Take .statistic from each slope_test.",
        mistakes={
            DEFAULT_ERRORS: lambda: _bow_tie(se="auto"),
            "Leave out the median: use the two outer quartiles only.": lambda: _bow_tie((0.25, 0.5, 0.75)),
            "Put the statistic of the straight lines first.": lambda: _bow_tie()[::-1],
        },
    ),
}
