"""Prepares a design once, for every τ and every resample, so that no tolerance depends on the user's units."""

from typing import Any, NamedTuple

import numpy as np

from .._jit import kernel
from .products import accumulate, combine, subtract_exactly
from .sparse import compress
from .state import BLOCK, Rows

_WELL_CONDITIONED = 1e4  # up to here the simplex, which is affine invariant, can work on the columns as they are
_NEARLY_REPEATS = 0.02  # the sine of a column's angle to those before it
_DEPENDENT = 1e-13  # a smaller singular value, relative to the largest, is rounding
_QR_BLOCK = 4096
_NO_LEVERAGE = 1e-12  # stands for that of a row of zeros
_TALL = 2000  # rows; BLAS spends most of its time on such a narrow design in repacking it
_SKETCH = 24  # this many random mixtures of the columns give each firmness to within about 15%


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
    whitener: np.ndarray  # (p, p) the lower triangular L that makes ``L @ columns`` white
    colourer: np.ndarray  # its inverse
    matrix: Any  # the columns again; a CSR array if they are mostly zeros


def condition(columns: np.ndarray, *, screen: bool) -> Conditioned:
    """Condition the design whose columns are the rows of `columns`. Leverages are needed only to `screen`."""
    p, n = columns.shape
    source, transform, matrix = columns, None, compress(columns)
    found = _whitener(matrix)
    if found is None:
        for transform in _transforms(source, sparse=matrix is not columns):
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
    colourer = factor * (norms / n**0.5)[:, None]
    firmness = _firmness(matrix, whitener) if screen else np.ones(n)
    return Conditioned(Rows(columns, firmness, axes, norms), transform, whitener, colourer, matrix)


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
    if p > _SKETCH or n < _TALL:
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


def _transforms(columns: np.ndarray, *, sparse: bool) -> list[np.ndarray]:
    """Upper triangular T to try, from a QR factorisation in blocks of rows. The last makes XT orthonormal.

    For a `sparse` design there is one before it, which changes only the columns that nearly repeat earlier ones.
    """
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
    whole = solve_triangular(factor, np.eye(p)) / (largest * norms)[:, None]
    return [np.where(np.abs(factor.diagonal()) < _NEARLY_REPEATS, whole, np.eye(p)), whole] if sparse else [whole]


def _singular(factor: np.ndarray) -> bool:
    values = np.linalg.svd(factor, compute_uv=False)
    return bool(values[-1] < _DEPENDENT * values[0])


def _firmness(matrix: Any, whitener: np.ndarray) -> np.ndarray:
    """See `Rows.firmness`. It only steers the screening, so a wide design makes do with an estimate."""
    p, n = matrix.shape
    out = np.empty(n)
    if p <= _SKETCH:
        _exact_firmness(matrix, whitener, out, np.empty(BLOCK))
        return out
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (p, _SKETCH))  # the same for every fit
    mixtures, rows = whitener.T @ signs, matrix.T if isinstance(matrix, np.ndarray) else matrix.T.tocsr()
    for at in range(0, n, BLOCK):
        mixed = rows[at : at + BLOCK] @ mixtures
        out[at : at + BLOCK] = np.sqrt(p * _SKETCH / (np.einsum("ij,ij->i", mixed, mixed) + _NO_LEVERAGE))
    return out


@kernel(reorder=True, allocates=False)
def _exact_firmness(columns: np.ndarray, whitener: np.ndarray, out: np.ndarray, block: np.ndarray) -> None:
    p, n = columns.shape
    for start in range(0, n, BLOCK):
        count = BLOCK if start + BLOCK < n else n - start
        part = out[start : start + count]
        for i in range(count):
            part[i] = _NO_LEVERAGE
        for j in range(p):
            combine(block, columns, start, count, whitener[j], j + 1)
            for i in range(count):
                part[i] += block[i] * block[i]
        for i in range(count):
            part[i] = np.sqrt(p / part[i])
