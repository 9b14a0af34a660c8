"""Wald tests on the coefficients at several τ (Koenker and Bassett, 1982, §4.1)."""

from typing import Any

import numpy as np
from scipy import linalg

from .._data.checks import as_numbers, check_cells
from .._errors import listing, warn
from .._inference.covariances import Covariance, Sandwich
from .._model.fitted import Fit
from .._model.uncertainty import Method, estimate
from ..limits._quadratic import Hotelling
from .premises import check_fit
from .result import HypothesisResult, term_table

_ROWS_PER_RESTRICTION = 20


def slope_test(
    fit: Fit, terms: Any = None, se: str = "nid", *, sparsity: Any = None, **options: Any
) -> HypothesisResult:
    """Test that the slopes are the same at all of the fit's τ: a robust test for heteroscedasticity.

    This is Koenker and Bassett's (1982) statistic (4.2) with the restrictions (4.4). It suits a few well-separated τ,
    such as the quartiles. For a fine grid use `shift_test`.

    Parameters
    ----------
    fit : Fit
        With an intercept, at two or more τ.
    terms : str or list of str, optional
        The slopes to compare; by default all.
    se : {"nid", "iid", "kernel", "bootstrap", "wild"}
        The covariance; the paper's is ``"iid"``. Other `options`, such as ``cluster=``, are those of `Fit.summary`.
    sparsity : sequence of float, optional
        A value for each τ, taken as known. The errors are then treated as iid, and the statistic as χ².

    Examples
    --------
    >>> import qrlit
    >>> fit = qrlit.fit("log(foodexp) ~ log(income)", qrlit.datasets.engel(), tau=[0.25, 0.5, 0.75])
    >>> round(qrlit.slope_test(fit).statistic, 3)
    4.057
    """
    check_fit(fit, "slope_test")
    design, (count, p) = fit._design, fit._coefs.shape
    if count < 2:
        raise ValueError("slope_test compares quantiles, so it needs at least two. Fit with tau=[0.25, 0.5, 0.75].")
    if design.intercept is None or p < 2:
        raise ValueError("slope_test needs a model with an intercept and at least one slope. Add what is lacking.")
    columns = design.slopes if terms is None else design.columns(terms)
    if design.intercept in columns:
        raise ValueError("The intercept always rises with τ, so it cannot be tested. Name slopes only.")
    covariance, how = _covariance(fit, se, sparsity, options)
    steps, white = np.diff(np.eye(count)[np.argsort(fit._taus)], axis=0), covariance.stacked()

    def tested(some: list[int]) -> tuple[float, Hotelling]:
        return _wald(fit, covariance, white, np.kron(steps, np.eye(p)[some]), np.zeros(len(steps) * len(some)))

    statistic, law = tested(columns)
    each = [(statistic, law)] if len(columns) == 1 else [tested([j]) for j in columns]
    names = [design.names[j] for j in columns]
    by_term = term_table(names, [value for value, _ in each], [own.sf(value) for value, own in each])
    subject = f"The slope of {names[0]!r} is" if len(names) == 1 else f"The slopes of {listing(names)} are"
    return HypothesisResult(
        statistic=statistic,
        law=law,
        null=f"{subject} the same at τ = {listing(np.sort(fit._taus).round(6))}.",
        method="Wald test of equal slopes",
        by_term=by_term,
        notes=_notes(fit, law, how),
    )


def linear_test(
    fit: Fit, H: Any, h: Any = None, se: str = "nid", *, sparsity: Any = None, **options: Any
) -> HypothesisResult:
    """Test that Hζ = h, where ζ stacks the coefficients τ by τ, as ``fit.coef.to_numpy().ravel()`` does.

    Parameters
    ----------
    fit : Fit
    H : array of shape (q, Jp)
        A row for each restriction. Rows that follow from the others are ignored.
    h : float or array of shape (q,), optional
        By default zero.
    se, sparsity, options
        As for `slope_test`.

    Examples
    --------
    Is the median elasticity of food spending one?

    >>> import qrlit
    >>> fit = qrlit.fit("log(foodexp) ~ log(income)", qrlit.datasets.engel())
    >>> qrlit.linear_test(fit, [[0, 1]], [1]).pvalue < 0.001
    True
    """
    check_fit(fit, "linear_test")
    H, size = np.atleast_2d(as_numbers("H", H)).astype(float), fit._coefs.size
    if H.ndim != 2 or H.shape[1] != size or not np.isfinite(H).all() or not H.any():
        raise ValueError(
            f"H needs {size} finite columns, one for each coefficient at each τ, not all zero; got shape {H.shape}."
        )
    h = as_numbers("h", 0.0 if h is None else h).astype(float).ravel()
    if len(h) not in {1, len(H)} or not np.isfinite(h).all():
        raise ValueError(f"h needs a finite value for each of the {len(H)} rows of H; got {len(h)}.")
    covariance, how = _covariance(fit, se, sparsity, options)
    statistic, law = _wald(fit, covariance, covariance.stacked(), *_independent(H, np.broadcast_to(h, len(H))))
    null = f"The coefficients at τ = {listing(fit._taus.round(6))} satisfy Hζ = h."
    return HypothesisResult(statistic=statistic, law=law, null=null, method="Wald test", notes=_notes(fit, law, how))


