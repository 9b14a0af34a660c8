"""Prepares a design once, for every τ and every resample, so that no tolerance depends on the user's units."""

from typing import NamedTuple

import numpy as np

from .._jit import kernel
from .products import combine, subtract_exactly
from .state import BLOCK, Rows

_WELL_CONDITIONED = 1e4  # up to here the simplex, which is affine invariant, can work on the columns as they are
_DEPENDENT = 1e-13  # a smaller singular value, relative to the largest, is rounding
_QR_BLOCK = 4096


class DependentColumns(ValueError):
    """The design's `column` is a combination of the earlier columns `others`; with none, it is all zeros."""

    def __init__(self, column: int, others: list[int]) -> None:
        super().__init__(column, others)
        self.column, self.others = column, others

    def __str__(self) -> str:
        return f"Column {self.column} of the design is a combination of the columns {self.others}. Drop it."


class Conditioned(NamedTuple):
    """A design that the kernels can use: ``X @ transform``, or X itself if `transform` is None."""

    rows: Rows
    transform: np.ndarray | None


def condition(columns: np.ndarray, *, screen: bool) -> Conditioned:
    """Condition the design whose columns are the rows of `columns`. Leverages are needed only to `screen`."""
    p, n = columns.shape
    transform, found = None, _whitener(columns)
    if found is None:
        transform = _orthogonaliser(columns)
        source, columns = columns, np.zeros_like(columns)
        for j in range(p):  # exact products, so that rows which tie in X still tie
            subtract_exactly(columns[j], source[: j + 1], -transform[: j + 1, j])
        found = _whitener(columns)
        assert found is not None
    whitener, norms = found
    axes = np.zeros((p, 2 * p))
    axes[:, :p] = whitener
    axes.flat[p :: 2 * p + 1] = 1.0
    firmness = np.ones(n)
    if screen:
        _firmness(columns, whitener, firmness, np.empty(BLOCK))
    return Conditioned(Rows(columns, firmness, axes, norms), transform)


def _whitener(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The lower triangular L that makes ``L @ columns`` white, and the columns' norms; None if ill-conditioned."""
    with np.errstate(all="ignore"):
        gram = columns @ columns.T
        norms = np.sqrt(gram.diagonal())
        if not 1e-100 < norms.min() <= norms.max() < 1e100:
            return None
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(gram / norms / norms[:, None]))
    except np.linalg.LinAlgError:
        return None
    if not np.abs(inverse).max() < _WELL_CONDITIONED:
        return None
    return inverse * (np.sqrt(columns.shape[1]) / norms), norms


def _orthogonaliser(columns: np.ndarray) -> np.ndarray:
    """The upper triangular T that makes XT orthonormal, from a QR factorisation in blocks of rows."""
    from scipy.linalg import solve_triangular

    p, n = columns.shape
    largest = np.maximum(columns.max(axis=1), -columns.min(axis=1))
    if not largest.all():
        raise DependentColumns(int(np.argmin(largest)), [])
    step = max(_QR_BLOCK, 4 * p)
    factors = [np.linalg.qr(columns[:, at : at + step].T / largest, mode="r") for at in range(0, n, step)]
    factor = np.linalg.qr(np.vstack([*factors, np.zeros((p, p))]), mode="r")
    norms = np.linalg.norm(factor, axis=0)
    factor /= norms
    if _singular(factor):
        low, high = 1, p  # the first `low` columns are independent, and the first `high` are not
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if _singular(factor[:middle, :middle]) else (middle, high)
        shares = np.abs(solve_triangular(factor[:low, :low], factor[:low, low]))
        raise DependentColumns(low, np.flatnonzero(shares > 1e-7 * shares.max()).tolist())
    return solve_triangular(factor, np.eye(p)) / (largest * norms)[:, None]


def _singular(factor: np.ndarray) -> bool:
    values = np.linalg.svd(factor, compute_uv=False)
    return bool(values[-1] < _DEPENDENT * values[0])


@kernel(reorder=True, allocates=False)
def _firmness(columns: np.ndarray, whitener: np.ndarray, out: np.ndarray, block: np.ndarray) -> None:
    p, n = columns.shape
    for start in range(0, n, BLOCK):
        count = BLOCK if start + BLOCK < n else n - start
        part = out[start : start + count]
        for i in range(count):
            part[i] = 1e-12  # a row of zeros has no leverage at all
        for j in range(p):
            combine(block, columns, start, count, whitener[j], j + 1 if j + 4 > p else (j + 4) // 4 * 4)
            for i in range(count):
                part[i] += block[i] * block[i]
        for i in range(count):
            part[i] = np.sqrt(p / part[i])
