"""The law that bounds every ICM statistic (Bierens and Ploberger, 1997)."""

import numpy as np
from scipy import optimize, special

from ._law import Law

_TERMS = np.arange(1, 20_001)


class RunningMean(Law):
    """The largest running mean of independent χ²(1) variables.

    It stays below x exactly when the random walk Σ(εᵢ² − x) never rises above zero, and by Sparre Andersen's theorem
    that has the chance exp(−Σₖ P(χ²ₖ > kx) / k).
    """

    def _tail(self, x: float) -> float:
        return 1.0 if x <= 1 else float(-np.expm1(-np.sum(special.chdtrc(_TERMS, _TERMS * x) / _TERMS)))

    def _critical(self, chance: float) -> float:
        return optimize.brentq(lambda x: self.sf(x) - chance, 1, 1500)


class PrintedBound(RunningMean):
    """That law, stretched a little to pass through the critical values in print: 3.23 at 10% and 4.26 at 5%.

    Those lie just above the exact ones, so a p-value from it is still an upper bound.
    """

    def __init__(self) -> None:
        self._printed = np.array([3.23, 4.26])
        self._shrink = [RunningMean().isf(level) for level in (0.10, 0.05)] / self._printed

    def _tail(self, x: float) -> float:
        return super()._tail(x * np.interp(x, self._printed, self._shrink))
