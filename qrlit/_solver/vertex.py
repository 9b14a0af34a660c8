"""The algebra of a basis: its edges, an exchange of one row for another, and its coefficients."""

import numpy as np

from .._jit import kernel
from .products import exact_residual
from .state import Rows, Vertex


@kernel(reorder=True, inner=True, allocates=False, inline=True)
def project(edges: np.ndarray, vector: np.ndarray, along: np.ndarray) -> None:
    """The product of a vector with each edge."""
    for j in range(len(vector)):
        total = 0.0
        for c in range(len(vector)):
            total += edges[j, c] * vector[c]
        along[j] = total


@kernel(reorder=True, inner=True, allocates=False, inline=True)
def exchange(edges: np.ndarray, length: np.ndarray, along: np.ndarray, k: int) -> None:
    """Put in place `k` of the basis the row whose products with the edges are `along`: an update of rank one."""
    p = len(along)
    scale = 1.0 / along[k]
    for c in range(2 * p):
        edges[k, c] *= scale
    length[k] *= scale * scale
    for j in range(p):
        share = along[j]
        if j != k and share != 0.0:
            total = 0.0
            for c in range(2 * p):
                value = edges[j, c] - share * edges[k, c]
                edges[j, c] = value
                total += value * value if c >= p else 0.0
            length[j] = total


@kernel(inner=True, allocates=False)
def rebuild(rows: Rows, y: np.ndarray, vertex: Vertex) -> bool:
    """Compute edges and coefficients afresh from the basis, so that they do not depend on the way to it.

    Returns whether the basis is full. If it is not, the fit moves from `vertex.coef` only as far as it must.
    """
    basis, coef, edges, length, _, row, along, order, _, _, _ = vertex
    p, filled = len(basis), 0
    for j in range(p):
        if basis[j] >= 0:
            at = filled
            while at > 0 and order[at - 1] > basis[j]:
                order[at] = order[at - 1]
                at -= 1
            order[at] = basis[j]
            filled += 1
        basis[j], length[j] = -1, 1.0
        for c in range(2 * p):
            edges[j, c] = rows.axes[j, c]
    empty = p
    for at in range(filled):
        for c in range(p):
            row[c] = rows.columns[c, order[at]]
        project(edges, row, along)
        best, k = 0.0, -1
        for j in range(p):
            if basis[j] < 0 and along[j] * along[j] > best * length[j]:
                best, k = along[j] * along[j] / length[j], j
        if k >= 0:
            exchange(edges, length, along, np.int64(k))
            basis[k] = order[at]
            empty -= 1

    for c in range(p):
        coef[c] = coef[c] if empty else 0.0
    for _ in range(3):  # solve, then refine: a coefficient that should be 3 comes out as 3
        for j in range(p):
            along[j] = exact_residual(y[basis[j]], rows.columns, basis[j], coef) if basis[j] >= 0 else 0.0
        size = change = 0.0
        for c in range(p):
            step = 0.0
            for j in range(p):
                step += along[j] * edges[j, c]
            coef[c] += step
            size += abs(coef[c]) * rows.norms[c]
            change += abs(step) * rows.norms[c]
        if change <= 1e-12 * size:
            break
    for c in range(p):
        if abs(coef[c]) * rows.norms[c] < 1e-28 * size:  # what refinement leaves of an exact zero
            coef[c] = 0.0
    return empty == 0
