"""Tests of the shape of the conditional law: symmetry, and a parametric family (Koenker and Xiao 2001, §5.5)."""

from typing import Any

import numpy as np

from .._inference import shapes
from .._inference.null_draws import mirrored
from .._model.fitted import Fit
from .contrasts import Contrast, bootstrap_test, check_resampling
from .families import as_family
from .grids import GRID_ADVICE, grid_of
from .premises import linear_design
from .result import HypothesisResult
from .sample import Sample

_CENTRE = "The intercept stands for the quantile function at the mean covariates. It counts as much as all the slopes."


def _contrast(fitted: np.ndarray, distances: np.ndarray, omega: np.ndarray) -> Contrast:
    """Most of the evidence on shape is at the mean covariates, and many slopes must not drown it."""
    separate, joint = shapes.standardised(distances, omega)
    slopes = joint.shape[-1] - 1
    return Contrast(fitted, separate, joint**2 @ np.r_[1, np.full(slopes, 1 / max(slopes, 1))])


def symmetry_test(
    fit: Fit,
    *,
    functional: str = "cvm",
    trim: tuple[float, float] | float | None = None,
    dither: bool = False,
    reps: int = 999,
    rng: Any = None,
    workers: int | None = None,
) -> HypothesisResult:
    """Test whether the conditional law of the response is symmetric.

    If it is, β(τ) + β(1 − τ) is the same at every τ. The bootstrap gives the residuals from that centre random signs,
    so spread and tails may depend on the covariates in any way.

    Parameters
    ----------
    fit : Fit
        With an intercept, on a grid of τ. The mirror image of each τ is added if the fit lacks it.
    functional, trim, dither, reps, rng, workers
        As for `shift_test`.

    Returns
    -------
    HypothesisResult
        In ``by_term`` and ``path`` the intercept stands for the quantile function at the mean covariates.

    Examples
    --------
    >>> import numpy as np, qrlit
    >>> data = qrlit.simulate.Location("log-normal").sample(200, rng=1)
    >>> qrlit.symmetry_test(qrlit.fit("y ~ x", data, tau=np.linspace(0.05, 0.95, 19)), rng=1).pvalue
    0.001
    """
    linear_design(fit, "symmetry_test")
    check_resampling(functional, reps)
    own = grid_of(fit, "symmetry_test", trim, least=3)
    lower = np.unique(np.minimum(own, 1 - own).round(9))
    if len(lower) < 2:
        raise ValueError(f"The grid is too coarse: symmetry_test needs two pairs τ, 1 − τ. {GRID_ADVICE}")
    taus, rng = np.unique(np.r_[lower, 1 - lower]), np.random.default_rng(rng)
    sample = Sample.of(fit, "symmetry_test", taus, dither, rng, slopes=False)
    omega, widths = sample.omega(), shapes.cell_widths(taus)

    def contrast(coefs: np.ndarray) -> Contrast:
        sparsity = sample.smooth(coefs)[1]
        sd = (sparsity + sparsity[..., ::-1]) / 2 * np.sqrt(np.minimum(taus, 1 - taus) / 2)
        middles = (coefs + coefs[..., ::-1, :]) / 2
        weights = widths * (sd.min(axis=-1, keepdims=True) / sd) ** 2
        skews = middles - shapes.affine_fit(middles, np.zeros(len(taus)), weights)[0][..., None, :]
        return _contrast(coefs - skews, skews / sd[..., None], omega)

    fitted = contrast(sample.solution.coef).fitted
    responses = mirrored(sample.problem.y, sample.problem.X @ (fitted[0] + fitted[-1]) / 2)
    return bootstrap_test(
        sample,
        contrast,
        responses,
        functional,
        (reps, rng, workers),
        null="The law of the response, given the covariates, is symmetric.",
        title="Bootstrap test of symmetry",
        notes=[_CENTRE] * (sample.problem.p > 1),
    )


def distribution_test(
    fit: Fit,
    family: Any = "norm",
    *,
    functional: str = "cvm",
    trim: tuple[float, float] | float | None = None,
    dither: bool = False,
    reps: int = 999,
    rng: Any = None,
    workers: int | None = None,
) -> HypothesisResult:
    """Test whether the conditional law belongs to a family, with a location and a scale linear in the covariates.

    If it does, each coefficient is α + γ F⁻¹(τ). The bootstrap draws from the fitted family and estimates α and γ
    afresh, so the p-value allows for their estimation. The test sees nothing beyond the fit's first and last τ.

    Parameters
    ----------
    fit : Fit
        With an intercept, on a grid of at least four τ.
    family : SciPy law or str
        Such as ``scipy.stats.norm``, ``"logistic"`` or ``scipy.stats.t(3)``. Shape parameters must be given.
    functional, trim, dither, reps, rng, workers
        As for `shift_test`.

    Returns
    -------
    HypothesisResult
        In ``by_term`` and ``path`` the intercept stands for the quantile function at the mean covariates.

    Examples
    --------
    >>> import numpy as np, qrlit, scipy.stats
    >>> data = qrlit.simulate.Location("log-normal").sample(200, rng=1)
    >>> fit = qrlit.fit("y ~ x", data, tau=np.linspace(0.05, 0.95, 19))
    >>> qrlit.distribution_test(fit, "norm", rng=1).pvalue
    0.001
    >>> qrlit.distribution_test(fit, scipy.stats.lognorm(1), rng=1).pvalue > 0.05
    True
    """
    linear_design(fit, "distribution_test")
    check_resampling(functional, reps)
    law, rng = as_family(family, "family"), np.random.default_rng(rng)
    taus = grid_of(fit, "distribution_test", trim, least=4)
    sample = Sample.of(fit, "distribution_test", taus, dither, rng, slopes=False)
    quantiles = law.quantiles(taus)
    sd = np.sqrt(taus * (1 - taus)) / law.density(quantiles)
    weights = shapes.cell_widths(taus) / sd**2

    def contrast(coefs: np.ndarray) -> Contrast:
        alpha, gamma = shapes.affine_fit(coefs, quantiles, weights)
        fitted = alpha[..., None, :] + gamma[..., None, :] * quantiles[:, None]
        return _contrast(fitted, (coefs - fitted) / sd[:, None] / gamma[..., None, :1], sample.omega(gamma))

    middle = law.law.median()  # about which a row whose scale was raised is stretched
    alpha, gamma = shapes.affine_fit(sample.solution.coef, quantiles - middle, weights)
    (scales, notes), centres = sample.scales(gamma), sample.problem.X @ alpha

    def responses(rng: np.random.Generator, count: int) -> np.ndarray:
        return centres + gamma[0] * scales * (law.law.rvs((count, len(centres)), random_state=rng) - middle)

    return bootstrap_test(
        sample,
        contrast,
        responses,
        functional,
        (reps, rng, workers),
        null=f"The law of the response, given the covariates, is {law.name}, up to location and scale.",
        title=f"Bootstrap test of the {law.name} family",
        notes=[_CENTRE] * (sample.problem.p > 1) + notes,
    )
