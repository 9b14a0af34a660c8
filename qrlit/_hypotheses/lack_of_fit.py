"""Tests that a model is the true conditional quantile, against every alternative."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from .._data.checks import as_numbers, check_count
from .._data.covariates import as_covariates
from .._errors import check_option, listing, warn
from .._inference.misfit import statistics
from .._inference.misfit.forms import Form, Searchable
from .._inference.misfit.minimum import least_icm
from .._inference.misfit.statistics import Points
from .._model.fitted import Fit
from .._model.uncertainty import check_continuous, check_estimable, where
from .._workers import count_workers
from ..limits._icm import PrintedBound
from .misfit_draws import Scores
from .premises import check_fit
from .result import Draws, HypothesisResult, Picture

_TITLES = {
    "projection": "Projection test of Conde-Amboage, Sánchez-Sellero and González-Manteiga",
    "cusum": "Cusum test of He and Zhu",
    "icm": "Integrated conditional moment test of Bierens and Ginther",
    "kernel": "Kernel test of Zheng",
}
_CHUNK_CELLS = 20_000_000  # rows × draws held at once
_PICTURE_DRAWS = 199


def lack_of_fit_test(
    fit: Fit,
    method: str = "projection",
    *,
    covariates: Any = None,
    standardize: bool = True,
    c: Any = None,
    bandwidth: float | None = None,
    calibration: str = "bootstrap",
    restore: bool = True,
    reps: int = 999,
    rng: Any = None,
    workers: int | None = None,
) -> HypothesisResult:
    """Test that the fitted model is the true τ-quantile of the response given the covariates.

    If it is, a share τ of the points lie below it wherever one looks. Each method adds up the residuals' signs over
    its own kind of neighbourhood. At several τ the statistics are scaled by τ(1 − τ) and summed, and ``path`` holds
    each. After a rejection, ``plot()`` shows where the model fails.

    Parameters
    ----------
    fit : Fit
        Linear or nonlinear.
    method : {"projection", "cusum", "icm", "kernel"}
        Half-spaces in all directions (Conde-Amboage et al., 2015), quadrants (He and Zhu, 2003), waves (Bierens and
        Ginther, 2001), or a kernel round each point (Zheng, 1998). The first two are exact up to 1,500 distinct rows
        of covariates, and the others up to 7,000. Beyond that ``"kernel"`` refuses, and the rest sample their
        neighbourhoods, in memory linear in n; the result says so.
    covariates : list of str, DataFrame or array, optional
        The variables to look along, which may be more than the model uses. By default they are the formula's
        variables before any transform, with factors as dummies.
    standardize : bool
        Put the covariates and the model's gradient on a common scale, so that units cannot change the verdict. The
        2015 paper does not.
    c : float or sequence of float, optional
        For ``"icm"``: the highest frequency, by default 1. With several, the statistic is the largest of theirs.
    bandwidth : float, optional
        For ``"kernel"``: its width in standard deviations, by default n^(−1/(4 + d)) for d covariates.
    calibration : {"bootstrap", "multiplier", "bound"}
        The wild bootstrap, which refits every draw; He and Zhu's multipliers, which need errors of one density; or,
        for ``"icm"``, the paper's bound on the statistic's minimum over the coefficients, which is very cautious.
    restore : bool
        In the wild bootstrap, first give each residual back what fitting took from it (Feng, He and Hu, 2011). The
        2015 paper does not; its test then rejects too seldom in a tail with many covariates.
    reps : int
    rng : int or Generator, optional
    workers : int, optional
        Threads; by default all cores. It does not change the result.

    Examples
    --------
    >>> import numpy as np, qrlit
    >>> x = np.linspace(0, 3, 100)
    >>> data = {"x": x, "y": x**2 + np.random.default_rng(0).normal(size=100)}
    >>> qrlit.lack_of_fit_test(qrlit.fit("y ~ x", data), rng=1).pvalue < 0.01
    True
    >>> qrlit.lack_of_fit_test(qrlit.fit("y ~ x + I(x**2)", data), rng=1).pvalue < 0.01
    False
    """
    frequencies = _checked(fit, method, c, bandwidth, calibration)
    check_count("reps", reps)
    count_workers(workers)
    rng, variables = np.random.default_rng(rng), as_covariates(fit._design, fit._variables(), covariates)
    values = variables.to_numpy()
    scaled = (values - values.mean(axis=0)) / values.std(axis=0)
    rows = scaled if standardize else values
    points = Points(np.arctan(rows) if method == "icm" else rows)
    if covariates is None and len(points.distinct) <= fit._coefs.shape[1]:
        raise ValueError(
            "The model has a coefficient for each distinct row of covariates, so it cannot fail to fit them. "
            "Name more variables with covariates=."
        )
    forms = _forms(points, method, frequencies, bandwidth, rng)
    scores = [Scores(fit, j, restore=restore) for j in range(len(fit._taus))]

    def measure(one: Scores, draws: np.ndarray) -> np.ndarray:
        marks = _marks(one, method, standardize)
        paper = len(scores) == 1 and method in {"projection", "cusum"}  # their printed statistics are not scaled
        return np.array([form(draws, marks) for form in forms]) / (1 if paper else one.tau * (1 - one.tau))

    observed = np.array([measure(one, one.observed()[None])[:, 0] for one in scores])  # (J, forms)
    worst = scores[int(observed.max(axis=1).argmax())]
    notes = [forms[0].note] if forms[0].note else []
    law: Any
    if calibration == "bound":
        assert isinstance(forms[0], Searchable)
        statistic, law, shown = minimise(worst, forms[0])[0], PrintedBound(), worst.wild(_kept(fit, 99), rng, workers)
        notes.append(
            f"The statistic is {observed.item():.4g} at the quantile fit. The one shown is the least that a search "
            "over the coefficients found; no search proves a global minimum."
        )
    else:
        draws, shown = _resample(scores, worst, measure, calibration, reps, rng, workers)
        statistic, law = observed.sum(axis=0).max(), Draws(draws)
        if calibration == "multiplier":
            notes.append("Multipliers assume that all errors have one density at the quantile.")
    labels = pd.Index(frequencies, name="c") if method == "icm" else ["statistic"]
    picture = {"variables": variables, "scaled": scaled, "tau": worst.tau}
    picture |= {"scores": np.vstack([worst.observed(), shown], dtype=np.float16)}
    how = {"bootstrap": "wild bootstrap", "multiplier": "multiplier bootstrap", "bound": "upper bound"}[calibration]
    return HypothesisResult(
        statistic=statistic,
        law=law,
        null=f"At {where(fit._taus)} the model is the quantile of {fit._design.response!r} given {listing(variables)}.",
        method=f"{_TITLES[method]} ({f'c = {listing(frequencies)}; ' * (method == 'icm')}{how})",
        path=pd.DataFrame(observed, fit._tau_index, labels).sort_index().squeeze("columns")
        if observed.size > 1
        else None,
        notes=tuple(notes),
        upper_bound=calibration == "bound",
        _picture=Picture("misfit", picture),
    )


def minimise(scores: Scores, form: Searchable) -> tuple[float, np.ndarray]:
    """The least ICM statistic that a search finds, and the coefficients that give it."""
    residuals, variance = scores.fit._residuals_at(scores.j), scores.tau * (1 - scores.tau)
    spread = np.median(np.abs(residuals[residuals != 0])) / np.sqrt(len(residuals))
    axes = 2 * spread * scores.linear._problem.whitener()
    least, move = least_icm(form, lambda move: scores.moved(residuals, move), scores.observed(), axes)
    return least / variance, scores.fit._coefs[scores.j] + move


def _checked(fit: Fit, method: str, c: Any, bandwidth: Any, calibration: str) -> list[float]:
    """Check the options and the fit, and return the values of c."""
    check_fit(fit, "lack_of_fit_test")
    check_option("method", method, _TITLES)
    check_option("calibration", calibration, ["bootstrap", "multiplier", "bound"])
    for name, given, owner in [("c=", c, "icm"), ("bandwidth=", bandwidth, "kernel")]:
        if given is not None and method != owner:
            raise ValueError(f"{name} belongs to method={owner!r}. Choose that method, or leave it out.")
    frequencies = as_numbers("c", 1 if c is None else c).ravel()
    if not 1 <= len(frequencies) <= 10 or not np.all((frequencies > 0) & (frequencies < np.inf)):
        raise ValueError(f"c must be a positive number, or up to ten of them; got {c!r}.")
    if bandwidth is not None and not (isinstance(bandwidth, Real) and 0 < float(bandwidth) < np.inf):
        raise ValueError(f"bandwidth must be a positive number; got {bandwidth!r}.")
    if calibration == "bound" and (method != "icm" or len(frequencies) > 1 or len(fit._taus) > 1):
        raise ValueError("calibration='bound' is for method='icm', at one c and one τ. Otherwise use the bootstrap.")
    if len(np.unique(fit._taus)) < len(fit._taus):
        raise ValueError("A τ is repeated, and would count twice. Fit each τ once.")
    for part in fit._linear_parts():
        check_estimable(part)
    check_continuous(fit, "the test")
    return frequencies.tolist()


def _forms(points: Points, method: str, cs: list[float], width: float | None, rng: np.random.Generator) -> list[Form]:
    if method == "icm":
        return [statistics.icm(points, c, rng) for c in cs]
    if method == "kernel":
        return [statistics.kernel(points, width or points.n ** (-1 / (4 + points.rows.shape[1])))]
    return [(statistics.projection if method == "projection" else statistics.cusum)(points, rng)]


def _marks(scores: Scores, method: str, standardize: bool) -> np.ndarray:
    """What each score is multiplied by: the model's gradient, or 1."""
    if method in {"icm", "kernel"}:
        return np.ones((scores.fit.nobs, 1))
    design = scores.linear._design
    if not standardize:
        return design.X
    marks = design.X.copy()
    if design.intercept is not None:
        marks[:, design.slopes] -= marks[:, design.slopes].mean(axis=0)
    return marks / np.sqrt(np.square(marks).mean(axis=0))


