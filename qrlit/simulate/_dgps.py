"""Data-generating processes that know their conditional quantiles."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from .._data.checks import check_count, check_tau
from .._errors import check_option
from ._laws import ErrorLaw, as_law, invert


def _checked_tau(tau: ArrayLike) -> np.ndarray:
    return check_tau(tau).reshape(np.shape(tau))


@dataclass(frozen=True)
class DGP(ABC):
    """Base of the data-generating processes: y = intercept + slope · (x₁ + … + xₖ) + noise.

    Parameters
    ----------
    errors : ErrorLaw or str
        The law of u, or one of ``"normal"``, ``"t"`` (three degrees of freedom), ``"cauchy"``, ``"chi-squared"``
        (four), ``"log-normal"`` and ``"contaminated"``.
    covariates : int
        How many independent covariates there are. One is called ``x``; more are ``x1``, ``x2`` and so on.
    design : {"uniform", "normal", "binary"}
        Each covariate is uniform on (0, 2), standard normal, or 0 and 1 with equal chances.
    intercept : float
    slope : float or tuple of float
        One slope for all covariates, or one for each.
    cluster_size : int
        Above 1, runs of this many rows form clusters, numbered in a column ``cluster``. Errors are then dependent
        within a cluster, and so are covariates, while each row keeps exactly the law that it has without clusters.
    correlation : float
        The correlation within a cluster, of the normal variables from which errors and covariates are made.

    Examples
    --------
    >>> from qrlit.simulate import LocationScale, StudentT
    >>> dgp = LocationScale(StudentT(3), covariates=2)
    >>> print(dgp)
    location-scale, t(3) errors, covariates=2
    >>> dgp.formula, dgp.sample(100, rng=1).shape
    ('y ~ x1 + x2', (100, 3))
    >>> dgp.quantile(0.5, [[1.0, 2.0]])
    array([4.])
    """

    errors: ErrorLaw | str = "normal"
    _: KW_ONLY
    covariates: int = 1
    design: str = "uniform"
    intercept: float = 1.0
    slope: float | tuple[float, ...] = 1.0
    cluster_size: int = 1
    correlation: float = 0.5
    _kind: ClassVar[str] = "regression"

    def __post_init__(self) -> None:
        object.__setattr__(self, "errors", as_law(self.errors))
        check_count("covariates", self.covariates)
        check_count("cluster_size", self.cluster_size)
        check_option("design", self.design, ["uniform", "normal", "binary"])
        if not 0 <= self.correlation <= 1:
            raise ValueError(f"correlation must lie between 0 and 1; got {self.correlation!r}.")
        if np.ndim(self.slope):
            object.__setattr__(self, "slope", tuple(np.ravel(self.slope).astype(float).tolist()))
            if np.size(self.slope) != self.covariates:
                raise ValueError(f"slope has {np.size(self.slope)} values for {self.covariates} covariates.")

    @property
    def columns(self) -> list[str]:
        """The names of the covariates."""
        return ["x"] if self.covariates == 1 else [f"x{j + 1}" for j in range(self.covariates)]

    @property
    def formula(self) -> str:
        """The formula that regresses y on every covariate."""
        return "y ~ " + " + ".join(self.columns)

    def sample(self, n: int, rng: Any = None) -> pd.DataFrame:
        """Draw `n` rows: the response ``y``, the covariates and, if there are clusters, ``cluster``."""
        check_count("n", n)
        rng = np.random.default_rng(rng)
        x = np.column_stack([self._normals(n, rng) for _ in range(self.covariates)])
        if self.design != "normal":
            x = 2 * ndtr(x) if self.design == "uniform" else (x > 0).astype(float)
        u = self._law.sample(n, rng) if self.cluster_size == 1 else self._law.quantile(ndtr(self._normals(n, rng)))
        y = self._location(x) + self._noise(x[:, 0], np.asarray(u), rng)
        frame = pd.DataFrame(np.column_stack([y, x]), columns=["y", *self.columns])
        return frame if self.cluster_size == 1 else frame.assign(cluster=np.arange(n) // self.cluster_size)

    def quantile(self, tau: ArrayLike, x: Any) -> np.ndarray | float:
        """The true τ-quantile of y at each row of `x`; for several τ, a column for each.

        `x` is a frame with the covariates' columns, or an array with a column for each. With one covariate it may
        also be a number or a flat array.
        """
        levels = _checked_tau(tau)
        rows = np.asarray(x[self.columns] if isinstance(x, pd.DataFrame) else x, dtype=float)
        if self.covariates == 1 and rows.ndim < 2:
            rows = rows[..., None]
        if rows.shape[-1:] != (self.covariates,):
            raise ValueError(f"x needs a column for each of the {self.covariates} covariates; got shape {rows.shape}.")
        rows = rows[..., None, :] if levels.ndim else rows
        return self._location(rows) + self._noise_quantile(levels, rows[..., 0])

    def __str__(self) -> str:
        changed = [f"{f.name}={getattr(self, f.name)}" for f in fields(self)[1:] if getattr(self, f.name) != f.default]
        return ", ".join([self._kind, f"{self.errors} errors", *changed])

    @property
    def _law(self) -> ErrorLaw:
        return as_law(self.errors)

    def _normals(self, n: int, rng: np.random.Generator) -> np.ndarray:
        own = rng.standard_normal(n)
        if self.cluster_size == 1:
            return own
        shared = rng.standard_normal(n // self.cluster_size + 1)[np.arange(n) // self.cluster_size]
        return np.sqrt(self.correlation) * shared + np.sqrt(1 - self.correlation) * own

    def _location(self, x: np.ndarray) -> np.ndarray:
        return self.intercept + (x * np.asarray(self.slope)).sum(axis=-1)

    def _coef(self, tau: ArrayLike, gamma: float) -> Any:
        levels = _checked_tau(tau)
        location = np.r_[self.intercept, np.broadcast_to(self.slope, self.covariates)]
        scale = np.r_[1, gamma, np.zeros(self.covariates - 1)]
        values = location + np.multiply.outer(self._law.quantile(levels), scale)
        terms = ["Intercept", *self.columns]
        return pd.DataFrame(values, pd.Index(levels, name="tau"), terms) if levels.ndim else pd.Series(values, terms)

    @abstractmethod
    def _noise(self, x: np.ndarray, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What is added to the line, given the first covariate and the errors."""

    @abstractmethod
    def _noise_quantile(self, tau: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The quantile of `_noise`, given the first covariate."""


@dataclass(frozen=True)
class Location(DGP):
    """Covariates move the response and leave its spread alone: the noise is u. See `DGP` for the arguments.

    Examples
    --------
    >>> from qrlit.simulate import Location
    >>> Location("cauchy").coef(0.75).round(6).to_dict()
    {'Intercept': 2.0, 'x': 1.0}
    """

    _kind: ClassVar[str] = "location"

    def coef(self, tau: ArrayLike) -> pd.Series | pd.DataFrame:
        """The true coefficients, laid out as a fit's are."""
        return self._coef(tau, 0.0)

    def _noise(self, x: np.ndarray, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return u

    def _noise_quantile(self, tau: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.asarray(self._law.quantile(tau))


@dataclass(frozen=True, kw_only=True)
class LocationScale(DGP):
    """The first covariate also stretches the response: the noise is (1 + `gamma` · x₁) u. See `DGP` for the rest.

    Examples
    --------
    >>> from qrlit.simulate import LocationScale
    >>> LocationScale("cauchy", gamma=0.2).coef(0.75).round(6).to_dict()
    {'Intercept': 2.0, 'x': 1.2}
    """

    gamma: float = 0.5
    _kind: ClassVar[str] = "location-scale"

    def coef(self, tau: ArrayLike) -> pd.Series | pd.DataFrame:
        """The true coefficients, laid out as a fit's are. They hold wherever 1 + gamma · x₁ is positive."""
        return self._coef(tau, self.gamma)

    def _noise(self, x: np.ndarray, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return (1 + self.gamma * x) * u

    def _noise_quantile(self, tau: np.ndarray, x: np.ndarray) -> np.ndarray:
        scale = 1 + self.gamma * x  # where it is negative it turns the law over
        return scale * np.where(scale >= 0, self._law.quantile(tau), self._law.quantile(1 - tau))


@dataclass(frozen=True, kw_only=True)
class Bimodal(DGP):
    """The first covariate splits the response in two: the noise is u ± `gap` · x₁, by the toss of a coin.

    The shape of the law changes with x₁, and its quantiles are not straight lines. See `DGP` for the other arguments.

    Examples
    --------
    >>> from qrlit.simulate import Bimodal
    >>> Bimodal(gap=5).quantile([0.25, 0.75], 2.0).round(3)
    array([-7., 13.])
    """

    gap: float = 1.5
    _kind: ClassVar[str] = "bimodal"

    def _noise(self, x: np.ndarray, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return u + self.gap * x * np.sign(self._normals(len(u), rng))

    def _noise_quantile(self, tau: np.ndarray, x: np.ndarray) -> np.ndarray:
        law, half = self._law, np.abs(self.gap * x)
        centre = law.quantile(tau)

        def cdf(v: np.ndarray) -> np.ndarray:
            return np.asarray((law.cdf(v - half) + law.cdf(v + half)) / 2)

        # Between far-apart modes the cdf is flat to rounding: take the middle of the flat stretch.
        low, high = (invert(cdf, tau + nudge, centre - half, centre + half) for nudge in (-1e-14, 1e-14))
        return (low + high) / 2
