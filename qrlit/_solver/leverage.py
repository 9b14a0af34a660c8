"""How little a refit moves the fit at each row, which decides how near to it the row must be to enter a band."""

from typing import Any

import numpy as np

from .._jit import kernel
from .lanes import LANES, inverse_root, load, plus, spread, store
from .state import BLOCK

_SKETCH = 24  # this many random mixtures of the columns give each root to within about 15%
_NO_LEVERAGE = 1e-12  # stands for that of a row of zeros


def inverse_root_leverage(matrix: Any, whitener: np.ndarray) -> np.ndarray:
    """See `Rows.inverse_root_leverage`. It only steers the screening, so a wide design makes do with an estimate."""
    p, n = matrix.shape
    out = np.empty(n)
    if p <= _SKETCH and n >= 2 * LANES:
        _exactly(matrix, np.concatenate([whitener, np.zeros((3, p))]), out[None])
        return out
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (p, _SKETCH))  # the same for every fit
    mixtures, rows = whitener.T @ signs, matrix.T if isinstance(matrix, np.ndarray) else matrix.T.tocsr()
    for at in range(0, n, BLOCK):
        mixed = rows[at : at + BLOCK] @ mixtures
        out[at : at + BLOCK] = np.sqrt(p * _SKETCH / (np.einsum("ij,ij->i", mixed, mixed) + _NO_LEVERAGE))
    return out


@kernel(allocates=False)
def _exactly(columns: np.ndarray, whitener: np.ndarray, out: np.ndarray) -> None:
    """Four whitened columns of sixteen rows at a time. `whitener` has three more rows, of zeros; `out` is (1, n)."""
    p, n = columns.shape
    for start in range(0, n, 2 * LANES):
        i = start if start + 2 * LANES < n else n - 2 * LANES  # the last strip overlaps the one before it
        first = second = spread(_NO_LEVERAGE)
        for j in range(0, p, 4):
            a = b = c = d = e = f = g = h = spread(0.0)
            for k in range(j + 4 if j + 4 < p else p):
                u, v = load(columns, k, i), load(columns, k, i + LANES)
                m0, m1 = spread(whitener[j, k]), spread(whitener[j + 1, k])
                m2, m3 = spread(whitener[j + 2, k]), spread(whitener[j + 3, k])
                a, b, c, d = plus(a, m0, u), plus(b, m1, u), plus(c, m2, u), plus(d, m3, u)
                e, f, g, h = plus(e, m0, v), plus(f, m1, v), plus(g, m2, v), plus(h, m3, v)
            first = plus(plus(plus(plus(first, a, a), b, b), c, c), d, d)
            second = plus(plus(plus(plus(second, e, e), f, f), g, g), h, h)
        store(out, 0, i, inverse_root(p, first))
        store(out, 0, i + LANES, inverse_root(p, second))
