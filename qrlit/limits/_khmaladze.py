"""Khmaladze's transform, which turns a process with estimated parameters into one with a known limit."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._inference.martingale import recursive_residuals


class Paths(NamedTuple):
    """Times, and the values there of one path or of a row for each of many."""

    times: np.ndarray
    values: np.ndarray


def khmaladze(values: ArrayLike, times: ArrayLike, drifts: ArrayLike | None = None) -> Paths:
    """Turn a Brownian bridge, plus unknown multiples of known functions, into a Brownian motion.

    Each step of the path is predicted by least squares from the later steps, with the steps of time and of the drifts
    as regressors. The standardised errors are summed. This is (3.3) of Koenker and Xiao (2001) in a form that is exact
    on a grid. With no drifts it is the Doob–Meyer decomposition of the bridge.

    Parameters
    ----------
    values : array, (J,) or (paths, J)
        The process at `times`. It is taken to be zero at 0 and at 1.
    times : array, (J,)
        Increasing, and strictly between 0 and 1.
    drifts : array, (k, J), optional
        The functions g at `times`. No multiple of them that is added to `values` changes the result.

    Returns
    -------
    times, values
        The motion, whose variance at time t is t. It stops short of the last tenth of the steps, which have too few
        later ones to be predicted from.

    Examples
    --------
    >>> import numpy as np
    >>> from qrlit.limits import khmaladze
    >>> t = np.arange(1, 20) / 20
    >>> np.allclose(khmaladze(7 * np.sin(3 * t), t, [np.sin(3 * t)]).values, 0)
    True
    """
    t, paths = _checked_times(times), np.asarray(values, dtype=float)
    g = np.empty((0, len(t))) if drifts is None else np.atleast_2d(np.asarray(drifts, dtype=float))
    if paths.ndim not in (1, 2) or g.ndim != 2 or not paths.shape[-1] == g.shape[-1] == len(t):
        raise ValueError(f"Each path and each drift needs a value at each of the {len(t)} times, along its last axis.")
    if not (np.isfinite(paths).all() and np.isfinite(g).all()):
        raise ValueError("The paths and the drifts must be finite.")
    if len(t) < len(g) + 2:
        raise ValueError(f"The grid is too coarse: {len(g)} drifts need at least {len(g) + 2} times.")
    kept, motion = recursive_residuals(np.atleast_2d(paths).T, t, g.T)
    return Paths(kept, motion.T if paths.ndim == 2 else motion[:, 0])


def empirical_process(y: ArrayLike, law: Any, times: ArrayLike | None = None, *, transform: bool = False) -> Paths:
    """√n (Gₙ(t) − t), where Gₙ(t) is the share of the sample below the law's t-quantile.

    If the law is the true one, this tends to a Brownian bridge. If its location and scale were estimated from the
    sample, it does not: that is Durbin's problem. The transformed process tends to a Brownian motion in both cases.

    Parameters
    ----------
    y : array, (n,) or (samples, n)
    law : frozen SciPy law
        For many samples, its location and scale may be columns with a row for each.
    times : array, optional
        By default every hundredth.
    transform : bool
        Apply `khmaladze`, with the drifts f(F⁻¹(t)) and F⁻¹(t) f(F⁻¹(t)) that a location and a scale bring.

    Examples
    --------
    >>> import numpy as np, scipy.stats
    >>> from qrlit.limits import empirical_process, sup_brownian
    >>> y = np.random.default_rng(1).exponential(size=300)
    >>> t, motion = empirical_process(y, scipy.stats.norm(y.mean(), y.std()), transform=True)
    >>> sup_brownian(1, upto=t[-1], steps=len(t)).sf(abs(motion).max()) < 0.01
    True
    """
    t = np.arange(1, 100) / 100 if times is None else _checked_times(times)
    samples = np.asarray(y, dtype=float)
    if samples.ndim not in (1, 2) or not samples.size or not np.isfinite(samples).all():
        raise ValueError("y must be a sample of finite numbers, or an array with a row for each of several samples.")
    if not all(hasattr(law, method) for method in ("cdf", "ppf", "pdf")):
        raise ValueError(f"law must be a continuous SciPy law, such as scipy.stats.norm(0, 1); got {law!r}.")
    levels = np.sort(np.atleast_2d(law.cdf(samples)))
    if np.isnan(levels).any():
        raise ValueError("The law's parameters are not valid. A scale must be positive.")
    n = levels.shape[1]
    paths = np.sqrt(n) * (np.array([np.searchsorted(row, t, side="right") for row in levels]) / n - t)
    paths = paths if samples.ndim == 2 else paths[0]
    if not transform:
        return Paths(t, paths)
    quantiles = law.ppf(t)
    x, f = np.atleast_2d(quantiles)[0], np.atleast_2d(law.pdf(quantiles))[0]
    return khmaladze(paths, t, [f, f * (x - np.median(x))])


def _checked_times(times: ArrayLike) -> np.ndarray:
    t = np.asarray(times, dtype=float)
    if t.ndim != 1 or not t.size or not np.all(np.diff(t, prepend=0, append=1) > 0):
        raise ValueError("times must increase, and lie strictly between 0 and 1.")
    return t
