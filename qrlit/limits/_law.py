"""What the limit laws share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

# A random walk's maximum falls short of the continuous path's by this many standard deviations of one step:
# −ζ(1/2) / √(2π) (Siegmund, 1979; Broadie, Glasserman and Kou, 1997).
OVERSHOOT = 0.5825971579390107


class Law(ABC):
    """The law of a positive statistic, with the methods of a frozen SciPy law that a test needs."""

    @abstractmethod
    def _tail(self, x: float) -> float:
        """The chance of exceeding a finite, positive x."""

    def sf(self, x: ArrayLike) -> Any:
        """The chance of exceeding `x`: a statistic's p-value."""

        def one(value: float) -> float:
            if not 0 < value < np.inf:
                return np.nan if np.isnan(value) else float(value <= 0)
            return min(max(self._tail(value), 0.0), 1.0)

        return _each(one, x)

    def cdf(self, x: ArrayLike) -> Any:
        """The chance of not exceeding `x`."""
        return 1 - self.sf(x)

    def isf(self, p: ArrayLike) -> Any:
        """The value that is exceeded with chance `p`: the critical value at that level."""

        def one(chance: float) -> float:
            if not 0 <= chance <= 1:
                raise ValueError(f"A probability lies between 0 and 1, such as 0.05; got {chance!r}.")
            if chance in (0, 1):
                return 0.0 if chance else np.inf
            low, high = 0.0, 1.0
            while self.sf(high) > chance:
                low, high = high, 2 * high
                if high > 1e12:
                    raise ValueError(f"This law is simulated, and a chance of {chance:g} is too small to resolve.")
            return brentq(lambda value: self.sf(value) - chance, low, high, rtol=1e-10)

        return _each(one, p)

    def ppf(self, p: ArrayLike) -> Any:
        """The `p`-quantile."""
        return self.isf(1 - np.asarray(p, dtype=float))


def _each(function: Any, values: ArrayLike) -> Any:
    array = np.asarray(values, dtype=float)
    results = np.array([function(float(value)) for value in array.ravel()]).reshape(array.shape)
    return results if array.ndim else float(results)
