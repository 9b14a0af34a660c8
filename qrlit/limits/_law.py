"""What the limit laws share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, overload

import numpy as np
import pandas as pd
from scipy.optimize import brentq

Several: TypeAlias = Sequence[Any] | np.ndarray | pd.Series | pd.Index

# A random walk's maximum falls short of the continuous path's by this many standard deviations of one step:
# −ζ(1/2) / √(2π) (Siegmund, 1979; Broadie, Glasserman and Kou, 1997).
OVERSHOOT = 0.5825971579390107


class Law(ABC):
    """The law of a positive statistic, with the methods of a frozen SciPy law that a test needs.

    Each gives a number for a number, and otherwise an array. A subclass needs only `_tail`.
    """

    @abstractmethod
    def _tail(self, x: float) -> float:
        """The chance of exceeding a finite, positive x."""

    def _critical(self, chance: float) -> float:
        """The value that is exceeded with a chance strictly between 0 and 1."""
        low, high = 0.0, 1.0
        while self.sf(high) > chance:
            low, high = high, 2 * high
            if high > 1e12:
                raise ValueError(f"This law is simulated, and a chance of {chance:g} is too small to resolve.")
        return brentq(lambda value: self.sf(value) - chance, low, high, rtol=1e-10)

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Several) -> np.ndarray: ...
    def sf(self, x: float | Several) -> float | np.ndarray:
        """The chance of exceeding `x`: a statistic's p-value."""

        def one(value: float) -> float:
            if not 0 < value < np.inf:
                return np.nan if np.isnan(value) else float(value <= 0)
            return min(max(self._tail(value), 0.0), 1.0)

        return for_each(one, x)

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Several) -> np.ndarray: ...
    def cdf(self, x: float | Several) -> float | np.ndarray:
        """The chance of not exceeding `x`."""
        return 1 - self.sf(x)

    @overload
    def isf(self, p: float) -> float: ...
    @overload
    def isf(self, p: Several) -> np.ndarray: ...
    def isf(self, p: float | Several) -> float | np.ndarray:
        """The value that is exceeded with chance `p`: the critical value at that level."""

        def one(chance: float) -> float:
            if check_chance(chance) in (0, 1):
                return 0.0 if chance else np.inf
            return self._critical(chance)

        return for_each(one, p)

    @overload
    def ppf(self, p: float) -> float: ...
    @overload
    def ppf(self, p: Several) -> np.ndarray: ...
    def ppf(self, p: float | Several) -> float | np.ndarray:
        """The `p`-quantile."""
        return self.isf(1 - np.asarray(p, dtype=float))


def check_chance(chance: float) -> float:
    if not 0 <= chance <= 1:
        raise ValueError(f"A probability lies between 0 and 1, such as 0.05; got {chance!r}.")
    return chance


def for_each(function: Callable[[float], float], values: float | Several) -> float | np.ndarray:
    array = np.asarray(values, dtype=float)
    if not array.ndim:
        return float(function(float(array)))
    return np.array([function(float(value)) for value in array.ravel()]).reshape(array.shape)
