"""For many rows: solve on a copy of those near the fit, and then check the others for several τ in one pass.

Rows that keep their side add only a linear term to the loss (Portnoy and Koenker, 1997). So an optimum of the window,
with that term, is an optimum of the whole if every other row is on the side that it was given.
"""

import math

import numpy as np

from .._jit import kernel
from .certificate import ROUNDING
from .lanes import LANES, least, load, plus, spread, store
from .products import accumulate, combine
from .runs import Optima, run
from .state import BLOCK, EMPTY, LEAN, Rows

_STRIPS = 128  # rows that stay in the nearest cache while each fit is tried on them


class Window:
    """The rows that come within `low` to `high` of either of one or two `fits`, or lie between them.

    Distances are as in `Sides`. If there are more such rows than `room`, the window is empty.
    """

    def __init__(
        self,
        rows: Rows,
        y: np.ndarray,
        w: np.ndarray,
        scale: float,
        fits: np.ndarray,
        low: float,
        high: float,
        room: int,
    ) -> None:
        p, n = rows.columns.shape
        self._whole, self._scale, self._origin = (rows, y), scale, fits[0]
        self._side, self._sums = np.empty(n, np.int8), np.zeros((2, p + 1))
        columns, number = np.empty((p, room)), np.empty(room + BLOCK, np.int64)
        size = _split(rows, y, w, fits, low, high, self._side, self._sums, columns, number, np.empty((4, BLOCK)))
        self.number = number = number[: size if np.isfinite(self._sums).all() else 0]
        self.rows = rows._replace(
            columns=columns[:, : len(number)].copy(), inverse_root_leverage=rows.inverse_root_leverage[number]
        )
        self.y, self.w = y[number], w[number]

    def term(self, tau: float) -> np.ndarray:
        """Σ wψx over the rows outside."""
        return tau * self._sums[0, :-1] - (1 - tau) * self._sums[1, :-1]

    def solve(self, tau: float, start: np.ndarray, margin: float) -> Optima | None:
        """The optimum if the rows outside keep their sides. The `start` is coefficients, or a basis in the window."""
        guess, basis = (start, np.full(len(start), EMPTY)) if start.dtype.kind == "f" else (None, start)
        found = run(
            self.rows,
            self.y[None],
            self.w[None],
            np.array([tau]),
            basis[None].copy(),
            self._scale,
            guess=guess,
            linear_terms=self.term(tau - LEAN * tau * (1 - tau))[None],
            margin=margin,
            sides=True,
        )
        if found is None or not math.isfinite(found.objective[0]):
            return None
        above, below = self._sums[:, -1] - self._sums[:, :-1] @ (found.coef[0] - self._origin)
        return found._replace(objective=found.objective + (tau * above - (1 - tau) * below))

    def certified(self, found: list[Optima]) -> list[Optima]:
        """These optima as optima of the whole, as far as the first that puts a row outside on the wrong side."""
        if not found:
            return []
        rows, y = self._whole
        fits = np.concatenate([one.coef for one in found])
        nearest, above, kept = np.full((len(fits), LANES), np.inf), self._side > 0, []
        _nearest(rows.columns, y[None], self._side, fits, nearest, np.empty((2, BLOCK)))
        noise = ROUNDING * (np.abs(fits) @ rows.norms + self._scale)
        for one, clear in zip(found, nearest.min(axis=1) > noise, strict=True):
            if not clear:
                break
            assert one.sides is not None
            above[self.number] = np.unpackbits(one.sides[0], count=len(self.number)).view(bool)
            kept.append(one._replace(basis=self.number[one.basis], sides=np.packbits(above)[None]))
        return kept


@kernel(reorder=True, allocates=False)
def _split(
    rows: Rows,
    y: np.ndarray,
    w: np.ndarray,
    fits: np.ndarray,
    low: float,
    high: float,
    side: np.ndarray,
    sums: np.ndarray,
    columns: np.ndarray,
    number: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """Give each row its `side`, with 0 for the window, and copy the window's `columns`. Returns their number, or 0.

    `sums` gets Σ wx and then Σ wr, with r the residual from the first fit, for the rows above and for those below.
    """
    p, n = rows.columns.shape
    first, last, above, below, size = scratch[0], scratch[len(fits) - 1], scratch[2], scratch[3], 0
    for start in range(0, n, BLOCK):
        count, at = BLOCK if start + BLOCK < n else n - start, np.uint64(start)
        for j in range(len(fits)):
            combine(scratch[j], rows.columns, start, count, fits[j], p)
        over = under = 0.0
        for k in range(count):
            i = at + np.uint64(k)
            residual, weight, reach = y[i] - first[k], w[i], rows.inverse_root_leverage[i]
            a, b = residual * reach, (y[i] - last[k]) * reach
            up, down = (a > high) & (b > high), (a < low) & (b < low)
            side[i], above[k], below[k] = np.int8(up) - np.int8(down), weight if up else 0.0, weight if down else 0.0
            over += weight * residual if up else 0.0
            under += weight * residual if down else 0.0
        sums[0, p] += over
        sums[1, p] += under
        accumulate(sums[0, :p], rows.columns, start, count, above)
        accumulate(sums[1, :p], rows.columns, start, count, below)
        begin = end = np.uint64(size)
        for k in range(count):
            number[end] = start + k
            end += np.uint64(side[at + np.uint64(k)] == 0)
        size = np.int64(end)  # type: ignore[assignment]
        if size > columns.shape[1]:
            return 0
        for c in range(p):
            for to in range(begin, end):
                columns[c, to] = rows.columns[c, np.uint64(number[to])]
    return size


@kernel(allocates=False)
def _nearest(
    columns: np.ndarray, y: np.ndarray, side: np.ndarray, fits: np.ndarray, nearest: np.ndarray, scratch: np.ndarray
) -> None:
    """For each fit and lane, the least residual of a row outside, counted as positive on its own side. A NaN stays."""
    p, n = columns.shape
    count = _STRIPS if n > _STRIPS else n - n % (4 * LANES)
    for start in range(0, n, count):
        at = start if start + count < n else n - count  # the last block overlaps the one before it
        for k in range(count):
            sign = side[np.uint64(at) + np.uint64(k)]
            scratch[0, k], scratch[1, k] = sign, np.inf if sign == 0 else 0.0
        for j in range(len(fits)):
            best = load(nearest, j, 0)
            for strip in range(0, count, 4 * LANES):
                i = at + strip
                a, b, c, d = load(y, 0, i), load(y, 0, i + LANES), load(y, 0, i + 2 * LANES), load(y, 0, i + 3 * LANES)
                for k in range(p):
                    m = spread(-fits[j, k])
                    a, b = plus(a, m, load(columns, k, i)), plus(b, m, load(columns, k, i + LANES))
                    c, d = plus(c, m, load(columns, k, i + 2 * LANES)), plus(d, m, load(columns, k, i + 3 * LANES))
                s, t, u, v = strip, strip + LANES, strip + 2 * LANES, strip + 3 * LANES
                a, b = (
                    plus(load(scratch, 1, s), load(scratch, 0, s), a),
                    plus(load(scratch, 1, t), load(scratch, 0, t), b),
                )
                c, d = (
                    plus(load(scratch, 1, u), load(scratch, 0, u), c),
                    plus(load(scratch, 1, v), load(scratch, 0, v), d),
                )
                best = least(best, least(least(a, b), least(c, d)))
            store(nearest, j, 0, best)
