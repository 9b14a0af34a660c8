"""Screening (Portnoy and Koenker, 1997): rows far from the fit keep their side, so only a band near it need pivot."""

import numpy as np

from .._jit import kernel
from .state import Band, Rows, Sides

_NUDGE = 1e-10  # relative to a row's own residual
_TIE_NUDGE = 1e-30  # relative to the response; near zero a float still has all of its digits


@kernel(inner=True, allocates=False)
def screen(
    rows: Rows,
    w: np.ndarray,
    sides: Sides,
    basis: np.ndarray,
    band: Band,
    under: float,
    over: float,
    loss: float,
    mass: float,
    scale: float,
) -> int:
    """Put about `under` rows from below the fit and `over` from above it in the band. Returns as `_gather` does."""
    n, spacing = len(w), band.spacing
    low, high = -np.inf, np.inf
    if under + over < 0.6 * n:
        first = (loss / mass + 1e-12 * scale) / n if mass > 0.0 else scale
        low = -_reach(sides.distance, -1.0, under, (spacing[0] if spacing[0] > 0 else first) * under)
        high = _reach(sides.distance, 1.0, over, (spacing[1] if spacing[1] > 0 else first) * over)
        spacing[0], spacing[1] = -low / under, high / over
    return _gather(rows, w, sides, basis, band, low, high, scale)


@kernel(reorder=True, inner=True, allocates=False)
def _reach(distance: np.ndarray, sign: float, wanted: float, cut: float) -> float:
    """A distance within which about `wanted` rows lie on one side of the fit, ties aside; `cut` is a first guess."""
    for attempt in range(40):
        within = everyone = 0
        for i in range(len(distance)):
            everyone += sign * distance[i] > 0.0
            within += (sign * distance[i] > 0.0) & (sign * distance[i] <= cut)
        if within > 1.25 * wanted + 4.0 and (
            attempt < 2 or within == everyone or (attempt < 6 and within > 3 * wanted)
        ):
            cut *= wanted / within
        elif within < 0.85 * wanted and within < everyone:
            cut *= wanted / (within + 1.0) + 0.1
        else:
            break
    return cut


@kernel(reorder=True, inner=True, allocates=False)
def _gather(
    rows: Rows, w: np.ndarray, sides: Sides, basis: np.ndarray, band: Band, low: float, high: float, scale: float
) -> int:
    """Copy the rows at distances from `low` to `high` into the band. Returns their number; −1 if they do not fit.

    Ties would let the simplex circle, so each row is nudged away from the fit by an amount of its own. The nudge
    keeps every row on its side and is never stored: coefficients and certificate use the true response.
    """
    side, distance, index = sides.side, sides.distance, band.number
    count, room = np.uint64(0), np.uint64(len(index))
    for i in range(len(distance)):
        index[count] = i
        count += np.uint64((low <= distance[i]) & (distance[i] <= high))
        if count == room:
            return -1
    size = np.int64(count)
    for at in range(size):
        i = index[at]
        mixed = (np.uint64(i) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        chance = 0.1 + np.int64(mixed >> np.uint64(11)) * 2.0**-53
        gap = abs(distance[i]) / rows.inverse_root_leverage[i]
        band.gap[at] = w[i] * (gap + chance * (_NUDGE * gap + _TIE_NUDGE * scale))
        band.speed[at] = w[i] * side[i]
        if side[i] == 0:
            band.gap[at] = np.inf
            for j in range(len(basis)):
                if basis[j] == i:
                    band.place[j] = at
    for c in range(len(basis)):
        for at in range(size):
            band.columns[c, at] = band.speed[at] * rows.columns[c, index[at]]
    return size  # type: ignore[return-value]
