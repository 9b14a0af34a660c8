"""Chapter 2: a fitted quantile line beside the true conditional quantile."""

import numpy as np
from matplotlib.figure import Figure

from ... import fit_arrays
from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, INK
from ...simulate import DGP, Bimodal, Location, LocationScale
from ._shared import line, mark, with_minus

_DGPS = {
    "shift, normal errors": Location("normal"),
    "shift, Cauchy errors": Location("cauchy"),
    "shift and stretch, normal errors": LocationScale("normal", gamma=1.0),
    "shift and stretch, log-normal errors": LocationScale("log-normal", gamma=0.5, intercept=-2),
    "splitting in two": Bimodal("normal", gap=2.5),
}


@lab(
    tau=Slider(0.05, 0.95, step=0.01, value=0.8, label="τ", static=0.15),
    dgp=Choice(_DGPS, value="shift and stretch, normal errors", label="What x does"),
)
def quantile_line(fig: Figure, tau: float, dgp: DGP, rng: np.random.Generator) -> str:
    """The estimate and the truth"""
    data = dgp.sample(300, rng)
    taus, grid = np.arange(5, 96) / 100, np.linspace(0, 2, 41)
    x, y = data["x"].to_numpy(), data["y"].to_numpy()
    intercept, slope = line(x, y, tau)
    left, right = fig.subplots(1, 2)

    left.plot(x, y, "o", color=GREY, ms=2.6, mew=0)
    left.plot(grid, dgp.quantile(tau, grid), "--", color=INK, lw=1.5, label="true quantile")
    left.plot([0, 2], [intercept, intercept + 2 * slope], color=BLUE, lw=2.2, label="fitted line")
    left.set(
        xlim=(0, 2), ylim=(-6, 13), xticks=[0, 1, 2], yticks=[-5, 0, 5, 10], xlabel="x", ylabel="y", title="300 points"
    )
    left.legend(loc="upper left")

    def rise(levels: np.ndarray | float) -> np.ndarray:
        return np.asarray((dgp.quantile(levels, 2.0) - dgp.quantile(levels, 0.0)) / 2)

    right.plot(taus, rise(taus), "--", color=INK, lw=1.5, label="true, from end to end")
    right.plot(
        taus, fit_arrays(np.c_[np.ones(300), x], y, taus).coef.to_numpy()[:, 1], color=BLUE, lw=1.4, label="fitted"
    )
    mark(right, tau, slope, (-3, 6), color=BLUE, ms=8)
    right.set(xlim=(0, 1), ylim=(-3, 6), xlabel="τ", ylabel="slope", title="The slope at every τ")
    right.legend(loc="upper left")
    return with_minus(
        f"At τ = {tau:.2f} the fitted slope is {slope:z.2f}. The true one, from end to end, is {rise(tau):z.2f}."
    )
