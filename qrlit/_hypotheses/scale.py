"""A test of heteroscedasticity from an L-estimator of scale (Koenker and Xiao 2001, §5.3)."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from .._errors import check_option
from .._inference import shapes
from .._model.fitted import Fit
from ..limits._quadratic import ChiSquared
from .grids import GRID_ADVICE, grid_of, span
from .premises import linear_design
from .result import HypothesisResult, term_table
from .sample import Sample

WEIGHTS = {
    "trimmed": lambda tau: ndtri(tau) * (np.abs(tau - 0.5) < 0.4 + 1e-9),
    "gaussian": ndtri,
    "cauchy": lambda tau: 2 * np.sin(2 * np.pi * tau) * (np.cos(2 * np.pi * tau) - 1),
}


def scale_test(fit: Fit, weight: str = "trimmed", *, dither: bool = False, rng: Any = None) -> HypothesisResult:
    """Test whether the covariates change the spread of the response.

    Each slope is summed along τ with weights that are negative below the median and positive above it. That gives a
    weighted average of the interquantile comparisons of `slope_test`, which is zero if the covariates only shift the
    response. The test has more power than `shift_test` against a change of spread, and little against one of shape.

    Parameters
    ----------
    fit : Fit
        With an intercept, on a grid of at least five τ.
    weight : {"trimmed", "gaussian", "cauchy"}
        Φ⁻¹(τ) for τ in [0.1, 0.9] and zero outside; Φ⁻¹(τ) on the whole grid, which is best for normal errors; or
        2 sin(2πτ)(cos(2πτ) − 1), which is best for Cauchy errors.
    dither, rng
        As for `shift_test`.

    Returns
    -------
    HypothesisResult
        The statistic is χ² under the null. ``by_term`` also has the ``effect`` of one unit of each covariate on the
        scale, as a share of the scale at the mean covariates.

    Examples
    --------
    >>> import numpy as np, qrlit
    >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel(), tau=np.linspace(0.05, 0.95, 19))
    >>> qrlit.scale_test(fit).pvalue < 0.001
    True
    """
    linear_design(fit, "scale_test")
    check_option("weight", weight, WEIGHTS)
    taus = grid_of(fit, "scale_test", least=5)
    widths, values = shapes.cell_widths(taus), WEIGHTS[weight](taus)
    used = (np.abs(values) > 1e-12) | (np.abs(taus - 0.5) < 0.1)
    if used.sum() < 2:
        raise ValueError(f"The {weight} weight is zero at nearly all of the fit's τ. {GRID_ADVICE}")
    # On a lopsided grid the weights would not sum to zero, and a shift would pass for a stretch.
    contrast = used * widths * (values - np.average(values, weights=used * widths))

    sample = Sample.of(fit, "scale_test", taus, dither, np.random.default_rng(rng))
    coefs = sample.solution.coef
    loadings = contrast * sample.smooth(coefs)[1]
    size = np.abs(loadings).max()
    sd = size * np.sqrt(loadings / size @ shapes.bridge_covariance(taus) @ (loadings / size))
    estimate = contrast @ coefs
    separate, joint = shapes.standardised(estimate[None, 1:] / sd, sample.omega()[1:, 1:])
    by_term = term_table(sample.names[1:], separate[0] ** 2, ChiSquared(1).sf(separate[0] ** 2))
    return HypothesisResult(
        statistic=np.sum(joint**2),
        law=ChiSquared(len(by_term)),
        null="The covariates do not change the spread of the response.",
        method=f"L-estimator test of scale, with the {weight} weight over {span(taus)}",
        by_term=by_term.assign(effect=(estimate / sample.units)[1:] / (estimate[0] or np.nan)),
        notes=("The p-value takes the errors to be identically distributed under the null.", *sample.notes),
    )
