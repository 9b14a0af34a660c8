"""Tied responses, which the theory of quantile regression does not allow for."""

import numpy as np

from .._solver import Problem, Solution
from .options import FIXED_SEED


def are_heavy(tied: int, n: int) -> bool:
    """Whether so many tied rows are more than a quantile's sampling error spans."""
    return bool(tied > max(np.sqrt(n), 4))


def dithered(y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Spread each value evenly over the stretch that is nearest to it. Unequal rows keep their order."""
    values, which = np.unique(y, return_inverse=True)
    gaps = np.diff(values)
    below, above = np.r_[gaps[0], gaps] / 2, np.r_[gaps, gaps[-1]] / 2
    return y - below[which] + (below + above)[which] * rng.random(len(y))


def value_order(X: np.ndarray, y: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """An order of the rows that their values set, so that the caller's order cannot change a result that is drawn."""
    order = np.argsort(y)
    return order if np.diff(y[order]).all() else np.lexsort([*([] if weights is None else [weights]), *X.T, y])


def dithered_rows(X: np.ndarray, y: np.ndarray, weights: np.ndarray | None, rng: object = None) -> np.ndarray:
    """`dithered`, with the same noise for a row wherever it stands, and by default the same noise every time."""
    order, spread = value_order(X, y, weights), np.empty(len(y))
    spread[order] = dithered(y[order], np.random.default_rng(FIXED_SEED if rng is None else rng))  # type: ignore[arg-type]
    return spread


def coarse_at(problem: Problem, solution: Solution, widths: np.ndarray, counts: np.ndarray | None = None) -> np.ndarray:
    """At which τ the response moves in steps that are not small beside the error of the fit.

    Then many rows near the fit share a residual, or, where the fit is nearly flat, a response. Rounding that varied
    covariates spread out over many steps does no harm, and does not count.
    """
    y, coarse = problem.y, np.zeros(len(solution.taus), bool)
    size = problem.n if counts is None else counts.sum()
    limits = np.maximum(np.sqrt(size * solution.taus * (1 - solution.taus)), 4)  # the sampling error, in rows
    every = 1 if counts is not None else problem.n // 20_000 + 1  # ties that matter show in a part of many rows
    if _most_equal(y[::every], counts) <= max(limits.min() / (every if every == 1 else 2 * every), 1):
        return coarse
    for j, h in enumerate(widths):
        residuals = problem.residuals(solution.at([j]))[:, 0]
        distances, rank = np.abs(residuals), min(int(2 * h * problem.n) + problem.p, problem.n - 1)
        near = distances <= np.partition(distances, rank)[rank]
        own = None if counts is None else counts[near]
        on_fit = np.count_nonzero(residuals == 0) if counts is None else counts @ (residuals == 0)
        shared = _most_equal(np.round(residuals[near] / (np.abs(y).max() * 1e-10)), own)
        flat = _most_equal(y[near], own) > max(limits[j], (near.sum() if own is None else own.sum()) / 4)
        coarse[j] = flat or max(shared, on_fit) - problem.p > limits[j]
    return coarse


def _most_equal(values: np.ndarray, counts: np.ndarray | None) -> float:
    if counts is None:
        ordered = np.sort(values)
        edges = np.ones(len(values) + 1, bool)  # of the runs of equal values
        np.not_equal(ordered[1:], ordered[:-1], out=edges[1:-1])
        starts = edges.nonzero()[0]
        return float((starts[1:] - starts[:-1]).max())
    return float(np.bincount(np.unique(values, return_inverse=True)[1], counts).max())
