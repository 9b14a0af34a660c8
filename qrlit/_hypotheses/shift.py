"""Is the effect of the covariates only a shift, or a shift and a stretch? Koenker and Xiao (2001)."""

from typing import Any

import numpy as np

from .._errors import check_option
from .._inference import shapes
from .._inference.null_draws import shuffled
from .._model.fitted import Fit
from . import khmaladze
from .contrasts import Contrast, bootstrap_test, check_resampling
from .grids import grid_of
from .premises import linear_design
from .result import HypothesisResult
from .sample import Sample
from .shift_model import NULLS, fit_shift


def shift_test(
    fit: Fit,
    null: str = "location",
    *,
    method: str = "bootstrap",
    functional: str | None = None,
    trim: tuple[float, float] | float | None = None,
    density: Any = "smooth",
    bandwidth: str | float | None = None,
    bandwidth_scale: float = 1.0,
    dither: bool = False,
    reps: int = 999,
    rng: Any = None,
    workers: int | None = None,
) -> HypothesisResult:
    """Test whether the covariates only shift the response, or only shift and stretch it.

    Parameters
    ----------
    fit : Fit
        With an intercept, on a grid of τ such as ``numpy.linspace(0.05, 0.95, 19)``.
    null : {"location", "location-scale"}
        Each slope is constant in τ; or each is a constant plus a multiple of the quantile function at the mean
        covariates.
    method : {"bootstrap", "martingale"}
        Shuffle the standardised residuals of the null model and refit; or apply Khmaladze's transform, which needs no
        resampling and has less power.
    functional : {"cvm", "sup"}, optional
        Average or maximise over τ. The default is ``"cvm"`` for the bootstrap. For the martingale it is ``"sup"``, of
        the sum of absolute values, as in the paper.
    trim : (float, float) or float, optional
        Use only the τ in this interval; ε stands for (ε, 1 − ε). With the paper's densities the transform still runs
        over the whole grid, and `trim` bounds the statistic: by default 0.05 inside each end of the grid.
    density : {"smooth", "siddiqui", "kernel"} or SciPy law
        For the martingale. ``"smooth"`` needs no bandwidth and no score. The others use the paper's form of the
        transform, and their size turns on the bandwidth and the grid: ``"siddiqui"`` is a difference quotient with an
        adaptive kernel for the score, ``"kernel"`` takes both from that kernel, and a law is taken as known up to
        location and scale.
    bandwidth : {"hall-sheather", "bofinger"} or float, optional
        For ``density="siddiqui"``; by default Hall and Sheather's.
    bandwidth_scale : float
        Multiplies the bandwidth. The paper's third rule is 0.6 times Bofinger's.
    dither : bool
        Spread tied responses at random over the gaps to their neighbours. It uses `rng`.
    reps, rng, workers
        The number of bootstrap draws, their seed, and threads, which do not change the result.

    Returns
    -------
    HypothesisResult
        ``by_term`` tests each slope alone. ``path`` has a column for each slope: its distance from the null model in
        standard errors, or its transformed process.

    Warns
    -----
    QrlitWarning
        If the response has heavy ties, if few rows lie beyond a τ, or if a row's estimated scale is negative.

    Examples
    --------
    Richer households vary more in what they spend on food, but the shape of the law stays the same.

    >>> import numpy as np, qrlit
    >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel(), tau=np.linspace(0.05, 0.95, 19))
    >>> qrlit.shift_test(fit, "location", rng=1).pvalue
    0.001
    >>> qrlit.shift_test(fit, "location-scale", rng=1).pvalue > 0.05
    True
    """
    linear_design(fit, "shift_test")
    check_option("null", null, NULLS)
    check_option("method", method, ["bootstrap", "martingale"])
    functional = ("cvm" if method == "bootstrap" else "sup") if functional is None else functional
    check_resampling(functional, reps)
    named = density if isinstance(density, str) else None
    if named is not None:
        check_option("density", named, ["smooth", "siddiqui", "kernel"])
    if method == "bootstrap" and named != "smooth":
        raise ValueError("density= chooses an estimate for the transform. Pass method='martingale' with it.")
    if named != "siddiqui" and (bandwidth is not None or bandwidth_scale != 1):
        raise ValueError("Only method='martingale' with density='siddiqui' has a bandwidth. Pass those, or drop it.")

    rng = np.random.default_rng(rng)
    stretch = null == "location-scale"
    least = 9 if method == "martingale" else 3 + stretch
    taus = grid_of(fit, f"shift_test by the {method}", trim if named == "smooth" else None, least)
    sample = Sample.of(fit, "shift_test", taus, dither, rng)
    if method == "bootstrap":
        return _by_bootstrap(sample, null, functional, (reps, rng, workers))
    if named == "smooth":
        return khmaladze.by_recursive_residuals(sample, null, functional)
    rule = "hall-sheather" if bandwidth is None else bandwidth
    return khmaladze.as_in_the_paper(sample, null, functional, trim, density, rule, bandwidth_scale)


def _by_bootstrap(sample: Sample, null: str, functional: str, resampling: tuple[int, Any, Any]) -> HypothesisResult:
    taus, stretch = sample.taus, null == "location-scale"
    bridge_sd = np.sqrt(taus * (1 - taus))[:, None]

    def contrast(coefs: np.ndarray) -> Contrast:
        model = fit_shift(sample, coefs, stretch, sample.smooth(coefs)[1])
        return Contrast(model.fitted, model.separate / bridge_sd, ((model.joint / bridge_sd) ** 2).sum(axis=-1))

    coefs = sample.solution.coef
    model = fit_shift(sample, coefs, stretch, sample.smooth(coefs)[1])
    scales, notes = sample.scales(model.gamma)
    centre = np.average(model.fitted, axis=0, weights=shapes.cell_widths(taus))
    responses = shuffled(sample.problem.y, sample.problem.X @ centre, scales)
    title = f"Bootstrap test of a {null} shift"
    return bootstrap_test(
        sample, contrast, responses, functional, resampling, null=NULLS[null], title=title, notes=notes
    )
