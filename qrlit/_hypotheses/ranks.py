"""Rank tests with a general score function (Koenker and Machado 1999, Theorem 3)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._errors import check_option
from .._inference.rank_scores import squared_length
from .._model.fitted import Fit
from ..limits._quadratic import ChiSquared
from .grids import interval
from .nested import SHARED_SCORES, Nested, columns_under_test
from .premises import linear_design
from .result import HypothesisResult
from .ties import are_heavy

SCORES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "wilcoxon": lambda t: t - 0.5,
    "normal": ndtri,
    "sign": lambda t: np.sign(t - 0.5) / 2,
}
_EXACT_UP_TO = 2000  # rows; the whole path costs n²
_CELLS = 200
_SCALE_GRID = np.linspace(0.1, 0.9, 9)
_EDGES = ndtr(np.linspace(-7, 7, 2801))  # for integrals of a score function, which may be unbounded at the ends
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def rank_test(
    fit: Fit,
    terms: Any,
    score: str | Callable[[Any], Any] = "wilcoxon",
    *,
    iid: bool = False,
    trim: tuple[float, float] | float | None = None,
) -> HypothesisResult:
    """Test whether some terms have no effect, by one weighted sum of the rank scores over all quantiles.

    With an intercept as the only other term, this is the classical Wilcoxon, van der Waerden or median test. The
    score function says which quantiles count, so the fit's own τ play no part.

    Parameters
    ----------
    fit : Fit
    terms : str or list of str
        The name of a factor or a spline stands for all of its columns.
    score : {"wilcoxon", "normal", "sign"} or callable
        A function φ on (0, 1). The named ones are t − ½, Φ⁻¹(t) and sign(t − ½) / 2, which are best against a shift
        when the errors are logistic, normal and Laplace. One that is symmetric about ½ detects a change of spread.
    iid : bool
        Take the errors to be identically distributed, and do not estimate their scales.
    trim : (float, float) or float, optional
        Hold φ constant outside this interval, so that only the quantiles within it count.

    Returns
    -------
    HypothesisResult
        The statistic is χ² under the null.

    Notes
    -----
    Up to 2,000 rows the integral over τ is exact. With more rows φ is replaced by its means over 200
    cells of τ, which is again a valid score function.

    Examples
    --------
    >>> import qrlit
    >>> fit = qrlit.fit("y_net ~ lgdp2 + lexp2 + Iy2 + lblakp2", qrlit.datasets.barro())
    >>> qrlit.rank_test(fit, "lblakp2").pvalue < 0.001
    True
    """
    design = linear_design(fit, "rank_test")
    if not callable(score):
        check_option("score", score, SCORES)
    phi = SCORES[score] if isinstance(score, str) else np.vectorize(score, otypes=[float])
    low, high = (0.0, 1.0) if trim is None else interval(trim)
    columns, named = columns_under_test(design, terms)
    models = Nested.of(design, columns, _SCALE_GRID)
    restricted = models.restricted
    if design.intercept in columns or np.abs(1 - restricted.white() @ restricted.white().mean(axis=0)).max() > 1e-6:
        raise ValueError("Ranks do not see a common shift, so rank_test needs an intercept among the terms that stay.")

    knots, sums, tied = _sums_along_tau(models)
    means, variance = _cell_means(lambda t: phi(t.clip(low, high)), knots, exact=restricted.n <= _EXACT_UP_TO)
    total = -np.diff(sums, prepend=0, append=0) @ means
    rows = models.unexplained(1.0 if iid else 1 / models.pooled_scales(under_null=trim is None)) * models.w[:, None]
    kind = f"{score.capitalize() if score == 'wilcoxon' else score}" if isinstance(score, str) else "the given"
    notes = ["With iid=True no covariate may change the spread or the shape of the response."] * bool(iid)
    notes += [SHARED_SCORES] * are_heavy(tied, restricted.n)
    return HypothesisResult(
        statistic=squared_length(total[:, None], rows)[0] / variance,
        law=ChiSquared(models.q),
        null=f"The coefficients of {named} are zero at every τ{'' if trim is None else f' from {low:g} to {high:g}'}.",
        method=f"Rank test of {models.q} restriction{'s' * (models.q > 1)} with {kind} scores, against χ²({models.q})",
        notes=tuple(notes),
    )


def _sums_along_tau(models: Nested) -> tuple[np.ndarray, np.ndarray, int]:
    """Knots in (0, 1), S(τ) at them, and the most rows that tie on one fit."""
    problem = models.restricted
    knots = np.arange(1, _CELLS) / _CELLS
    if problem.n <= _EXACT_UP_TO and len((path := problem.path()).taus) > 1:
        knots = path.taus[1:]
        near = np.abs(path.coef @ problem.X.T - problem.y) <= 1e-9 * np.abs(problem.y).mean()
        if np.all(near.sum(axis=1) == problem.p):  # no ties, so each dual is the only one
            rows = models.unexplained(1.0) * models.w[:, None]
            return knots, rows.T @ (problem.dual(path.at(slice(1, None))) - (1 - knots)), 0
    return knots, *models.score_sums(problem.solve(knots))


def _cell_means(phi: Callable[[np.ndarray], np.ndarray], knots: np.ndarray, exact: bool) -> tuple[np.ndarray, float]:
    """The mean of φ between each knot and the next, and the variance A² of the score function that is in effect."""
    ends = np.r_[0, knots, 1]
    edges = np.union1d(_EDGES, ends)
    half = np.diff(edges)[:, None] / 2
    values = phi((edges[:-1, None] + half * (1 + _NODES)).clip(1e-15, 1 - 1e-15))
    if not np.isfinite(values).all():
        raise ValueError("The score function must give a finite number for every t strictly between 0 and 1.")
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise ValueError("The score function is constant, so it tells no rank from another. Widen trim, or change it.")
    values = values - np.sum(values * half * _WEIGHTS)
    means = np.add.reduceat((values * half) @ _WEIGHTS, np.searchsorted(edges, ends[:-1])) / np.diff(ends)
    return means, float(np.sum(values**2 * half * _WEIGHTS) if exact else np.diff(ends) @ means**2)
