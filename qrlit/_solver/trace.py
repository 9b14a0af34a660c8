"""The simplex method in slow motion, for the book."""

import math

import numpy as np

from .conditioning import condition
from .runs import run


def pivots(X: np.ndarray, y: np.ndarray, tau: float, basis: np.ndarray | list[int]) -> list[np.ndarray]:
    """The bases that the solver visits, from `basis` to the optimum, each as sorted row numbers."""
    rows = condition(np.array(X.T, dtype=float, order="C"), screen=False).rows
    y, visited = np.array(y, dtype=float, ndmin=2), [np.sort(np.asarray(basis, dtype=np.int64))]
    for limit in range(1, 100 * len(X)):
        first = visited[0][None]
        result = run(rows, y, np.ones_like(y), np.array([tau]), first, np.abs(y).mean(), margin=math.inf, limit=limit)
        assert result is not None
        if np.array_equal(reached := np.sort(result.basis[0]), visited[-1]):
            break
        visited.append(reached)
    return visited
