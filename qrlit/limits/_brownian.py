"""The supremum of the norm of a Brownian motion."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import chdtrc, log_ndtr, ndtr

from .._data.checks import check_count
from ._law import OVERSHOOT, Law

_STEPS = 48  # the most that are simulated; finer paths are reached by the overshoot correction
_UNRESOLVED = 1e-4  # the simulation has only a handful of paths beyond this


def sup_brownian(
    q: int,
    norm: float = 1,
    upto: float = 1.0,
    *,
    steps: int | None = None,
    drift: Callable[[float], Any] | None = None,
) -> Law:
    """The law of the largest value of ‖W(t) + μ(t)‖ for t up to `upto`, where W is a Brownian motion in q dimensions.

    It is the limit of a test statistic after Khmaladze's transform (Koenker and Xiao 2001, Theorem 3).

    Parameters
    ----------
    q : int
        The number of coordinates.
    norm : {1, 2, inf}
        The sum of absolute values, as in the paper; the Euclidean norm; or the largest absolute value.
    upto : float
        The end of the time interval. The paper's table for a trimming ε has ``upto=1 - ε``.
    steps : int, optional
        Look only at this many equally spaced times.
    drift : callable, optional
        μ(t), a number or q numbers, for local power.

    Returns
    -------
    law
        It has ``sf``, ``isf``, ``cdf`` and ``ppf``, as a frozen SciPy law does.

    Notes
    -----
    The central law in continuous time has a closed form for q = 1, for the largest absolute value, and for q = 2 with
    the sum of absolute values. Otherwise it comes from 65,536 fixed quasi-random paths, which give critical values to
    about 0.5%. Below 0.0001, where those paths run out, a p-value is an upper bound, from Lévy's inequality.

    Examples
    --------
    >>> from qrlit.limits import sup_brownian
    >>> round(sup_brownian(1).isf(0.05), 3)
    2.241
    >>> round(sup_brownian(5, upto=0.95).isf(0.05), 1)
    6.7
    """
    q = check_count("q", q)
    steps = None if steps is None else check_count("steps", steps)
    if norm not in (1, 2, np.inf):
        raise ValueError(f"norm must be 1, 2 or numpy.inf; got {norm!r}.")
    if not isinstance(upto, Real) or not 0 < float(upto) < np.inf:
        raise ValueError(f"upto must be a positive number; got {upto!r}.")
    if drift is None:
        return _SupBrownian(q, float(norm), float(upto), steps)

    from ._paths import Simulated, drift_at

    count = min(steps or _STEPS, _STEPS)
    means = drift_at(drift, upto * np.arange(1, count + 1) / count, q) / np.float32(np.sqrt(upto))
    maxima = _maxima(q, norm, means) + _missed(q, norm, count) - _missed(q, norm, steps)
    return Simulated(np.sqrt(upto) * maxima, f"<law of the largest norm of a drifting Brownian motion, q = {q}>")


def _one_coordinate(x: float) -> float:
    """P(sup |W| > x) on [0, 1], by whichever of the two classical series converges faster."""
    odd = 2 * np.arange(8) + 1
    signs = (-1.0) ** np.arange(8)
    if x > 1:
        return float(4 * signs @ ndtr(-odd * x))
    return float(1 - 4 / np.pi * (signs / odd) @ np.exp(-((np.pi * odd / max(x, 0.01)) ** 2) / 8))


def _missed(q: int, norm: float, steps: int | None) -> float:
    """How far the maximum over these steps falls short of the supremum."""
    return 0.0 if steps is None else float(OVERSHOOT * np.sqrt((q if norm == 1 else 1) / steps))


def _maxima(q: int, norm: float, means: np.ndarray) -> np.ndarray:
    from ._paths import coordinates

    times = np.arange(1, means.shape[1] + 1) / means.shape[1]
    total: Any = 0
    for path, mean in zip(coordinates(np.minimum.outer(times, times), q), means, strict=True):
        size = np.abs(path + mean)
        total = np.maximum(total, size) if norm == np.inf else total + size ** int(norm)
    return total.max(axis=0) ** (0.5 if norm == 2 else 1)


@lru_cache(maxsize=32)
def _central_maxima(q: int, norm: float, steps: int) -> np.ndarray:
    return np.sort(_maxima(q, norm, np.zeros((q, steps, 1), np.float32))).astype(float)


@dataclass(frozen=True, repr=False)
class _SupBrownian(Law):
    q: int
    norm: float
    upto: float
    steps: int | None

    def _tail(self, x: float) -> float:
        q, norm = self.q, self.norm
        x /= np.sqrt(self.upto)
        count = min(self.steps or _STEPS, _STEPS)
        continuous = x + _missed(q, norm, self.steps)
        if self.steps != count and (q == 1 or norm == np.inf or (q, norm) == (2, 1)):
            # |a| + |b| is √2 times the larger coordinate after a turn by 45°.
            one = _one_coordinate(continuous / np.sqrt(q if norm == 1 else 1))
            return float(-np.expm1(q * np.log1p(-one))) if one < 1 else 1.0
        bound = 2 * self._at_the_end(x)
        if bound < _UNRESOLVED:
            return bound

        from ._paths import share_above

        share = share_above(_central_maxima(q, norm, count), continuous - _missed(q, norm, count))
        return max(share, _UNRESOLVED)

    def _at_the_end(self, x: float) -> float:
        """P(‖W(1)‖ > x), or a bound on it that is tight in the tail."""
        if self.norm == 2:
            return float(chdtrc(self.q, x * x))
        if self.norm == 1:
            return float(np.exp(min(self.q * np.log(2) + log_ndtr(-x / np.sqrt(self.q)), 0)))
        return float(2 * self.q * ndtr(-x))

    def __repr__(self) -> str:
        steps = "" if self.steps is None else f" in {self.steps} steps"
        return f"<law of the largest {self.norm:g}-norm of Brownian motion, q = {self.q}, up to {self.upto:g}{steps}>"
