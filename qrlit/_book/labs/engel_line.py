"""The first page and chapter 2: the τ-quantile line through Engel's data, refitted as τ moves."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure

from ... import datasets, fit
from ...labs import Slider, lab
from ...plots import GREY, INK
from ._shared import ENGEL_AXES, draw_sides, households, line

_TAUS = np.arange(2, 99) / 100


@cache
def _slopes() -> np.ndarray:
    return fit("foodexp ~ income", datasets.engel(), _TAUS).coef["income"].to_numpy()


@lab(tau=Slider(0.02, 0.98, step=0.01, value=0.5, label="τ"))
def engel_line(fig: Figure, tau: float) -> str:
    """One line for each share of the households"""
    income, food = households()
    coef, mean = line(income, food, tau), np.polynomial.polynomial.polyfit(income, food, 1)
    left, right = fig.subplots(1, 2, width_ratios=[1.25, 1])

    left.set(xlim=(0, 3000), ylim=(0, 2200), title="Engel's households", **ENGEL_AXES)
    left.plot([0, 3000], [mean[0], mean[0] + 3000 * mean[1]], "--", color=GREY, lw=1.3, label="least squares")
    below, on, above = draw_sides(left, income, food, coef, size=4.5)
    left.legend(loc="upper left")

    right.axhline(mean[1], ls="--", color=GREY, lw=1.3)
    right.plot(_TAUS, _slopes(), color=INK, lw=1.2)
    right.plot(tau, coef[1], "o", mfc="white", mec=INK, ms=8, mew=1.8)
    right.set(xlim=(0, 1), ylim=(0.3, 0.75), xlabel="τ", ylabel="slope", title="The slope of each line")
    return (
        f"On the τ = {tau:.2f} line, each extra franc of income goes with {100 * coef[1]:.0f} centimes more for food. "
        f"Of the households, {below} lie below it, {on} on it and {above} above. (The richest is off to the right.)"
    )
