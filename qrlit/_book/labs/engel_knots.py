"""Chapter 5: the smoothing of the sparsity, and what it does to the test on Engel's data."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import Fit, HypothesisResult, QrlitWarning, datasets, fit, slope_test, sparsity
from ...labs import Slider, lab
from ...plots import BLUE, GREY, INK, RED
from ..papers.koenker_bassett._examples import FORMULA, QUARTILES, TABLE_I
from ._shared import mark, rounded

_KNOTS = range(3, 31)


@cache
def _grid() -> Fit:
    return fit(FORMULA, datasets.engel(), np.arange(1, 200) / 200)


@cache
def _tests() -> dict[int, HypothesisResult]:
    quartiles = fit(FORMULA, datasets.engel(), QUARTILES)
    return {k: slope_test(quartiles, sparsity=sparsity(quartiles, "spline", knots=k)) for k in _KNOTS}


@lab(knots=Slider(_KNOTS[0], _KNOTS[-1], value=10, label="Knots"))
def engel_knots(fig: Figure, knots: int) -> str:
    """How smooth should the sparsity be?"""
    tests = _tests()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", QrlitWarning)  # the curve's ends are rough, and the picture shows it
        curve = pd.Series(sparsity(_grid(), "spline", knots=knots))
    left, right = fig.subplots(1, 2)

    left.plot(curve.index, curve, color=BLUE, lw=1.5)
    left.plot(QUARTILES, curve[QUARTILES], "o", color=BLUE, ms=7, label="ours")
    if knots in TABLE_I:
        left.plot(QUARTILES, np.array(TABLE_I[knots][:3], dtype=float), "x", color=INK, ms=8, mew=1.6, label="Table I")
    left.set(xlim=(0, 1), ylim=(0, 1.6), xlabel="τ", ylabel="sparsity", title="The estimate")
    left.legend(loc="upper center")

    test = tests[knots]
    right.plot(_KNOTS, [each.statistic for each in tests.values()], "-o", color=GREY, lw=1, ms=3)
    right.plot(
        list(TABLE_I), [float(row[3]) for row in TABLE_I.values()], "x", color=INK, ms=8, mew=1.6, label="Table I"
    )
    mark(right, knots, test.statistic, (0, 12), color=BLUE, ms=8)
    right.axhline(test.critical_value(), color=RED, ls="--", lw=1.2, label="5% critical value")
    right.set(xlim=(2, 31), ylim=(0, 12), xlabel="knots", ylabel="T", title="The test that follows")
    right.legend(loc="upper left")
    return f"With {knots} knots T = {test.statistic:.2f}, and the p-value is {rounded(test.pvalue)}."
