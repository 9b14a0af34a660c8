"""Chapter 1: quantiles by optimisation."""

import numpy as np

from ... import datasets
from .exercise import Exercise

_FIVE = np.array([1.0, 2.0, 4.0, 7.0, 11.0])


def _loss(over: float, under: float) -> float:
    """The total cost of the guess 4, at these prices for each unit that a value lies over and under it."""
    gaps = _FIVE - 4
    return over * gaps[gaps > 0].sum() - under * gaps[gaps < 0].sum()


def _food(tau: float) -> float:
    return float(np.quantile(datasets.engel()["foodexp"], tau, method="inverted_cdf"))


def _weighted_median() -> float:
    engel = datasets.engel().sort_values("foodexp")
    share = engel["income"].cumsum() / engel["income"].sum()
    return float(engel["foodexp"][share >= 0.5].iloc[0])


EXERCISES = {
    "1.1": Exercise(
        asks="the total loss, as one number",
        answer=lambda: _loss(0.25, 0.75),
        hint="Write down the five residuals y − 4 first, then price the positive and the negative ones separately.",
        mistakes={
            "The two prices are the wrong way round: τ is paid on values above the guess.": lambda: _loss(0.75, 0.25),
            "A loss is never negative: values below the guess add to the total too.": lambda: _loss(0.25, -0.75),
            "That is the mean loss. The exercise asks for the sum.": lambda: _loss(0.25, 0.75) / len(_FIVE),
            "That is the sum of absolute residuals, with no tilt.": lambda: _loss(1, 1),
        },
    ),
    "1.2": Exercise(
        asks="the allowance in francs, as one number",
        answer=lambda: _food(3 / (3 + 1)),
        hint="Divide both costs by their sum, and compare the result with the check loss.",
        mistakes={
            "Falling short is the dearer mistake, so the allowance should be generous.": lambda: _food(1 / 4),
            "τ is one cost over the sum of both, not one minus their ratio.": lambda: _food(2 / 3),
            "That is τ. Now find the allowance that goes with it.": lambda: 3 / 4,
            "The mean suits a squared loss, not these costs.": lambda: datasets.engel()["foodexp"].mean(),
        },
    ),
    "1.3": Exercise(
        asks="the weighted median in francs, as one number",
        answer=_weighted_median,
        hint="Sort by food spending, and carry the weights along. Find where their running total reaches one half.",
        mistakes={
            "That is the plain median. Each household should count in proportion to its income.": lambda: _food(0.5),
            "That is the weighted mean.": lambda: np.average(
                datasets.engel()["foodexp"], weights=datasets.engel()["income"]
            ),
        },
    ),
}
