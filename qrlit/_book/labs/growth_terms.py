"""Chapter 9: drop a group of growth covariates, and see where it is missed."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure

from ... import Fit, datasets, exclusion_test, fit
from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREEN, RED
from ..papers.koenker_machado._designs import GROWTH, SCHOOLING

_GROUPS = {
    "schooling and education spending": [*SCHOOLING, "gedy2"],
    "schooling and human capital": [*SCHOOLING, "lintr2"],
    "schooling alone": SCHOOLING,
    "female schooling": ["fse2", "fhe2"],
    "political instability": ["pol2"],
    "terms of trade": ["ttrad2"],
    "public consumption": ["gcony2"],
    "initial GDP": ["lgdp2"],
}


@cache
def _fitted() -> Fit:
    return fit(GROWTH, datasets.barro(), np.arange(5, 96) / 100)


@lab(
    terms=Choice(_GROUPS, label="Drop"),
    trim=Slider(0.05, 0.35, step=0.05, value=0.05, label="Trimming ε", static=[0.05, 0.15, 0.25]),
)
def growth_terms(fig: Figure, terms: list[str], trim: float) -> str:
    """Where is a group of covariates missed?"""
    largest = exclusion_test(_fitted(), terms, trim=trim)
    path, critical = largest.path, largest.critical_value()
    above = np.sum(path["statistic"] > critical)
    left, right = fig.subplots(1, 2, width_ratios=[3, 2])
    left.plot(path["statistic"], color=BLUE)
    left.axhline(critical, color=RED, ls="--", lw=1.4, label="5% critical value")
    left.set(xlim=(0, 1), ylim=(0, 40), xlabel="τ", ylabel="Tₙ(τ)", title=f"Rank-score process, q = {len(terms)}")
    left.legend(loc="upper left")
    right.plot(path["r1"], color=GREEN)
    right.set(xlim=(0, 1), ylim=(0, 0.32), xlabel="τ", ylabel="R¹(τ)", title="Share of the loss removed")
    return (
        f"The largest value is {largest.statistic:.1f}, at τ = {path['statistic'].idxmax():g}, with p = "
        f"{largest.pvalue:.2g}. The curve is above the line at {above} of the {len(path)} τ."
    )
