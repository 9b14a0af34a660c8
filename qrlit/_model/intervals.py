"""Confidence intervals and bands, for coefficients and for fitted quantiles."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from .._data.checks import check_level
from .._errors import check_option, warn
from .._inference.covariances import Covariance, Resampled
from .._inference.rank_intervals import rank_intervals, score_errors, scores_at_zero
from .fitted import Fit
from .uncertainty import Method, estimate, for_ranks, where


class Bounds(NamedTuple):
    """A row for each τ, and a column for each coefficient or prediction."""

    se: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    pvalue: np.ndarray


def for_coefficients(fit: Fit, method: Method, level: float, band: str = "pointwise") -> Bounds:
    """Intervals at each τ, or a band that holds each coefficient at all τ at once."""
    check_option("band", band, ["pointwise", "uniform"])
    level, parts = check_level(level), fit._linear_parts()
    if band == "uniform" and len(parts) > 1:
        raise ValueError("A nonlinear fit has pointwise bands only. Use band='pointwise'.")
    found = [_bounds(part, None, method, level, band == "uniform") for part in parts]
    return found[0] if len(found) == 1 else Bounds(*map(np.vstack, zip(*found, strict=True)))


def for_predictions(fit: Fit, data: Any, method: Method, level: float) -> pd.DataFrame:
    level, (values, index), tables = check_level(level), fit._predicted(data), []
    for part, rows in zip(fit._linear_parts(), fit._gradients(data), strict=True):
        usable = np.abs(rows).max(axis=1) > 0  # neither missing, nor fixed at zero by a model with no intercept
        bounds = _bounds(part, rows[usable], method, level, uniform=False)
        centre = part._coefs @ rows[usable].T
        tables.append(np.zeros((3, len(part._taus), len(rows))))
        tables[-1][:, :, usable] = bounds.se, bounds.lower - centre, bounds.upper - centre
    (se, down, up), values = np.concatenate(tables, axis=1).reshape(3, -1), values.T.ravel()
    columns = {"fit": values, "se": se + 0 * values, "lower": values + down, "upper": values + up}
    taus = np.repeat(fit._taus, len(index))
    return pd.DataFrame({"tau": taus, **columns}, index[np.tile(np.arange(len(index)), len(fit._taus))])


def _bounds(fit: Fit, rows: np.ndarray | None, method: Method, level: float, uniform: bool) -> Bounds:
    """Bounds for the product of each of `rows` with the coefficients; with None, for the coefficients."""
    contrasts = np.eye(fit._coefs.shape[1]) if rows is None else rows
    if method.se == "rank":
        return _by_ranks(fit, contrasts, method, level, uniform, tests=rows is None)
    covariance, centre = estimate(fit, method), fit._coefs @ contrasts.T
    se = covariance.errors(contrasts)
    if uniform and isinstance(covariance, Resampled):
        ratios = np.abs(covariance.draws - fit._coefs) / np.where(se > 0, se, np.inf)
        reach = np.quantile(ratios.max(axis=1), level, axis=0) * se
    else:
        reach = _critical(fit, covariance, level, uniform) * se
    ratio = np.divide(np.abs(centre), se, out=np.full(se.shape, np.nan), where=se > 0)
    return Bounds(se, centre - reach, centre + reach, 2 * stdtr(covariance.freedom[:, None], -ratio))


def _critical(fit: Fit, covariance: Covariance, level: float, uniform: bool) -> np.ndarray:
    tail = (1 - level) / 2
    if uniform:
        from ..limits import sup_bessel

        tail = ndtr(-np.sqrt(sup_bessel(1, grid=np.unique(fit._taus)).isf(1 - level)))
    return -stdtrit(covariance.freedom, tail)[:, None]


def _by_ranks(fit: Fit, contrasts: np.ndarray, method: Method, level: float, uniform: bool, tests: bool) -> Bounds:
    problem, sandwich = fit._problem, for_ranks(fit, method)
    spread = score_errors(problem, sandwich, contrasts)
    limits = _critical(fit, sandwich, level, uniform) * spread
    lower, upper = rank_intervals(problem, fit._solution, contrasts, limits, method.workers)
    if (endless := np.isinf(upper - lower).any(axis=1)).any():
        warn(
            f"At {where(fit._taus[endless])} some rank intervals have no end: too few rows lie beyond the fit for the "
            "test to reject. Use a more central τ or a lower level."
        )
    scores = scores_at_zero(problem, fit._taus, method.workers) if tests else np.nan
    pvalue = 2 * stdtr(sandwich.freedom[:, None], -np.abs(scores / spread))
    return Bounds((upper - lower) / (2 * ndtri((1 + level) / 2)), lower, upper, pvalue)
