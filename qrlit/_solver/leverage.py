"""How little a refit moves the fit at each row, which decides how near to it the row must be to enter a band."""

from typing import Any

import numpy as np

from .._jit import kernel
from .products import combine
from .state import BLOCK

_SKETCH = 24  # this many random mixtures of the columns give each root to within about 15%
_NO_LEVERAGE = 1e-12  # stands for that of a row of zeros


def inverse_root_leverage(matrix: Any, whitener: np.ndarray) -> np.ndarray:
    """See `Rows.inverse_root_leverage`. It only steers the screening, so a wide design makes do with an estimate."""
    p, n = matrix.shape
    out = np.empty(n)
    if p <= _SKETCH:
        _exactly(matrix, whitener, out, np.empty(BLOCK))
        return out
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (p, _SKETCH))  # the same for every fit
    mixtures, rows = whitener.T @ signs, matrix.T if isinstance(matrix, np.ndarray) else matrix.T.tocsr()
    for at in range(0, n, BLOCK):
        mixed = rows[at : at + BLOCK] @ mixtures
        out[at : at + BLOCK] = np.sqrt(p * _SKETCH / (np.einsum("ij,ij->i", mixed, mixed) + _NO_LEVERAGE))
    return out


@kernel(reorder=True, allocates=False)
def _exactly(columns: np.ndarray, whitener: np.ndarray, out: np.ndarray, block: np.ndarray) -> None:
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
