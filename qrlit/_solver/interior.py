"""A start for a dense design with hundreds of columns: Frisch–Newton steps (Portnoy and Koenker, 1997) near the fit.

There a pivot waits on memory, while a Newton step is one product of matrices. Nothing here affects the answer.
"""

import numpy as np

from .._workers import stop_if_cancelled
from .state import Rows

_MOST_STEPS = 30
_ROWS_PER_COLUMN = 4.5
_GAP = 1e-10  # of the first duality gap; by then the rows of the basis stand out


def near_basis(rows: Rows, y: np.ndarray, w: np.ndarray, tau: float, guess: np.ndarray) -> np.ndarray | None:
    """The p rows through which the optimum seems to pass, from a `guess` near it; None if they are not clear."""
    from scipy.linalg import lapack

    columns = rows.columns
    p, n = columns.shape
    residuals = y - guess @ columns
    size = min(n, int(_ROWS_PER_COLUMN * p))
    near = np.sort(np.argpartition(np.abs(residuals) * rows.inverse_root_leverage, size - 1)[:size])
    # The other rows keep their sides, and so their dual values.
    scores = w * (tau - (residuals < 0))
    scores[near] = (tau - 1) * w[near]
    band = columns.take(near, axis=1) * w[near]
    dual = _dual(band, residuals[near] * w[near], -(columns @ scores))
    if dual is None:
        return None
    inside = np.argsort(np.abs(dual - 0.5))[:p]
    square = columns.take(near[inside], axis=1)
    square /= np.linalg.norm(square, axis=1, keepdims=True)
    inverse_condition = lapack.dgecon(lapack.dgetrf(square)[0], np.abs(square).sum(axis=0).max())[0]
    return near[inside] if inverse_condition > 1e-9 else None


def _dual(A: np.ndarray, r: np.ndarray, target: np.ndarray) -> np.ndarray | None:
    """Maximise r'a over 0 ≤ a ≤ 1 with Aa = target, by Mehrotra's predictor and corrector. None if that fails."""
    from scipy.linalg import blas, lapack

    a, lift = np.full(len(r), 0.5), np.abs(r).mean()
    over, under = np.maximum(r, 0) + lift, np.maximum(-r, 0) + lift  # the residual is their difference
    first = a @ (over + under)
    for _ in range(_MOST_STEPS):
        stop_if_cancelled()
        rest = 1 - a
        gap = a @ under + rest @ over
        if not gap < 10 * first:
            return None
        if gap < _GAP * first:
            return a
        q = 1 / (under / a + over / rest)
        factor, failed = lapack.dpotrf(blas.dsyrk(1.0, (A * np.sqrt(q)).T, trans=1), overwrite_a=True, clean=False)
        if failed:
            return a if gap < 1e-3 * first else None
        miss, low, high = target - A @ a, -under, -over
        for corrector in (False, True):
            push = low - high
            da = q * (push - lapack.dpotrs(factor, A @ (q * push) - miss)[0] @ A)
            d_under, d_over = low - under / a * da, high + over / rest * da
            primal = 1 / max(1, (-da / a).max() / 0.9995, (da / rest).max() / 0.9995)
            other = 1 / max(1, (-d_under / under).max() / 0.9995, (-d_over / over).max() / 0.9995)
            if not corrector:
                left = (a + primal * da) @ (under + other * d_under) + (rest - primal * da) @ (over + other * d_over)
                centre = (left / gap) ** 3 * gap / (2 * len(r))
                low, high = (centre - da * d_under) / a - under, (centre + da * d_over) / rest - over
        a, under, over = a + primal * da, under + other * d_under, over + other * d_over
    return None
