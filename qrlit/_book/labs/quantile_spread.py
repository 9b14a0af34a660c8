"""Chapter 1: a sample quantile is precise where the density is high."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, INK

_HUMPS = stats.Mixture([stats.Normal(mu=-2, sigma=0.6), stats.Normal(mu=2, sigma=0.6)])
_LAWS = {  # each with the range of its values, and the heights of the two panels
    "normal": (stats.Normal(), (-4, 4), 0.45, 350),
    "log-normal": (stats.exp(stats.Normal()), (0, 8), 0.7, 800),
    "two humps": (_HUMPS, (-4, 4), 0.45, 400),
}


@lab(
    tau=Slider(0.05, 0.95, step=0.05, value=0.5, label="τ", static=0.15),
    shape=Choice(list(_LAWS), label="Distribution"),
)
def quantile_spread(fig: Figure, tau: float, shape: str, rng: np.random.Generator) -> str:
    """The same quantile in a thousand samples"""
    law, ends, densest, most = _LAWS[shape]
    estimates = np.quantile(law.sample((1000, 99), rng=rng), tau, axis=1, method="inverted_cdf")
    truth = float(law.icdf(tau))
    fig.set_size_inches(5.6, 4.2)
    top, bottom = fig.subplots(2, 1, sharex=True)

    grid = np.linspace(ends[0], ends[1], 161)[1:]
    top.plot(grid, law.pdf(grid), color=GREY)
    below = np.append(grid[grid < truth], truth)
    top.fill_between(below, law.pdf(below), color=GREY, alpha=0.25, lw=0)
    top.plot([truth, truth], [0, law.pdf(truth)], "-o", color=INK, lw=1.2, markevery=[1])
    top.set(xlim=ends, ylim=(0, densest), ylabel="density", title="The distribution and its true τ-quantile")

    counts, edges = np.histogram(estimates, bins=80, range=ends)
    bottom.stairs(counts, edges, fill=True, color=BLUE)
    bottom.set(ylim=(0, most), xlabel="value", ylabel="samples", title="The estimates, each from 99 values")
    return (
        f"The density at the true {tau:.2f} quantile is {law.pdf(truth):.3f}, "
        f"and the estimates have a standard deviation of {estimates.std():.2f}."
    )
