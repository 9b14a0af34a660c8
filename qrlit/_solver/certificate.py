"""The proof that a vertex is optimal, checked on every row against the true response.

Give each row above the fit the dual value 1, and each row below it 0. Then X'a = (1 − τ)X'1 fixes the values of the
basis. If those lie in [0, 1], and every row is on the side given to it, the duality gap is zero.
"""

import math

import numpy as np

from .._jit import kernel
from .products import accumulate, combine
from .state import BLOCK, Rows, Sides, Vertex
from .vertex import project

ROUNDING = 2e-15  # of a residual, relative to the terms that make it up


@kernel(inner=True, allocates=False)
def sweep(
    rows: Rows, y: np.ndarray, w: np.ndarray, tau: float, vertex: Vertex, sides: Sides, noise: float, scale: float
) -> tuple[int, float, float, float]:
    """Recompute every residual, add up the gradient, and move any row that is on the wrong side.

    Returns the number of rows moved, the loss, its slope in τ, and Σ w|ψ|, the scale of the gradient's rounding.
    """
    side, distance, block = sides
    coef, n, p = vertex.coef, len(y), len(vertex.coef)
    widest = scale
    for j in range(p):
        widest += abs(coef[j]) * rows.norms[j]
        if vertex.basis[j] >= 0:
            side[vertex.basis[j]] = 0
    moved, loss, tilt, mass = 0, 0.0, 0.0, 0.0
    for start in range(0, n, BLOCK):
        count, at = BLOCK if start + BLOCK < n else n - start, np.uint64(start)
        combine(block, rows.columns, start, count, coef, p)
        doubtful = 0
        for k in range(count):
            i = at + np.uint64(k)
            residual, outside = y[i] - block[k], side[i] != 0
            block[k] = residual if outside else 0.0
            doubtful += outside & (abs(residual) <= noise * widest)
        for k in range(count if doubtful else 0):
            i = at + np.uint64(k)
            if abs(block[k]) <= noise * widest:
                terms = scale
                for j in range(p):
                    terms += abs(coef[j] * rows.columns[j, i])
                if abs(block[k]) <= noise * terms:
                    block[k] = 0.0
        more = _score(block, count, at, w, tau, side, rows.inverse_root_leverage, distance)
        moved, loss, tilt, mass = moved + more[0], loss + more[1], tilt + more[2], mass + more[3]
        accumulate(vertex.gradient, rows.columns, start, count, block)
    return moved, loss, tilt, mass


@kernel(reorder=True, inner=True, allocates=False, inline=True)
def _score(
    block: np.ndarray,
    count: int,
    at: np.uint64,
    w: np.ndarray,
    tau: float,
    side: np.ndarray,
    inverse_root_leverage: np.ndarray,
    distance: np.ndarray,
) -> tuple[int, float, float, float]:
    """Put a block's rows on their sides, and turn its residuals into wψ. Returns as `sweep` does."""
    moved, loss, tilt, mass = 0, 0.0, 0.0, 0.0
    for k in range(count):
        i = at + np.uint64(k)
        residual, weight, sign = block[k], w[i], np.float64(side[i])
        wrong = sign * residual < 0.0
        sign = -sign if wrong else sign
        score = weight * sign * (tau if sign > 0.0 else 1.0 - tau)
        side[i], distance[i], block[k] = sign, residual * inverse_root_leverage[i], score
        moved += wrong
        loss += score * residual
        tilt += weight * residual
        mass += abs(score)
    return moved, loss, tilt, mass


@kernel(inner=True, allocates=False, inline=True)
def dual_is_feasible(w: np.ndarray, tau: float, vertex: Vertex, flat: float) -> bool:
    """Whether the dual values of the basis lie in [0, 1]. A NaN fails."""
    project(vertex.edges, vertex.gradient, vertex.along)
    for j in range(len(vertex.basis)):
        weight, slack = w[vertex.basis[j]], flat * math.sqrt(vertex.length[j])
        if vertex.basis[j] < 0 or not -weight * tau - slack <= vertex.along[j] <= weight * (1.0 - tau) + slack:
            return False
    return True


@kernel(inner=True, allocates=False)
def optimal_until(w: np.ndarray, tau: float, vertex: Vertex, total: np.ndarray, flat: float) -> tuple[float, float]:
    """The τ at which a dual value of the basis leaves [0, 1], and a τ just far enough beyond it to force a pivot.

    `total` is X'w. Call it straight after `dual_is_feasible`, whose products it reads.
    """
    project(vertex.edges, total, vertex.row)
    end = beyond = 2.0
    for j in range(len(total)):
        weight, rate = w[vertex.basis[j]], vertex.row[j]
        slack = weight * (1.0 - tau) - vertex.along[j] if rate > 0 else weight * tau + vertex.along[j]
        past = tau + (slack + 2.0 * flat * math.sqrt(vertex.length[j])) / abs(rate)
        if past < beyond:
            end, beyond = tau + slack / abs(rate), past
    return end, beyond + 1e-14  # near 1, a shorter step could round to nothing
