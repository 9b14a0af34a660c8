"""Whether an optimum is the only one."""

import numpy as np

_AT_BOUND = 1e-9


def is_unique(columns: np.ndarray, tau: float, basis: np.ndarray, dual: np.ndarray, ties: np.ndarray) -> bool:
    """Whether no direction leaves the loss level.

    The loss is level along an edge only if its row's dual value is 0 or 1. With no other rows on the fit, one such
    edge is enough. But a tied row makes the loss rise as soon as it is pushed off its side, so the question is whether
    some mix of level edges pushes none. By Ville's theorem there is no such mix exactly when a mix of the tied rows
    opposes every level edge, and non-negative least squares finds that.
    """
    own = dual[basis]
    at_zero, at_one = own < _AT_BOUND * (1 - tau), own > 1 - _AT_BOUND * tau
    level = at_zero | at_one
    if not level.any():
        return True
    ties = ties.copy()
    ties[basis] = False
    pushes = np.linalg.solve(columns[:, basis], columns[:, ties])
    pushes[np.abs(pushes) < _AT_BOUND] = 0.0
    pushes = np.unique((pushes * np.where(at_zero, 1, -1)[:, None] * (2 * dual[ties] - 1))[level], axis=1)
    if not (pushes > 0).any(axis=1).all():
        return False
    from scipy.optimize import nnls

    count = len(pushes)
    return bool(nnls(np.hstack([pushes, -np.eye(count)]), np.ones(count), maxiter=100 * count + 1000)[1] < 1e-6)
