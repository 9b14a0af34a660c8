"""Regression rank scores that treat tied rows alike, and the quadratic forms that test them."""

import numpy as np
from scipy.optimize import brentq

from .._errors import SolverError
from .._solver import Problem, Solution

_BALANCED = 1e-10


def even_scores(problem: Problem, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """The (n, J) rank scores, and at each τ the number of rows on the fit beyond the p that must be.

    With such ties many duals are optimal, and which one a solver finds depends on the order of the rows. This is the
    one nearest to ½: for a constant alone, it gives mid-ranks.
    """
    scores, on_fit = problem.dual(solution), problem.residuals(solution) == 0
    extra = on_fit.sum(axis=0) - problem.p
    if extra.any():
        white = problem.white()
        weights = np.ones(problem.n) if problem.weights is None else problem.weights / problem.weights.mean()
        for j in np.flatnonzero(extra):
            rows = on_fit[:, j]
            scores[rows, j] = _most_even(white[rows], weights[rows], scores[rows, j])
    return scores, extra


def _most_even(X: np.ndarray, w: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Minimise Σ w (a − ½)² over a in [0, 1] with X'Wa = X'W start. It is clip(½ + Xλ); Newton's method finds λ."""
    X = np.linalg.qr(X * np.sqrt(w)[:, None])[0] / np.sqrt(w)[:, None]
    free = np.full(len(w), 0.5)
    for _ in range(200):
        scores = free.clip(0, 1)
        imbalance = X.T @ (w * (start - scores))
        if np.abs(imbalance).max() < _BALANCED * np.sqrt(w.sum()):
            return scores
        inside = scores == free
        curvature = X[inside].T @ (X[inside] * w[inside, None]) + 1e-9 * np.eye(X.shape[1])
        move = X @ np.linalg.solve(curvature, imbalance)

        def slope(step: float, free: np.ndarray = free, move: np.ndarray = move) -> float:
            return (w * move) @ (start - (free + step * move).clip(0, 1))

        free = free + move * (1.0 if slope(1.0) >= 0 or slope(0.0) <= 0 else brentq(slope, 0, 1, xtol=1e-16))
    raise SolverError("The rank scores of tied rows could not be balanced. Add a little noise to the response.")


def residualised(kept: np.ndarray, tested: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """What is left of the tested columns after their weighted regression on the kept ones."""
    root = np.sqrt(weights)[:, None]
    return tested - kept @ np.linalg.lstsq(kept * root, tested * root, rcond=None)[0]


def squared_length(sums: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """s'(Z'Z)⁻¹s for each column s of `sums`, where Z is `rows`."""
    return (np.linalg.solve(np.transpose(np.linalg.qr(rows, mode="r")), sums) ** 2).sum(axis=0)
