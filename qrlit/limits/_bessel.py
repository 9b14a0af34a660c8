"""The supremum of a squared, normalised Bessel bridge."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, expit, logit

from .._data.checks import check_count
from ._diffusion import crosses_at, crosses_within
from ._law import OVERSHOOT, Law

_KNOT = 0.2  # the distance, in √x, between the points at which the law is solved for
_MOST_TIMES = 129  # of a simulated path


def sup_bessel(
    q: int,
    trim: tuple[float, float] | float = (0.05, 0.95),
    grid: ArrayLike | None = None,
    *,
    drift: Callable[[float], Any] | None = None,
) -> Law:
    """The law of the largest value of ‖B(τ) + μ(τ)‖² / τ(1 − τ), where B is a Brownian bridge in q dimensions.

    At each τ the value is χ² with q degrees of freedom. The largest is the limit of a test of q restrictions at every
    quantile (Koenker and Machado 1999, Theorems 1, 2 and 4).

    Parameters
    ----------
    q : int
        The number of restrictions.
    trim : (float, float) or float
        The interval of τ over which the supremum is taken. A number ε stands for (ε, 1 − ε).
    grid : sequence of float, optional
        Take the maximum over these τ alone; `trim` is then not used. With one τ the law is χ².
    drift : callable, optional
        μ(τ), a number or q numbers, for the noncentral law that gives local power. The noncentrality at τ is
        ‖μ(τ)‖² / τ(1 − τ).

    Returns
    -------
    law
        It has ``sf``, ``isf``, ``cdf`` and ``ppf``, as a frozen SciPy law does.

    Notes
    -----
    In the time log(τ / (1 − τ)) the normalised bridge is a stationary Ornstein–Uhlenbeck process, and its norm is a
    diffusion on the half-line. The central law is the chance that this diffusion reaches a wall, which is found by
    finite volumes to about four digits. The noncentral law comes from 65,536 fixed quasi-random paths, and its
    probabilities are good to about 0.003.

    Examples
    --------
    >>> import numpy as np
    >>> from qrlit.limits import sup_bessel
    >>> round(sup_bessel(1).isf(0.05), 2)
    9.9
    >>> round(sup_bessel(1, grid=np.linspace(0.05, 0.95, 19)).isf(0.05), 1)
    7.9
    >>> round(sup_bessel(1, drift=lambda tau: 6 * tau * (1 - tau)).sf(9.9), 1)
    0.9
    """
    q = check_count("q", q)
    taus = _interval(trim) if grid is None else _grid(grid)
    if drift is not None:
        return _noncentral(q, taus, grid is None, drift)
    return _SupBessel(q, tuple(taus.tolist()), grid is None)


def _interval(trim: Any) -> np.ndarray:
    ends = np.asarray(trim, dtype=float)
    ends = np.array([ends, 1 - ends]) if ends.ndim == 0 else ends
    if ends.shape != (2,) or not 0 < ends[0] <= ends[1] < 1:
        raise ValueError(f"trim must be (low, high) with 0 < low ≤ high < 1, such as (0.05, 0.95); got {trim!r}.")
    return np.unique(ends)


def _grid(grid: ArrayLike) -> np.ndarray:
    taus = np.atleast_1d(np.asarray(grid, dtype=float))
    if taus.ndim > 1 or not taus.size or not np.all((taus > 0) & (taus < 1)):
        raise ValueError("grid must list at least one τ, each strictly between 0 and 1.")
    if len(np.unique(taus)) < len(taus):
        raise ValueError("grid repeats a τ. List each once.")
    return np.sort(taus)


@dataclass(frozen=True, repr=False)
class _SupBessel(Law):
    q: int
    taus: tuple[float, ...]
    continuous: bool

    def _tail(self, x: float) -> float:
        single = float(chdtrc(self.q, x))
        if len(self.taus) == 1 or single > 1 - 1e-9:
            return single
        if single < 1e-250:  # the mesh would underflow, and the ratio to χ² hardly matters
            return single * (x * np.ptp(logit(self.taus)) / 2 + 2 if self.continuous else len(self.taus))
        # The ratio to χ² is smooth, so a study's many p-values can share a few solutions.
        place = np.sqrt(x) / _KNOT
        knots = max(int(place) - 2, 0) + np.arange(6)
        lagrange = [np.prod([(place - j) / (k - j) for j in knots if j != k]) for k in knots.tolist()]
        return single * float(np.exp(np.dot(lagrange, [_log_ratio(self, k) for k in knots.tolist()])))

    def __repr__(self) -> str:
        where = "τ" if self.continuous else f"{len(self.taus)} τ"
        return f"<sup-Bessel law of order {self.q} over {where} in [{self.taus[0]:g}, {self.taus[-1]:g}]>"


@lru_cache(maxsize=4096)
def _log_ratio(law: _SupBessel, knot: int) -> float:
    wall, gaps = knot * _KNOT, np.diff(logit(law.taus))
    single = chdtrc(law.q, wall * wall)
    if single > 1 - 1e-12:
        return 0.0
    chance = crosses_within(law.q, wall, gaps[0]) if law.continuous else crosses_at(law.q, wall, gaps)
    return float(np.log(chance / single))


def _noncentral(q: int, taus: np.ndarray, continuous: bool, drift: Callable[[float], Any]) -> Law:
    from ._paths import Simulated, coordinates, drift_at

    times, missed = logit(taus), 0.0
    if len(taus) > _MOST_TIMES or (continuous and len(taus) > 1):
        own = 0.0 if continuous else np.sum(np.diff(times) ** 1.5) / np.ptp(times)
        times = np.linspace(times[0], times[-1], _MOST_TIMES)
        missed = OVERSHOOT * (np.sqrt(times[1] - times[0]) - own)
    taus = expit(times)
    means = drift_at(drift, taus, q) / np.sqrt(taus * (1 - taus))[:, None].astype(np.float32)
    paths = coordinates(np.exp(-np.abs(times - times[:, None]) / 2), q)
    squares: Any = sum((path + mean) ** 2 for path, mean in zip(paths, means, strict=True))
    return Simulated((np.sqrt(squares.max(axis=0)) + missed) ** 2, f"<noncentral sup-Bessel law of order {q}>")
