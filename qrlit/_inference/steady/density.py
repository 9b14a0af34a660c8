"""A kernel on the residuals in units of their spread, drawn towards its mean where few rows bear on it."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import kernel
from .spread import Geometry, fit_spread, order_statistic

_WINDOW = 3.3  # the kernel's standard deviations between the residuals' quantiles at τ ± h
_MODEL = 2.5  # a row takes half of its density from the model if its leverage among the kernel's rows is 1 over this


class Steadied(NamedTuple):
    density: np.ndarray  # (J, n); zero where every row lies on the fit
    spread: np.ndarray  # (J, n) the model's relative scales
    shares: np.ndarray  # (J,) of the rows, on which the kernel in effect rests


def steadied(design: Geometry, residuals: np.ndarray, taus: np.ndarray, widths: np.ndarray) -> Steadied:
    """For (J, n) residuals, and Hall and Sheather's h at each τ."""
    found = Steadied(np.zeros(residuals.shape), np.empty(residuals.shape), np.ones(len(taus)))
    _fill(
        design, np.ascontiguousarray(residuals), taus - widths, taus + widths, *found, np.empty((3, len(design.bend)))
    )
    return found


def from_kernel(leverage: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The (J, n) weights that the kernel gets against the model."""
    return 1 / (1 + _MODEL * leverage / shares[:, None])


@kernel(inner=True, allocates=False, reorder=True)
def _thinning(design: Geometry, values: np.ndarray, rows: float, size: float) -> float:
    """The rate at which the kernel `values` fall with remoteness, if they clearly do, for so many effective `rows`.

    A line through a curve misses the remote rows, and a model of the spread alone would not see that.
    """
    counts, remote, total, target, variance = design.counts, design.remoteness, 0.0, 0.0, 0.0
    for i in range(len(values)):
        total += counts[i] * values[i]
        target += counts[i] * values[i] * remote[i]
        variance += counts[i] * remote[i] ** 2 / size
    target, rate = target / total, 0.0
    if target >= 0 or target**2 * rows < variance / 2:
        return 0.0
    for _ in range(4):  # a Poisson regression on one variable, with a standard normal prior
        total, first, second = 0.0, 0.0, 0.0
        for i in range(len(values)):
            tilt = counts[i] * math.exp(rate * remote[i])
            total, first, second = total + tilt, first + tilt * remote[i], second + tilt * remote[i] ** 2
        first /= total
        rate += (rows * (target - first) - rate) / (rows * (second / total - first**2) + 1)
    return min(rate, 0.0) * max(1 - 1 / max(rate**2 * rows * variance, 1e-9), 0.0)


@kernel(allocates=False, reorder=True)
def _fill(
    design: Geometry,
    residuals: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    densities: np.ndarray,
    spreads: np.ndarray,
    shares: np.ndarray,
    room: np.ndarray,
) -> None:
    counts, leverage, n = design.counts, design.leverage, residuals.shape[1]
    for j in range(len(residuals)):
        own, density, spread, tilt = residuals[j], densities[j], spreads[j], room[2]
        fit_spread(design, own, spread, room)
        off, size, total, nearest = 0, 0.0, 0.0, math.inf
        for i in range(n):
            size += counts[i]
            if own[i] != 0:  # the fit puts p rows on itself, whatever the density
                room[0, off], room[1, off] = own[i] / spread[i], counts[i]
                total, nearest = total + counts[i] * abs(room[0, off]), min(nearest, abs(room[0, off]))
                off += 1
        if not off:
            continue
        low = order_statistic(room[0, :off], room[1, :off], lows[j])
        high = order_statistic(room[0, :off], room[1, :off], highs[j])
        width = max((high - low) / _WINDOW if high > low else total / size, nearest / 2)  # it must reach some row
        total, square, mean = 0.0, 0.0, 0.0
        for i in range(n):
            z = abs(own[i]) / (spread[i] * width)
            value = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) if 0 < z < 7 else 0.0
            total, square = total + counts[i] * value, square + counts[i] * value**2
            density[i] = value / (1 - 0.75 * min(leverage[i], 0.5))  # leaving out the rows on the fit thins the rest
            mean += counts[i] * density[i]
        share = shares[j] = total**2 / (square * size)
        rate, total = _thinning(design, density, share * size, size), 0.0
        for i in range(n):
            tilt[i] = math.exp(rate * design.remoteness[i]) if rate else 1.0
            total += counts[i] * tilt[i]
        for i in range(n):
            weight = 1 / (1 + _MODEL * leverage[i] / share)
            density[i] = (weight * density[i] + (1 + 1e-6 - weight) * mean * tilt[i] / total) / (width * spread[i])
