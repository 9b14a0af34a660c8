"""Gaussian paths by quasi-Monte Carlo, for the laws that have no one-dimensional form."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from ._law import Law

_PATHS = 2**16
_LEADING = 3  # principal components of each coordinate that come from a Sobol' sequence


def coordinates(covariance: np.ndarray, q: int) -> Iterator[np.ndarray]:
    """Yield q independent arrays of paths, each (times, paths). The points are fixed, as those of a quadrature are."""
    variances, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1].astype(np.float32)
    root *= np.where(root[-1] < 0, -1, 1)  # LAPACK builds differ in the signs that they choose
    leading = min(_LEADING, len(root))
    rng = np.random.default_rng(0)
    even = qmc.Sobol(leading * q, rng=rng).random(_PATHS).T
    for coordinate in range(q):
        normals = rng.standard_normal((len(root), _PATHS), dtype=np.float32)
        normals[:leading] = ndtri(even[coordinate::q] + 2.0**-31)
        yield root @ normals


def drift_at(drift: Callable[[float], Any], times: np.ndarray, q: int) -> np.ndarray:
    """The drift at each time, as (q, times, 1). A number moves the first coordinate."""
    if not callable(drift):
        raise ValueError(f"drift must be a function that gives the mean of the process at a point; got {drift!r}.")
    values = np.array([np.ravel(drift(float(t))) for t in times], dtype=float).T
    if len(values) not in (1, q) or not np.isfinite(values).all():
        raise ValueError(f"drift must return one finite number, or {q} of them.")
    return np.pad(values, [(0, q - len(values)), (0, 0)])[..., None].astype(np.float32)


def share_above(ordered: np.ndarray, x: float) -> float:
    """The share of sorted values above x, made continuous and never zero."""
    place = int(np.searchsorted(ordered, x))
    if place == 0:
        return 1.0
    if place < len(ordered):
        low, high = ordered[place - 1], ordered[place]
        ties = int(np.searchsorted(ordered, high, side="right")) - place  # single precision repeats some values
        return 1 - (place - 1 + ties * (x - low) / (high - low)) / len(ordered)
    return 1 / len(ordered)


class Simulated(Law):
    """The law of these simulated values."""

    def __init__(self, values: np.ndarray, name: str) -> None:
        self._values, self._name = np.sort(values).astype(float), name

    def _tail(self, x: float) -> float:
        return share_above(self._values, x)

    def __repr__(self) -> str:
        return self._name
