"""Laws for the errors of a simulated regression. None is centred or rescaled: each is the textbook's own."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._errors import check_option


class ErrorLaw(ABC):
    """Base of the error laws, each of which has `quantile`, `cdf`, `density` and `sample`.

    Examples
    --------
    >>> from qrlit.simulate import StudentT
    >>> print(StudentT(3), StudentT(3).quantile(0.975).round(3))
    t(3) 3.182
    """

    @abstractmethod
    def quantile(self, tau: ArrayLike) -> np.ndarray | float:
        """The value below which a share `tau` of the errors lie."""

    @abstractmethod
    def cdf(self, u: ArrayLike) -> np.ndarray | float:
        """The chance of an error below `u`."""

    @abstractmethod
    def density(self, u: ArrayLike) -> np.ndarray | float:
        """The density at `u`."""

    def sample(self, n: int, rng: Any = None) -> np.ndarray:
        """`n` independent errors."""
        return np.asarray(self.quantile(special.ndtr(np.random.default_rng(rng).standard_normal(n))))


def invert(cdf: Callable[[np.ndarray], Any], tau: ArrayLike, low: np.ndarray, high: np.ndarray) -> Any:
    """The quantile of a mixture, by bisection between the quantiles of its parts."""
    for _ in range(60):
        middle = (low + high) / 2
        below = cdf(middle) < np.asarray(tau)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return ((low + high) / 2)[()]


def _check_positive(name: str, value: float) -> None:
    if not 0 < value < np.inf:
        raise ValueError(f"{name} must be a positive number; got {value!r}.")


@dataclass(frozen=True)
class Normal(ErrorLaw):
    """The standard normal law."""

    def quantile(self, tau: ArrayLike) -> np.ndarray | float:
        return special.ndtri(tau)

    def cdf(self, u: ArrayLike) -> np.ndarray | float:
        return special.ndtr(u)

    def density(self, u: ArrayLike) -> np.ndarray | float:
        return np.exp(-np.square(u) / 2) / np.sqrt(2 * np.pi)

    def __str__(self) -> str:
        return "normal"


@dataclass(frozen=True)
class StudentT(ErrorLaw):
    """Student's t with `df` degrees of freedom."""

    df: float = 3

    def __post_init__(self) -> None:
        _check_positive("df", self.df)

    def quantile(self, tau: ArrayLike) -> np.ndarray | float:
        return special.stdtrit(self.df, tau)

    def cdf(self, u: ArrayLike) -> np.ndarray | float:
        return special.stdtr(self.df, u)

    def density(self, u: ArrayLike) -> np.ndarray | float:
        return stats.t.pdf(u, self.df)

    def sample(self, n: int, rng: Any = None) -> np.ndarray:
        return np.random.default_rng(rng).standard_t(self.df, n)

    def __str__(self) -> str:
        return f"t({self.df:g})"


@dataclass(frozen=True)
class Cauchy(ErrorLaw):
    """The standard Cauchy law, which has no mean."""

    def quantile(self, tau: ArrayLike) -> np.ndarray | float:
        return np.tan(np.pi * (np.asarray(tau) - 0.5))

    def cdf(self, u: ArrayLike) -> np.ndarray | float:
        return 0.5 + np.arctan(u) / np.pi

    def density(self, u: ArrayLike) -> np.ndarray | float:
        return 1 / (np.pi * (1 + np.square(u)))

    def __str__(self) -> str:
        return "Cauchy"


@dataclass(frozen=True)
class ChiSquared(ErrorLaw):
    """The χ² law with `df` degrees of freedom: positive, and skewed to the right."""

    df: float = 4

    def __post_init__(self) -> None:
        _check_positive("df", self.df)

    def quantile(self, tau: ArrayLike) -> np.ndarray | float:
        return 2 * special.gammaincinv(self.df / 2, tau)

    def cdf(self, u: ArrayLike) -> np.ndarray | float:
        return special.chdtr(self.df, np.maximum(u, 0))

    def density(self, u: ArrayLike) -> np.ndarray | float:
        return stats.chi2.pdf(u, self.df)

    def sample(self, n: int, rng: Any = None) -> np.ndarray:
        return np.random.default_rng(rng).chisquare(self.df, n)

    def __str__(self) -> str:
        return f"χ²({self.df:g})"


@dataclass(frozen=True)
class LogNormal(ErrorLaw):
    """The law of exp(`sigma` · Z) for a standard normal Z: positive, with median 1 and a long right tail."""

    sigma: float = 1

    def __post_init__(self) -> None:
        _check_positive("sigma", self.sigma)

    def quantile(self, tau: ArrayLike) -> np.ndarray | float:
        return np.exp(self.sigma * special.ndtri(tau))

    def cdf(self, u: ArrayLike) -> np.ndarray | float:
        return stats.lognorm.cdf(u, self.sigma)

    def density(self, u: ArrayLike) -> np.ndarray | float:
        return stats.lognorm.pdf(u, self.sigma)

    def __str__(self) -> str:
        return "log-normal" if self.sigma == 1 else f"log-normal({self.sigma:g})"


@dataclass(frozen=True)
class Contaminated(ErrorLaw):
    """Standard normal errors, of which a random `share` are multiplied by `scale`."""

    share: float = 0.1
    scale: float = 3

    def __post_init__(self) -> None:
        _check_positive("scale", self.scale)
        if not 0 <= self.share <= 1:
            raise ValueError(f"share must lie between 0 and 1; got {self.share!r}.")

    def quantile(self, tau: ArrayLike) -> np.ndarray | float:
        z = special.ndtri(tau)
        return invert(self.cdf, tau, np.minimum(z, self.scale * z), np.maximum(z, self.scale * z))

    def cdf(self, u: ArrayLike) -> np.ndarray | float:
        return (1 - self.share) * special.ndtr(u) + self.share * special.ndtr(np.divide(u, self.scale))

    def density(self, u: ArrayLike) -> np.ndarray | float:
        wide = Normal().density(np.divide(u, self.scale)) / self.scale
        return (1 - self.share) * Normal().density(u) + self.share * wide

    def sample(self, n: int, rng: Any = None) -> np.ndarray:
        rng = np.random.default_rng(rng)
        return rng.standard_normal(n) * np.where(rng.random(n) < self.share, self.scale, 1)

    def __str__(self) -> str:
        return f"contaminated({self.share:g}, {self.scale:g})"


_NAMED = {
    "normal": Normal(),
    "t": StudentT(),
    "cauchy": Cauchy(),
    "chi-squared": ChiSquared(),
    "log-normal": LogNormal(),
    "contaminated": Contaminated(),
}


def as_law(errors: ErrorLaw | str) -> ErrorLaw:
    """The law itself, or the one that a name stands for."""
    if isinstance(errors, ErrorLaw):
        return errors
    check_option("errors", errors, _NAMED)
    return _NAMED[errors]
