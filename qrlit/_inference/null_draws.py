"""Resampling from a fitted model in which the null hypothesis is true.

Refitted quantiles of such samples are as rough as the sample's own. Those of reweighted rows are rougher, which makes
tests of a whole process conservative.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._solver import Problem
from .resampling import in_batches

Responses = Callable[[np.random.Generator, int], np.ndarray]  # gives that many rows of n responses

_BATCH = 100
_BATCH_CELLS = 500_000
_WORK = 2000  # multiplications for each row of a draw, roughly
_FINEST = 200  # quantiles that stand for a whole process


def null_statistics(
    statistics: Callable[[np.ndarray], np.ndarray],
    responses: Responses,
    n: int,
    reps: int,
    rng: Any,
    workers: int | None,
) -> np.ndarray:
    """The statistics of `reps` sets of n responses."""
    size = int(np.clip(_BATCH_CELLS // n, 1, _BATCH))
    return in_batches(lambda count, own: statistics(responses(own, count)), reps, size, rng, workers, _WORK * n)


def shuffled(y: np.ndarray, centres: np.ndarray, scales: np.ndarray | float = 1.0) -> Responses:
    """Responses whose standardised residuals have changed rows."""
    errors = (y - centres) / scales
    return lambda rng, count: centres + scales * rng.permuted(np.tile(errors, (count, 1)), axis=1)


def mirrored(y: np.ndarray, centres: np.ndarray) -> Responses:
    """Responses whose residuals have random signs."""
    return lambda rng, count: centres + (y - centres) * rng.choice([-1.0, 1.0], (count, len(y)))


def _smoother(z: np.ndarray, width: float) -> np.ndarray:
    """The matrix of a local linear fit. Unsmoothed, the sample's own roughness would add to that of each draw."""
    away = z - z[:, None]
    kernel = np.exp(-((away / np.maximum(width, np.gradient(z))[:, None]) ** 2) / 2)
    first, second = ((kernel * away**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - first * away)
    return weights / weights.sum(axis=1, keepdims=True)


def from_process(problem: Problem, restrict: Callable[[np.ndarray], np.ndarray] | None = None) -> Responses:
    """Responses x'β̂(U) with U uniform: they depend on this problem's columns as the data do, and on nothing else.

    `restrict` turns the (J, p) process into one that satisfies a null hypothesis.
    """
    count = min(problem.n, _FINEST)
    taus = (np.arange(count) + 0.5) / count
    coef = _smoother(ndtri(taus), 0.6 * problem.n**-0.2) @ problem.solve(taus).coef
    coef = coef if restrict is None else restrict(coef)

    def responses(rng: np.random.Generator, rows: int) -> np.ndarray:
        place = rng.random((rows, problem.n)) * count - 0.5
        below = np.clip(place.astype(int), 0, count - 2)  # the outermost pieces go on straight
        low, high = (np.einsum("bip,ip->bi", coef[k], problem.X) for k in (below, below + 1))
        return low + (place - below) * (high - low)

    return responses
