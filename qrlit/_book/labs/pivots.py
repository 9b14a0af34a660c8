"""Chapter 3: the library's own solver, one pivot at a time."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure

from ... import _solver
from ...labs import Choice, Slider, lab
from ...plots import GREY, INK, ORANGE
from ._shared import ENGEL_AXES, draw_sides, households, total_losses

_STARTS = {"too steep": (3, 6), "sloping down": (6, 21), "too low": (1, 2)}  # pairs of households
_CENTRE = 800  # the line's height is read at this income, which keeps the contours from lying along one diagonal
_HEIGHTS, _SLOPES = np.linspace(400, 720, 60), np.linspace(-0.7, 1.5, 60)


@cache
def _bowl(tau: float) -> np.ndarray:
    x, y = households(25)
    return total_losses(y - _HEIGHTS[:, None] - _SLOPES[:, None, None] * (x - _CENTRE), tau)


@lab(
    step=Slider(0, 5, value=0, label="Pivots"),
    start=Choice(_STARTS, value="sloping down", label="First line"),
    tau=Choice([0.25, 0.5, 0.9], value=0.5, label="τ"),
)
def pivots(fig: Figure, step: int, start: tuple[int, int], tau: float) -> str:
    """Walking downhill, corner by corner"""
    x, y = households(25)
    X = np.column_stack([np.ones(len(x)), x - _CENTRE])
    walk = np.array([np.linalg.solve(X[list(b)], y[list(b)]) for b in _solver.pivots(X, y, tau, np.array(start))])
    done = step >= len(walk) - 1
    step = min(step, len(walk) - 1)
    height, slope = walk[step]
    left, right = fig.subplots(1, 2)

    left.set(xlim=(300, 1700), ylim=(100, 1200), title="The data: a line through two points", **ENGEL_AXES)
    ends = np.array([300, 1700])
    for earlier in walk[:step]:
        left.plot(ends, earlier[0] + earlier[1] * (ends - _CENTRE), color=GREY, lw=0.7)
    draw_sides(left, x, y, np.array([height - slope * _CENTRE, slope]), size=6)

    losses = total_losses(y - walk @ X.T, tau)
    right.contour(_HEIGHTS, _SLOPES, _bowl(tau), losses[-1] * np.geomspace(1.15, 12, 9), colors=GREY, linewidths=0.6)
    right.plot(*walk[: step + 1].T, "-o", color=ORANGE, ms=5)
    right.plot(height, slope, "o", mfc="white", mec=INK, ms=8, mew=1.6)
    right.set(xlim=_HEIGHTS[[0, -1]], ylim=_SLOPES[[0, -1]], title="The loss: each line is a point")
    right.set(xlabel=f"height of the line at income {_CENTRE}", ylabel="slope")
    where = "At the start" if step == 0 else f"After {step} pivot{'s' * (step > 1)}"
    outlook = "No edge leads downhill, so this line is the optimum." if done else "An edge still leads downhill."
    return f"{where} the total loss is {losses[step]:,.1f}. {outlook}"
