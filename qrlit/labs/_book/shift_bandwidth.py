"""Chapter 11: the paper's test inherits the noise of its density estimate."""

import warnings

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from ... import QrlitWarning, fit, shift_test, sparsity
from ...plots import BLUE, GREY, INK, ORANGE, RED
from ...simulate import LocationScale
from .. import Choice, Slider, lab

_GRID = np.arange(2, 99) / 100


@lab(
    scale=Slider(0.25, 2.0, step=0.25, value=1.0, label="Bandwidth × Hall–Sheather", static=[0.25, 0.5, 1.0, 2.0]),
    gamma=Choice({"1 (the null is true)": 0.0, "1 + 0.2x": 0.2}, label="Scale of the errors"),
    samples=3,
)
def shift_bandwidth(fig: Figure, scale: float, gamma: float, rng: np.random.Generator) -> str:
    """The paper's test, and its bandwidth"""
    fitted = fit("y ~ x", LocationScale(design="normal", gamma=gamma).sample(200, rng), _GRID)
    papers = shift_test(fitted, method="martingale", density="siddiqui", bandwidth_scale=scale, trim=0.05)
    ours = shift_test(fitted, method="martingale", trim=0.05)
    left, right = fig.subplots(1, 2)

    with warnings.catch_warnings(action="ignore", category=QrlitWarning):  # the rough ends are what it shows
        density = 1 / sparsity(fitted, bandwidth_scale=scale)
    left.plot(_GRID, density, color=ORANGE, label="difference quotient")
    left.plot(_GRID, stats.norm.pdf(stats.norm.ppf(_GRID)), ":", color=INK, lw=1.3, label="truth")
    left.set(xlim=(0, 1), ylim=(0, 1), xlabel="τ", ylabel="density at the τ-quantile", title="The density")
    left.legend(loc="upper left")
    right.axhline(0, color=GREY, lw=0.8)
    right.plot(papers.path["x"], color=ORANGE, label="paper's")
    right.plot(ours.path["x"], color=BLUE, label="smoothed")
    right.hlines(np.array([-1, 1]) * papers.critical_value(), 0, 1, color=RED, ls="--", lw=1.3)
    right.set(xlim=(0, 1), ylim=(-5.5, 5.5), xlabel="τ", ylabel="transformed process", title="The two transforms")
    right.legend(loc="upper left", ncols=2)
    return f"The paper's form gives p = {papers.pvalue:.2g}, and the smoothed form p = {ours.pvalue:.2g}."
