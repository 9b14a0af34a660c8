"""Chapter 2: regression quantiles."""

import numpy as np
import pandas as pd

from ... import datasets, fit
from .exercise import Exercise


def _at_1500(tau: float, formula: str = "log(foodexp) ~ log(income)", income: float = 1500) -> float:
    return float(np.asarray(fit(formula, datasets.engel(), tau).predict(pd.DataFrame({"income": [income]}))).item())


def _slope_of_top(column: str) -> float:
    """The least squares slope among the quarter of the households that are highest in this column."""
    engel = datasets.engel()
    top = engel.nlargest(59, column)
    return float(np.polyfit(top["income"], top["foodexp"], 1)[0])


def _line(error_quantile: float, gamma: float = 2) -> list[float]:
    return [2 + error_quantile, 3 + gamma * error_quantile]


EXERCISES = {
    "2.1": Exercise(
        asks="the intercept and the slope, as a list of two numbers",
        answer=lambda: _line(2 * 0.9 - 1),
        hint="Find the 0.9 quantile of U, put it in the place of U, and collect the terms in x.",
        mistakes={
            "U runs from −1 to 1, not from 0 to 1.": lambda: _line(0.9),
            "That is the line of the mean and the median.": lambda: _line(0),
            "Put the intercept first.": lambda: _line(0.8)[::-1],
            "The error is multiplied by a factor that grows with x, so the slope changes too.": lambda: _line(0.8, 0),
        },
    ),
    "2.2": Exercise(
        asks="the spending in francs, as one number",
        answer=lambda: np.exp(_at_1500(0.9)),
        hint="Fit log(foodexp) on log(income), predict at the new income, and undo the logarithm.",
        mistakes={
            "That is a logarithm. Turn it back into francs.": lambda: _at_1500(0.9),
            "Nine in ten exceed that amount. Which quantile does one in ten exceed?": lambda: np.exp(_at_1500(0.1)),
            "That comes from the model in francs, not in logarithms.": lambda: _at_1500(0.9, "foodexp ~ income"),
            "Give predict the income in francs. It takes the logarithm itself.": lambda: np.exp(
                _at_1500(0.9, income=np.log(1500))
            ),
        },
        rtol=2e-3,
    ),
    "2.3": Exercise(
        asks="the least squares slope, as one number",
        answer=lambda: _slope_of_top("foodexp"),
        hint="Select the rows first, then use numpy.polyfit(x, y, 1), which returns the slope before the intercept.",
        mistakes={
            "He selects on food spending, not on income.": lambda: _slope_of_top("income"),
            "That is the regression quantile, which is the right way. Now try his way.": lambda: fit(
                "foodexp ~ income", datasets.engel(), 0.75
            ).coef["income"],
        },
        rtol=1e-2,
    ),
}
