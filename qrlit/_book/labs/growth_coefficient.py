"""Chapter 9: each growth coefficient along τ, with three kinds of band."""

import functools
import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import QrlitWarning, datasets, fit
from ...labs import Choice, lab
from ...plots import BLUE, GREY, RED
from ..papers.koenker_machado._designs import GROWTH, GROWTH_TERMS
from ._shared import with_minus

_GRID = np.arange(5, 46) / 50
_BANDS = {"rank inversion": "rank", "sandwich (nid)": "nid", "bootstrap": "bootstrap"}


@functools.cache
def _table(se: Any) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=QrlitWarning):  # the chapter discusses the thin tails
        return fit(GROWTH, datasets.barro(), _GRID).summary(se, level=0.9, reps=199, rng=1).table


@lab(
    term=Choice({text: name for name, text in GROWTH_TERMS.items()}, label="Covariate"),
    band=Choice(_BANDS, label="90% band"),
)
def growth_coefficient(fig: Figure, term: str, band: str) -> str:
    """What goes with growth, for slow and fast growers"""
    data = datasets.barro()
    X = np.column_stack([np.ones(len(data)), data[list(GROWTH_TERMS)]])
    mean = np.linalg.lstsq(X, data["y_net"], rcond=None)[0][1 + list(GROWTH_TERMS).index(term)]
    unit = 100 * data[term].std()
    rows = _table(band).query("term == @name", local_dict={"name": term})
    coef, lower, upper = (unit * rows[name].to_numpy() for name in ("coef", "lower", "upper"))

    fig.set_size_inches(6.0, 3.8)
    ax = fig.subplots()
    ax.axhline(0, color=GREY, lw=0.8)
    ax.fill_between(_GRID, lower.clip(-9), upper.clip(None, 9), color=BLUE, alpha=0.2, lw=0)
    ax.plot(_GRID, coef, color=BLUE, label="quantile regression")
    ax.axhline(unit * mean, color=RED, ls="--", lw=1.3, label="least squares")
    # One kind of band sets the view for all three, so that they can be compared.
    ends = np.append(unit * _table("nid").set_index("term").loc[term, ["lower", "upper"]], 0)
    view = (ends.min() - np.ptp(ends) / 4, ends.max() + np.ptp(ends) / 4)
    ax.set(xlim=(0.1, 0.9), ylim=view, xlabel="τ", ylabel="points of growth\nper standard deviation")
    fig.legend(loc="outside upper center", ncols=2)
    return with_minus(
        f"One standard deviation more goes with {coef[0]:+.2f} points of yearly growth at τ = 0.1, and {coef[-1]:+.2f} "
        f"at τ = 0.9. The band excludes zero at {np.sum((lower > 0) | (upper < 0))} of the {len(_GRID)} τ."
    )
