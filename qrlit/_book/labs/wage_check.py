"""Chapter 14: three wage equations, checked at any τ."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import Fit, lack_of_fit_test
from ..._model.fitted import estimate_of, refitted
from ...labs import Choice, Slider, lab
from ...plots import BLUE, INK
from ..papers.bierens_ginther._wages import median_fit


def _draw(fig: Figure, fit: Fit, data: pd.DataFrame, tau: float) -> None:
    below = fit.residuals.to_numpy().ravel() < 0
    bins = {
        "exper": (data["exper"].clip(0, 50) // 2 * 2, "years of experience, in pairs"),
        "ed": (data["ed"].clip(6), "years of schooling (6 includes fewer)"),
    }
    for ax, (groups, label) in zip(fig.subplots(1, 2), bins.values(), strict=True):
        counts = np.bincount(codes := groups.to_numpy(int))
        at = np.flatnonzero(counts)
        shares, error = np.bincount(codes, below)[at] / counts[at], 2 * np.sqrt(tau * (1 - tau) / counts[at])
        ax.fill_between(at, -100 * error, 100 * error, color=INK, alpha=0.12, lw=0, label="±2 standard errors")
        ax.plot(at, 100 * (shares - tau), "o-", color=BLUE, lw=1)
        ax.axhline(0, color=INK, lw=1)
        ax.set(
            xlim=(at[0] - 1, at[-1] + 1), ylim=(-15, 27), xlabel=label, ylabel="share below the fit, less τ (points)"
        )
    ax.legend(loc="upper right")


@lab(
    model=Choice({"Mincer": 1, "quartic": 2, "Buchinsky": 3}, label="Model"),
    tau=Slider(0.1, 0.9, step=0.1, value=0.5, label="τ", static=0.4),
    c=Choice({"1": 1, "5": 5, "10": 10}, value="5", label="c"),
)
def wage_check(fig: Figure, model: int, tau: float, c: int) -> Iterator[str]:
    """Where each wage equation goes wrong"""
    fit = refitted(median_fit(model), [tau])
    data = estimate_of(fit).estimator.variables()[["exper", "ed", "race"]]
    _draw(fig, fit, data, tau)
    yield f"At τ = {tau:.2f} the model has R¹ = {fit.r1.item():.3f}. The test is running…"
    result = lack_of_fit_test(fit, "icm", covariates=data, c=c, reps=39, rng=0, workers=1)
    _draw(fig, fit, data, tau)
    verdict = "rejected" if result.pvalue <= 0.05 else "not rejected"
    yield (
        f"Along experience, schooling and race the ICM statistic is {result.statistic:.2f}. From 39 draws its 5% "
        f"critical value is {result.critical_value():.2f}, so the model is {verdict}."
    )
