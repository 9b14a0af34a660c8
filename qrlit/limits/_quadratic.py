"""The laws of quadratic forms: those of Wald, rank and Cramér–von Mises statistics."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri, fdtrc, fdtri

from ._law import Law

_STEP = 0.04
_ALONG = _STEP * (np.arange(400) + 0.5)


@dataclass(frozen=True)
class ChiSquared(Law):
    """The χ² law. Freezing SciPy's takes longer than most tests do."""

    df: int

    def _tail(self, x: float) -> float:
        return float(chdtrc(self.df, x))

    def _critical(self, chance: float) -> float:
        return float(chdtri(self.df, chance))


class Hotelling(Law):
    """The law of a Wald statistic whose covariance has `freedom` degrees of freedom; χ²(q) if they are infinite."""

    def __init__(self, q: int, freedom: float) -> None:
        self.q, self.freedom, self._left = q, freedom, freedom - q + 1

    def _tail(self, x: float) -> float:
        if self.freedom == np.inf:
            return float(chdtrc(self.q, x))
        return float(fdtrc(self.q, self._left, x * self._left / (self.q * self.freedom)))

    def _critical(self, chance: float) -> float:
        if self.freedom == np.inf:
            return float(chdtri(self.q, chance))
        return float(fdtri(self.q, self._left, 1 - chance) * self.q * self.freedom / self._left)

    def __repr__(self) -> str:
        return f"<Hotelling's law T²({self.q}, {self.freedom:g})>"


@dataclass(frozen=True)
class ScaledF(Law):
    """The law of q F(`top`, `bottom`), which tends to χ²(q) if `top` is q and `bottom` grows."""

    q: int
    top: float
    bottom: float

    def _tail(self, x: float) -> float:
        return float(fdtrc(self.top, self.bottom, x / self.q))

    def _critical(self, chance: float) -> float:
        return float(self.q * fdtri(self.top, self.bottom, 1 - chance))


class ChiSquaredSum(Law):
    """The law of Σ λₖ χ²ₖ, where each χ² has `df` degrees of freedom."""

    def __init__(self, weights: np.ndarray, df: int = 1) -> None:
        self._scale = float(np.max(weights))
        self._weights, self._df = weights[weights > 1e-12 * self._scale] / self._scale, df

    @classmethod
    def of_squares(cls, covariance: np.ndarray, weights: np.ndarray, q: int) -> "ChiSquaredSum":
        """The law of Σⱼ wⱼ ‖Z(j)‖², where Z has q independent Gaussian coordinates, each with this covariance."""
        root = np.sqrt(weights)
        return cls(np.linalg.eigvalsh(root[:, None] * covariance * root), q)

    def _tail(self, x: float) -> float:
        """Invert the moment generating function along a hyperbola through the saddle point, where nothing cancels."""
        weights, df, x = self._weights, self._df, x / self._scale
        if x > 1e4 + 10 * df * weights.sum():
            return 0.0
        saddle = brentq(lambda s: df * np.sum(weights / (1 - 2 * s * weights)) - x - 1 / s, 1e-12, 0.5 - 1e-12)
        width = 1 / np.sqrt(2 * df * np.sum((weights / (1 - 2 * saddle * weights)) ** 2) + 1 / saddle**2)
        s = saddle + width * ((np.cosh(_ALONG) - 1) / 2 + 1j * np.sinh(_ALONG))
        ds = width * (np.sinh(_ALONG) / 2 + 1j * np.cosh(_ALONG))
        used = s.real * x < saddle * x + 60 + 2 * df * weights.sum()
        s, ds = s[used], ds[used]
        exponent = -df / 2 * np.log(1 - 2 * s[:, None] * weights).sum(axis=1) - s * x
        return float(_STEP / np.pi * np.sum(np.exp(exponent) * ds / s).imag)

    def __repr__(self) -> str:
        return f"<law of a weighted sum of {len(self._weights)} χ²({self._df}) variables>"