def _kept(fit: Fit, most: int) -> int:
    return int(np.clip(_CHUNK_CELLS // fit.nobs, 19, most))


def _resample(
    scores: list[Scores],
    worst: Scores,
    measure: Callable[[Scores, np.ndarray], np.ndarray],
    calibration: str,
    reps: int,
    rng: np.random.Generator,
    workers: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """The statistic in each draw, and the first draws' scores at the `worst` τ, for the picture."""
    step, totals, shown = _kept(worst.fit, 250), [], None
    with tqdm(total=reps * len(scores), unit="draw", delay=2, leave=False) as bar:
        for at in range(0, reps, step):
            count, seed, total = min(step, reps - at), rng.integers(2**63), np.zeros(1)
            for one in scores:
                draws = (one.wild if calibration == "bootstrap" else one.multiplier)(count, seed, workers)
                total = total + measure(one, draws)
                shown = draws[:_PICTURE_DRAWS].astype(np.float16) if one is worst and shown is None else shown
                bar.update(count)
            totals.append(total.max(axis=0))
    if failed := [trouble for one in scores for trouble in one.unconverged]:
        warn(
            f"{len(failed):,} of {reps * len(scores):,} refits did not converge ({failed[0]}), so the p-value is rough."
        )
    assert shown is not None
    return np.concatenate(totals), shown