def _covariance(fit: Fit, se: str, sparsity: Any, options: dict[str, Any]) -> tuple[Covariance, str]:
    count = len(fit._taus)
    if len(np.unique(fit._taus)) < count:
        raise ValueError("A τ is repeated, and a test cannot compare it with itself. Fit each τ once.")
    check_cells(fit._coefs.size**2, f"The covariance of {fit._coefs.size:,} coefficients", "Fit fewer τ.")
    method = Method.of(se, options)
    if sparsity is None:
        return estimate(fit, method), method.describe()
    given = as_numbers("sparsity", sparsity).astype(float).ravel()
    if len(given) != count or not np.all((given > 0) & (given < np.inf)):
        raise ValueError(f"sparsity needs a positive number for each of the {count} τ, in the fit's order.")
    if se not in {"nid", "iid"} or options:
        raise ValueError("Given sparsities fix the covariance. Leave out se= and its options, or leave out sparsity=.")
    densities = (np.full(fit.nobs, 1 / value) for value in given)
    return Sandwich(fit._problem, fit._solution, densities, np.full(count, np.inf)), "the given sparsities"


def _independent(H: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The restrictions less those that follow from the others."""
    scaled = H / np.abs(H).max(axis=0).clip(1e-300)
    size = np.linalg.norm(scaled, axis=1)
    size[size == 0] = 1
    scaled, wanted = scaled / size[:, None], h / size
    _, factor, order = linalg.qr(scaled.T, mode="economic", pivoting=True)
    keep = order[: np.count_nonzero(np.abs(factor.diagonal()) > 1e-10)]
    if not np.allclose(scaled @ np.linalg.lstsq(scaled, wanted)[0], wanted, rtol=0, atol=1e-6 * np.abs(wanted).max()):
        raise ValueError("The rows of Hζ = h contradict one another, so no coefficients satisfy them. Check H and h.")
    return H[keep], h[keep]


def _wald(fit: Fit, covariance: Covariance, white: np.ndarray, H: np.ndarray, h: np.ndarray) -> tuple[float, Hotelling]:
    q, (count, p) = len(H), fit._coefs.shape
    used = np.flatnonzero(H.reshape(q, count, p).any(axis=(0, 2)))
    # Orthonormal restrictions on the whitened coefficients keep the matrix to be inverted well-conditioned.
    basis, factor = np.linalg.qr((H.reshape(q, count, p)[:, used] @ covariance.whitener).reshape(q, -1).T)
    misses = linalg.solve_triangular(factor, H @ fit._coefs.ravel() - h, trans="T")
    variance = basis.T @ white[used][:, :, used].reshape(len(basis), -1) @ basis
    values, vectors = np.linalg.eigh(np.nan_to_num(variance))
    if not values[0] > 1e-12 * values[-1]:
        raise ValueError(
            f"The covariance of the {q} restriction{'s' * (q > 1)} cannot be inverted, so there is no test. That comes "
            "of a mass point in the response, or of too few draws or clusters. Test fewer τ or terms, or change se=."
        )
    # A sum over few clusters or draws is noisy. So is one density, but over several τ that noise averages out.
    freedom = covariance.freedom[used[0]] + q - 1 if len(used) == 1 else np.inf
    return float(np.square(misses @ vectors) @ (1 / values)), Hotelling(q, min(freedom, covariance.pieces - 1))


def _notes(fit: Fit, law: Hotelling, how: str) -> tuple[str, ...]:
    if law.q * _ROWS_PER_RESTRICTION > fit.nobs and law.q > 2:
        warn(
            f"{law.q} restrictions are many for {fit.nobs:,} rows, and a Wald test then misses its level. "
            "Test fewer τ or terms; for a whole grid of τ, use shift_test or exclusion_test."
        )
    reference = f"χ²({law.q})" if law.freedom == np.inf else f"Hotelling's T²({law.q}, {law.freedom:.0f})"
    return (f"It uses {how}, and is compared with {reference}.",)
