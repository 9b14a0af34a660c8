"""A start that many solves share. When only the weights differ, its sides, edges and band are worked out once."""

import numpy as np

from .._jit import kernel
from .certificate import ROUNDING, sweep
from .products import accumulate
from .screening import screen
from .state import BLOCK, Band, Origin, Rows, Sides, Vertex
from .vertex import rebuild


@kernel(inner=True, allocates=False)
def prepare(
    rows: Rows, y: np.ndarray, tau: float, basis: np.ndarray, wanted: float, scale: float, origin: Origin
) -> int:
    """Fill `origin` for the fit through `basis`, at unit weights. Returns the size of its band; −1 if there is none."""
    vertex, band, sides, score = origin
    for c in range(len(basis)):
        vertex.basis[c], vertex.coef[c], vertex.gradient[c] = basis[c], 0.0, 0.0
    if not rebuild(rows, y, vertex):
        return -1
    for i in range(len(y)):
        sides.side[i], score[i] = 1, 1.0
    _, loss, _, mass = sweep(rows, y, score, tau, vertex, sides, ROUNDING, scale)
    size = screen(rows, score, sides, vertex.basis, band, wanted, wanted, loss, mass, scale)
    for i in range(len(y)):
        score[i] = sides.side[i] * (tau if sides.side[i] > 0 else 1.0 - tau)
        sides.distance[i] /= rows.inverse_root_leverage[i]
    return size


@kernel(reorder=True, inner=True, allocates=False, inline=True)
def resume(
    columns: np.ndarray, w: np.ndarray, origin: Origin, size: int, vertex: Vertex, band: Band, sides: Sides
) -> tuple[float, float]:
    """Copy `origin` with the weights `w`, and add up the gradient. Returns the loss and Σ w|ψ|, as `sweep` does."""
    p, n = columns.shape
    loss = mass = 0.0
    for start in range(0, n, BLOCK):
        count = BLOCK if start + BLOCK < n else n - start
        for k in range(count):
            row = np.uint64(start) + np.uint64(k)
            sides.block[k] = score = w[row] * origin.score[row]
            loss += score * origin.sides.distance[row]
            mass += abs(score)
        accumulate(vertex.gradient, columns, start, count, sides.block)
    for i in range(n):
        sides.side[i] = origin.sides.side[i]
    for at in range(size):
        band.speed[at] = w[origin.band.number[at]]
    for at in range(size):
        band.number[at], band.gap[at] = origin.band.number[at], band.speed[at] * origin.band.gap[at]
    for j in range(p):
        vertex.basis[j], vertex.coef[j] = origin.vertex.basis[j], origin.vertex.coef[j]
        vertex.length[j], band.place[j] = origin.vertex.length[j], origin.band.place[j]
        band.gap[band.place[j]] = np.inf  # a weight of zero made it NaN
        for c in range(2 * p):
            vertex.edges[j, c] = origin.vertex.edges[j, c]
        for at in range(size):
            band.columns[j, at] = band.speed[at] * origin.band.columns[j, at]
    return loss, mass
