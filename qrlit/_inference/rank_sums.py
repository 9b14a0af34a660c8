"""Each row's rank scores, summed over τ with a score function (Koenker and Machado 1999, Theorem 3)."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from .nested import Nested

SCORES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "wilcoxon": lambda t: t - 0.5,
    "normal": ndtri,
    "sign": lambda t: np.sign(t - 0.5) / 2,
}
_EXACT_UP_TO = 2000  # rows; the whole path costs n²
_CELLS = 200
_EDGES = ndtr(np.linspace(-7, 7, 2801))  # for integrals of a score function, which may be unbounded at the ends
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def summed_scores(models: Nested, phi: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, int]:
    """Each row's −∫ φ dâ(τ) over its standard deviation, and the most rows that tie on one fit."""
    problem = models.restricted
    knots, exact, parts = np.arange(1, _CELLS) / _CELLS, problem.n <= _EXACT_UP_TO, None
    if exact and len((path := problem.path()).taus) > 1:
        knots = path.taus[1:]
        near = np.abs(path.coef @ problem.X.T - problem.y) <= 1e-9 * np.abs(problem.y).mean()
        if np.all(near.sum(axis=1) == problem.p):  # no ties, so each dual is the only one
            parts = [(problem.dual(path.at(slice(1, None))) - (1 - knots), 0)]
    means, variance = _cell_means(phi, knots, exact)
    total, ties, steps = np.zeros(problem.n), 0, np.diff(means)
    for scores, tied in parts or models.scores(knots):
        total, ties, steps = total + scores @ steps[: scores.shape[1]], max(ties, tied), steps[scores.shape[1] :]
    return total / np.sqrt(variance), ties


def _cell_means(phi: Callable[[np.ndarray], np.ndarray], knots: np.ndarray, exact: bool) -> tuple[np.ndarray, float]:
    """The mean of φ between each knot and the next, and the variance A² of the score function that is in effect."""
    ends = np.r_[0, knots, 1]
    edges = np.union1d(_EDGES, ends)
    half = np.diff(edges)[:, None] / 2
    values = phi((edges[:-1, None] + half * (1 + _NODES)).clip(1e-15, 1 - 1e-15))
    if not np.isfinite(values).all():
        raise ValueError("The score function must give a finite number for every t strictly between 0 and 1.")
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise ValueError("The score function is constant, so it tells no rank from another. Widen trim, or change it.")
    values = values - np.sum(values * half * _WEIGHTS)
    means = np.add.reduceat((values * half) @ _WEIGHTS, np.searchsorted(edges, ends[:-1])) / np.diff(ends)
    return means, float(np.sum(values**2 * half * _WEIGHTS) if exact else np.diff(ends) @ means**2)
