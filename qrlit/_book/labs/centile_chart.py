"""Chapter 21: smoothness, shape and crossing in a chart of children's centiles."""

import numpy as np
from matplotlib.figure import Figure

from ... import datasets, fit
from ...labs import Choice, Slider, lab
from ...plots import GREY, INK, tau_colour

_TAUS = [0.05, 0.1, 0.5, 0.9, 0.95]
_SHAPES = {"any": "", "decreasing": "decreasing", "decreasing and convex": "decreasing convex"}


@lab(
    power=Slider(-2, 2.2, step=0.3, value=-1.4, label="log₁₀ of the penalty"),
    shape=Choice(_SHAPES, label="Shape"),
    together=Choice({"one by one": False, "together, in order": True}, label="Fit the curves"),
)
def centile_chart(fig: Figure, power: float, shape: str, together: bool) -> str:
    """Three ways to calm a chart"""
    children = datasets.gag()
    formula = f"gag ~ smooth(age, {shape!r}, penalty={10.0**power}, knots=30)"
    chart = fit(formula, children, _TAUS, noncrossing=together)
    order = np.argsort(children["age"].to_numpy())
    ages, curves = children["age"].to_numpy()[order], chart.predict().to_numpy()[order]
    crossed = (np.diff(curves, axis=1) < -1e-8).any(axis=1)
    ax = fig.subplots()
    ax.plot(children["age"], children["gag"], "o", color=GREY, ms=3, mew=0, alpha=0.6)
    for tau, curve in reversed(list(zip(_TAUS, curves.T, strict=True))):
        # The outer pairs are too near in colour for a crossing to show without dashes.
        ax.plot(ages, curve, "-" if 0.1 <= tau <= 0.9 else "--", color=tau_colour(tau), lw=1.5, label=f"τ = {tau:g}")
    ax.plot(ages[crossed], np.full(crossed.sum(), -3.5), "|", color=INK, ms=8, label="curves cross")
    ax.set(xlim=(-0.3, 18), ylim=(-6, 63), xticks=range(0, 19, 3), xlabel="age (years)", ylabel="concentration of GAG")
    ax.legend(loc="upper right", ncols=2, handlelength=2.2)
    loss = np.sum((residuals := chart.residuals.to_numpy()) * (np.array(_TAUS) - (residuals < 0)))
    order_of = f"are out of order for {crossed.sum()} of the {len(ages)} children" if crossed.any() else "do not cross"
    return f"With the penalty {10.0**power:.3g} the curves {order_of}. Their total check loss is {loss:,.0f}."
