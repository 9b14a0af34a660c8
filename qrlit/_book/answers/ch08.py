"""Chapter 8: testing over all τ."""

from typing import Any

import numpy as np
from scipy import stats

from ... import fit, rank_test
from ...limits import sup_bessel
from ...simulate import LocationScale
from .exercise import Exercise

_DECILES = np.arange(1, 10) / 10


def _pearson() -> float:
    return stats.median_test([1, 2, 3, 6], [4, 5, 7, 8], correction=False).statistic


def _spread(score: Any) -> float:
    return rank_test(
        fit("y ~ x", LocationScale(slope=0, intercept=0).sample(300, rng=1)), "x", score, iid=True
    ).statistic


EXERCISES = {
    "8.1": Exercise(
        asks="the statistic, as one number",
        answer=_pearson,
        hint="The scores are 1 above the pooled median and 0 below it. Centre both them and the indicator.",
        mistakes={
            "Divide by τ(1 − τ), the variance of one score.": lambda: _pearson() / 4,
            "That is S itself, or the indicator was not centred. Z is the indicator less its mean.": lambda: (
                _pearson() / 2
            ),
        },
    ),
    "8.2": Exercise(
        asks="the critical value, as one number",
        answer=lambda: sup_bessel(3, grid=_DECILES).isf(0.05),
        hint="Give sup_bessel the number of restrictions and the grid, and call isf.",
        mistakes={
            "That is for the whole interval from 0.1 to 0.9. Pass the nine τ as grid=.": lambda: sup_bessel(3, 0.1).isf(
                0.05
            ),
            "That is for one τ.": lambda: stats.chi2.isf(0.05, 3),
            "That is for the default interval. Pass the nine τ as grid=.": lambda: sup_bessel(3).isf(0.05),
            "That is the lower 5% point. Call isf, not ppf.": lambda: sup_bessel(3, grid=_DECILES).ppf(0.05),
            "That is Bonferroni's value, which ignores the dependence.": lambda: stats.chi2.isf(0.05 / 9, 3),
        },
    ),
    "8.3": Exercise(
        asks="the statistic, as one number",
        answer=lambda: _spread(lambda t: abs(t - 0.5)),
        hint="Pass a function as the third argument of rank_test, with iid=True.",
        mistakes={"That is Wilcoxon's statistic.": lambda: _spread("wilcoxon")},
    ),
}
