"""Prepares a design once, for every τ and every resample, so that no tolerance depends on the user's units."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._jit import kernel
from .dependence import transforms
from .leverage import inverse_root_leverage
from .products import accumulate, subtract_exactly
from .sparse import compress
from .state import BLOCK, Rows

_WELL_CONDITIONED = 1e4  # up to here the simplex, which is affine invariant, can work on the columns as they are
_NARROW, _TALL = 24, 2000  # columns and rows; BLAS spends most of its time on such a design in repacking it


class Conditioned(NamedTuple):
    """A design that the kernels can use: ``X @ transform``, or X itself if `transform` is None."""

    rows: Rows
    transform: np.ndarray | None
    whitener: np.ndarray  # (p, p) the lower triangular L that makes ``L @ columns`` white
    inverse_whitener: np.ndarray  # its inverse
    matrix: Any  # the columns again; a CSR array if they are mostly zeros


def condition(columns: np.ndarray, *, screen: bool, transform: np.ndarray | None = None) -> Conditioned:
    """Condition the design whose columns are the rows of `columns`. Leverages are needed only to `screen`.

    A `transform` that served for this design before is used again.
    """
    p, n = columns.shape
    source, matrix, known = columns, compress(columns), [] if transform is None else [transform]
    found = None if known else _whitener(matrix)
    if found is None:
        for transform in chain(known, transforms(source, sparse=matrix is not columns)):
            columns = np.zeros_like(source)
            for j in range(p):  # exact products, so that rows which tie in X still tie
                first = np.flatnonzero(transform[:, j])[0]
                subtract_exactly(columns[j], source[first : j + 1], -transform[first : j + 1, j])
            if found := _whitener(matrix := compress(columns)):
                break
    assert found is not None
    whitener, factor, norms = found
    axes = np.zeros((p, 2 * p))
    if matrix is columns:  # edges at right angles make the fewest pivots
        axes[:, :p] = whitener
        axes.flat[p :: 2 * p + 1] = 1.0
    else:  # but an edge that moves one dummy's coefficient alone costs next to nothing
        axes.flat[:: 2 * p + 1] = np.sqrt(n) / norms
        axes[:, p:] = factor
    inverse_whitener = factor * (norms / n**0.5)[:, None]
    rows = Rows(columns, inverse_root_leverage(matrix, whitener) if screen else np.ones(n), axes, norms)
    return Conditioned(rows, transform, whitener, inverse_whitener, matrix)


def _whitener(columns: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The whitener, the Cholesky factor of the columns' cosines, and their norms; None if ill-conditioned."""
    with np.errstate(all="ignore"):
        gram = _gram(columns)
        norms = np.sqrt(gram.diagonal())
        if not 1e-100 < norms.min() <= norms.max() < 1e100:
            return None
    try:
        factor = np.linalg.cholesky(gram / norms / norms[:, None])
        inverse = np.linalg.inv(factor)
    except np.linalg.LinAlgError:
        return None
    if not np.abs(inverse).max() < _WELL_CONDITIONED:
        return None
    return inverse * (np.sqrt(columns.shape[1]) / norms), factor, norms


def _gram(columns: Any) -> np.ndarray:
    """X'X, or at least its lower triangle."""
    p, n = columns.shape
    if not isinstance(columns, np.ndarray):
        return (columns @ columns.T).toarray()
    if p > _NARROW or n < _TALL:
        return columns @ columns.T
    gram = np.zeros((p, p))
    _add_products(columns, gram)
    return gram


@kernel(allocates=False)
def _add_products(columns: np.ndarray, gram: np.ndarray) -> None:
    p, n = columns.shape
    for start in range(0, n, BLOCK):
        count = BLOCK if start + BLOCK < n else n - start
        for j in range(p):
            accumulate(gram[j, : j + 1], columns, start, count, columns[j, start : start + count])
