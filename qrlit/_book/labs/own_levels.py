"""Chapter 20: one line through everybody, against a line for each unit."""

import numpy as np
from matplotlib.figure import Figure

from ... import fit
from ...labs import Slider, lab
from ...plots import BLUE, GREY, RED
from ._shared import with_minus

_UNITS, _PERIODS = 7, 9


@lab(link=Slider(-3, 2, step=0.25, value=-2, label="Level per unit of mean x"))
def own_levels(fig: Figure, link: float, rng: np.random.Generator) -> str:
    """Seven units, each with a true slope of 1"""
    unit = np.repeat(np.arange(_UNITS), _PERIODS)
    centre = np.linspace(-3, 3, _UNITS)[unit]
    x = centre + rng.uniform(-0.8, 0.8, len(unit))
    data = {"y": link * centre + x + rng.normal(0, 0.3, len(unit)), "x": x, "unit": unit}
    pooled, within, ends = fit("y ~ x", data).coef, fit("y ~ x | unit", data), np.array([-4, 4])

    ax = fig.subplots()
    ax.plot(x, data["y"], "o", color=GREY, mew=0, ms=4)
    ax.plot(ends, pooled["Intercept"] + pooled["x"] * ends, "--", color=RED, label="pooled median")
    gaps = ((0, 0), (0, 1))  # a NaN after each unit breaks the line there
    own = (np.pad(np.reshape(v, (_UNITS, -1)), gaps, constant_values=np.nan) for v in (x, within.predict().to_numpy()))
    ax.plot(*map(np.ravel, own), color=BLUE, label="with fixed effects")
    ax.set(xlim=ends, ylim=(-11, 13), xlabel="x", ylabel="y")
    ax.legend(loc="upper center", ncols=2)
    return with_minus(
        f"The pooled slope is {pooled['x']:.2f}. With an effect for each unit it is {within.coef['x']:.2f}."
    )
