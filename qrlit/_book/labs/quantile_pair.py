"""Chapter 5: the test of equal slopes at p and 1 − p, on one sample and in theory."""

import numpy as np
from matplotlib.figure import Figure

from ... import fit, slope_test
from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, tau_colour
from ...simulate import Cauchy, ErrorLaw, LocationScale, Normal
from ..papers.koenker_bassett._theory import local_power, noncentrality
from ._shared import with_minus

_N = 400


@lab(
    gamma=Slider(0, 1, step=0.05, value=0.4, label="Scale effect γ", static=[0, 0.2, 0.7, 1]),
    p=Slider(0.05, 0.45, step=0.01, value=0.25, label="Lower τ", static=[0.05, 0.1, 0.15, 0.35, 0.45]),
    errors=Choice([Normal(), Cauchy()], label="Errors"),
    samples=1,
)
def quantile_pair(fig: Figure, gamma: float, p: float, errors: ErrorLaw, rng: np.random.Generator) -> str:
    """Two lines, parallel or not"""
    data = LocationScale(errors, gamma=gamma).sample(_N, rng)
    pair = fit("y ~ x", data, [p, 1 - p])
    test = slope_test(pair, se="nid")
    left, right = fig.subplots(1, 2)

    left.plot(data["x"], data["y"], "o", color=GREY, ms=2.4, mew=0)
    for tau, (intercept, slope) in pair.coef.iterrows():
        left.plot([0, 2], [intercept, intercept + 2 * slope], color=tau_colour(tau), lw=2.2)
    left.set(xlim=(0, 2), ylim=(-6, 10) if errors == Normal() else (-15, 19), xlabel="x", ylabel="y")
    left.set(title=f"One sample of {_N}", xticks=[0, 1, 2])

    # x is uniform on (0, 2), so its variance is 1/3. The theory takes the scale to be 1 at the mean of x.
    effect = _N * (gamma / (1 + gamma)) ** 2 / 3

    def power(low: float) -> float:
        return local_power(noncentrality(errors, [low, 1 - low], effect))

    grid = np.arange(1, 50) / 100
    right.plot(grid, [power(low) for low in grid], color=BLUE)
    right.plot(p, power(p), "o", color=BLUE, ms=8)
    right.axhline(0.05, color=GREY, lw=1, ls=":")
    right.set(xlim=(0, 0.5), ylim=(0, 1.03), xlabel="lower τ", ylabel="chance of rejecting at 5%", title="In theory")
    low, high = pair.coef["x"]
    return with_minus(
        f"The slopes are {low:.2f} and {high:.2f}, so T = {test.statistic:.1f} and the p-value is {test.pvalue:.3f}. "
        f"In theory {power(p):.0%} of samples would reject equal slopes."
    )
