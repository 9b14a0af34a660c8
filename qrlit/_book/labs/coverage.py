"""Chapter 4: intervals from many samples, and how many of them hold the truth."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import QrlitWarning, fit_arrays
from ...labs import Choice, lab
from ...plots import BLUE, INK, RED
from ...simulate import Normal

_N, _SAMPLES = 200, 100


@lab(
    se=Choice(["iid", "nid", "kernel", "rank", "bootstrap", "wild"], label="Method"),
    stretch=Choice({"constant": 0, "grows with x": 1}, label="Spread"),
    tau=Choice([0.5, 0.75, 0.9, 0.98], value=0.5, label="τ", static=[0.98]),
)
def coverage(fig: Figure, se: Any, stretch: int, tau: float, rng: np.random.Generator) -> Iterator[str]:
    """A hundred 95% intervals for the slope"""
    x = rng.lognormal(0, 0.7, (_SAMPLES, _N))
    y = x + x**stretch * rng.standard_normal(x.shape)
    truth, ends = 1 + stretch * Normal().quantile(tau), np.empty((0, 2))
    for done in (20, _SAMPLES):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", QrlitWarning)  # the picture shows what they warn of
            fits = [fit_arrays(np.c_[np.ones(_N), x[k]], y[k], tau) for k in range(len(ends), done)]
            tables = [fit.summary(se, reps=99, rng=rng, workers=1).table for fit in fits]
        ends = np.vstack([ends, *([table["lower"][1], table["upper"][1]] for table in tables)])
        holds = (ends[:, 0] <= truth) & (truth <= ends[:, 1])
        shown, reach = (ends - truth).clip(-9, 9), 0.5 * (1 + 1.5 * stretch) * (1 + 4 * abs(tau - 0.5))

        fig.set_size_inches(6.2, 3.3)
        ax = fig.subplots()
        ax.vlines(np.flatnonzero(holds) + 1, *shown[holds].T, color=BLUE, alpha=0.55, lw=1.6, label="holds the truth")
        ax.vlines(np.flatnonzero(~holds) + 1, *shown[~holds].T, color=RED, lw=2.8, label="misses it")
        ax.axhline(0, color=INK, lw=1)
        ax.set(xlim=(0, _SAMPLES + 1), ylim=(-reach, 1.2 * reach), xlabel="sample", ylabel="interval − true slope")
        ax.legend(loc="upper center", ncols=2, frameon=True, edgecolor="none", framealpha=0.95)
        width = np.nanmedian(np.diff(ends))
        how_wide = f"their median width is {width:.2f}" if np.isfinite(width) else "at least half of them have no end"
        yield (
            f"{holds.sum()} of {done} intervals hold the true slope, and {how_wide}. "
            "A sound method would usually score between 91 and 99 in 100."
        )
