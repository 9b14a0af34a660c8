"""Chapter 6: the efficiency of the quantile test against least squares, as the errors are contaminated."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure

from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREEN, GREY, INK
from ...simulate import Contaminated, Normal
from ..papers.koenker_bassett._theory import efficiency, kurtosis

_SHARES = np.linspace(0, 0.3**0.5, 40) ** 2  # close together near zero, where the curve is steep


@cache
def _curve(scale: int, p: float) -> list[float]:
    return [efficiency(share, scale, p) for share in _SHARES]


@lab(
    share=Slider(0, 0.3, step=0.01, value=0, label="Share π"),
    scale=Choice([2, 3, 5, 10], value=3, label="Scale φ"),
)
def contamination(fig: Figure, share: float, scale: int) -> str:
    """A few wide errors turn the tables"""
    law, grid = Contaminated(share, scale), np.linspace(-6, 6, 121)
    left, right = fig.subplots(1, 2)

    left.plot(grid, Normal().density(grid), "--", color=GREY, lw=1.3, label="normal")
    left.plot(grid, law.density(grid), color=INK, lw=1.5, label="mixture")
    left.set(xlim=(-6, 6), ylim=(0, 0.45), xlabel="error", ylabel="density", title="The errors")
    left.legend(loc="upper left")

    for p, colour, dashes in [(0.25, BLUE, "-"), (0.05, GREEN, "--")]:
        right.semilogy(_SHARES, _curve(scale, p), dashes, color=colour, label=f"τ = {p} and {1 - p}")
        right.plot(share, efficiency(share, scale, p), "o", color=colour, ms=7, clip_on=False)
    right.axhline(1, color=GREY, lw=1)
    right.minorticks_off()
    right.set(xlim=(0, 0.3), ylim=(1 / 16, 64))
    right.set_yticks(4.0 ** np.arange(-2, 4), ["1/16", "1/4", "1", "4", "16", "64"])
    right.set(xlabel="share π", ylabel="relative efficiency", title="Above 1, quantiles win")
    right.legend(loc="upper right")
    return (
        f"The kurtosis is {kurtosis(share, scale):.1f}. To match the quartile test on 100 rows, the studentized "
        f"Breusch–Pagan test needs {100 * efficiency(share, scale):,.0f}."
    )
