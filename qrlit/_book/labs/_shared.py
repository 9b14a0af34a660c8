"""What the book's labs have in common."""

import re
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ... import datasets, fit_arrays
from ..._solver.nonlinear import check_loss
from ...plots import BLUE, INK, RED

ENGEL_AXES = {"xlabel": "income (francs a year)", "ylabel": "food spending (francs a year)"}


def total_losses(residuals: np.ndarray, tau: float) -> np.ndarray:
    """The total check loss of each of many fits, whose residuals lie along the last axis."""
    return np.apply_along_axis(check_loss, -1, residuals, tau)


def with_minus(sentence: str) -> str:
    """The sentence with a true minus sign before each negative number."""
    return re.sub(r"(?<= )-(?=\d)", "−", sentence)


def mark(ax: Axes, x: float, y: float, ylim: tuple[float, float], **looks: Any) -> None:
    """A dot; or, if it would be off the chart, an arrowhead on the edge that points to it."""
    shape = "v" if y < ylim[0] else "^" if y > ylim[1] else "o"
    ax.plot(x, np.clip(y, *ylim), shape, clip_on=False, **looks)


def by_chance(happened: object) -> str:
    """What a sentence adds when a test has rejected a true null in the one sample that is showing."""
    return " The null is true here, so that is a chance rejection." if happened else ""


def rounded(pvalue: float) -> str:
    """A p-value for a sentence, which never calls it zero."""
    return f"{pvalue:.3f}" if pvalue >= 0.001 else "below 0.001"


def line(x: np.ndarray, y: np.ndarray, tau: float) -> np.ndarray:
    """The intercept and the slope of the τ-quantile line."""
    return fit_arrays(np.column_stack([np.ones(len(x)), x]), y, tau).coef.to_numpy()


@cache
def households(n: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The income and the food spending of the first `n` of Engel's households."""
    engel = datasets.engel()[:n]
    return engel["income"].to_numpy(), engel["foodexp"].to_numpy()


def draw_sides(ax: Axes, x: np.ndarray, y: np.ndarray, coef: np.ndarray, size: float = 3.5) -> tuple[int, int, int]:
    """Draw a line and the points, marked by their side of it. Returns the counts below, on and above."""
    residuals = y - coef[0] - coef[1] * x
    on = np.abs(residuals) <= 1e-9 * np.ptp(y)
    below, above = (residuals < 0) & ~on, (residuals > 0) & ~on
    ax.plot(x[above], y[above], "^", color=BLUE, ms=size, mew=0, alpha=0.75)
    ax.plot(x[below], y[below], "v", color=RED, ms=size, mew=0, alpha=0.75)
    ends = np.array(ax.get_xlim())
    ax.plot(ends, coef[0] + coef[1] * ends, color=INK, lw=1.5)
    ax.plot(x[on], y[on], "o", mfc="white", mec=INK, ms=size + 2, mew=1.4)
    return int(below.sum()), int(on.sum()), int(above.sum())
