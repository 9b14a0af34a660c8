"""Each row's density at the fit: a kernel where many rows bear on it, and a smooth model where few do.

A kernel needs no model, but sees only the rows near the fit. In a rare category, or among many columns, those are one
or two, and the inverse of so noisy a matrix is far too large. A model of the spread uses every row.
"""

from typing import NamedTuple

import numpy as np

from .densities import quantiles
from .leverage import Leverage
from .shapes import normal_density

_WINDOW = 3.3  # the kernel's standard deviations between the residuals' quantiles at τ ± h
_MODEL = 2.5  # a row takes half of its density from the model if its leverage among the kernel's rows is 1 over this
_MEDIAN = np.array([0.5])


class Steadied(NamedTuple):
    density: np.ndarray  # (n,)
    spread: np.ndarray  # (n,) the model's relative scales
    from_kernel: np.ndarray  # (n,) the weight that the kernel got
    share: float  # of the rows, on which the kernel in effect rests


def steadied(residuals: np.ndarray, tau: float, h: float, leverage: Leverage) -> Steadied:
    counts, spread = leverage.counts, _spread(residuals, leverage)
    off, errors = residuals != 0, residuals / spread  # the fit puts p rows on itself, whatever the density
    if not off.any():
        return Steadied(np.full(len(off), np.inf), spread, np.zeros(len(off)), 1.0)
    low, high = quantiles(errors[off], np.array([tau - h, tau + h]), None if counts is None else counts[off])
    width = (high - low) / _WINDOW or np.abs(errors[off]).mean()
    width = max(width, np.abs(errors[off]).min() / 2)  # so that the kernel reaches some row
    kernel = off * normal_density((errors / width).clip(-40, 40))
    share = leverage.mean(kernel) ** 2 / leverage.mean(kernel**2)
    kernel /= (1 - leverage.of_rows.clip(max=0.5)) ** 0.6
    model = leverage.mean(kernel) * _thinning(kernel, share, leverage)
    weight = 1 / (1 + _MODEL * leverage.of_rows / share)
    density = weight * kernel + (1 - weight) * model + 1e-6 * model
    return Steadied(density / (width * spread), spread, weight, share)


def _spread(residuals: np.ndarray, leverage: Leverage) -> np.ndarray:
    """Scales whose logarithm is linear in the columns and in a row's remoteness, by three bounded Newton steps."""
    rows, weights, bend = leverage.rows, leverage.weights, leverage.bend
    errors = residuals - quantiles(residuals, _MEDIAN, leverage.counts)
    typical = quantiles(np.abs(errors), _MEDIAN, leverage.counts)[0] or leverage.mean(np.abs(errors))
    if not typical:
        return np.ones(len(errors))
    errors, logs, restore = errors / typical, np.zeros(len(errors)), 1 / (1 - leverage.of_rows.clip(max=0.9))
    for _ in range(3):
        # Measure from the middle of the law, not from the fit, whose own error would pass for spread.
        reach = 2 * np.exp(logs)
        inside = max(leverage.mean(np.abs(errors) < reach), 0.1)
        errors -= rows @ ((weights * errors.clip(-reach, reach)) @ rows) / inside
        squares = np.square((errors / (0.75 * reach)).clip(-1e8, 1e8)) * restore
        bounded = squares / (1 + squares)
        slope = max(2 * leverage.mean(bounded * (1 - bounded)), 0.05)
        bounded -= leverage.mean(bounded)
        pull = weights * bounded / slope
        logs = (logs + rows @ (pull @ rows) + bend * (pull @ bend)).clip(-3, 3)
    logs -= leverage.mean(logs)
    # James and Stein's factor takes out the part of the pattern that noise would give.
    p = rows.shape[1]
    noise = leverage.mean(bounded**2) / slope**2 * (weights @ leverage.of_rows) * max(p - 3, 0) / p
    return np.exp(logs * max(1 - noise / max(weights @ logs**2, 1e-300), 0))


def _thinning(kernel: np.ndarray, share: float, leverage: Leverage) -> np.ndarray | float:
    """How the density falls with remoteness, if it clearly does. A line through a curve misses the remote rows."""
    remote, rows = leverage.remoteness, share * leverage.observations
    target, rate = leverage.mean(kernel * remote) / leverage.mean(kernel), 0.0
    if target**2 * rows < leverage.mean(remote**2) / 4 or target > 0:
        return 1.0
    for _ in range(4):  # a Poisson regression of the kernel on one variable, with a standard normal prior
        tilt = np.exp(rate * remote)
        tilt /= leverage.mean(tilt)
        mean = leverage.mean(tilt * remote)
        rate += (rows * (target - mean) - rate) / (rows * (leverage.mean(tilt * remote**2) - mean**2) + 1)
    tilt = np.exp(min(rate, 0) * max(1 - 1 / max(rate**2 * rows * leverage.mean(remote**2), 1e-9), 0) * remote)
    return tilt / leverage.mean(tilt)
