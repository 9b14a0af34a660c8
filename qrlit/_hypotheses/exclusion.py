"""Do some terms matter at any quantile? Koenker and Machado (1999)."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from .._data.checks import check_count
from .._errors import check_option, warn
from .._inference.null_draws import from_process, null_statistics
from .._inference.shapes import cell_widths
from .._model.fitted import Fit
from ..limits import sup_bessel
from ..limits._quadratic import ChiSquaredSum
from .grids import grid_of, span, warn_of_thin_tails
from .nested import SHARED_SCORES, Density, Nested, columns_under_test
from .premises import linear_design
from .result import Draws, HypothesisResult, NullLaw, Picture
from .ties import are_heavy, ties_in

_PROCESSES = {
    "rank": ("Rank-score", "Tₙ(τ)"),
    "wald": ("Wald", "Wₙ(τ)"),
    "lr": ("Likelihood ratio", "Lₙ(τ)"),
    "log-lr": ("Log likelihood ratio", "Λₙ(τ)"),
}
_CALIBRATIONS = {
    "grid": "the limit law on that grid",
    "limit": "the limit law on the whole interval",
    "bootstrap": "samples from the model without those terms",
}
_LUMPY = 1.0  # beyond this, simulated sizes at the 5% level ran from 0% to 14%
_MOST_TIMES = 200  # in the law of the mean


def exclusion_test(
    fit: Fit,
    terms: Any,
    statistic: str = "rank",
    *,
    functional: str = "sup",
    calibration: str = "grid",
    iid: bool | None = None,
    trim: tuple[float, float] | float | None = None,
    density: str = "pooled",
    bandwidth: str | float = "hall-sheather",
    bandwidth_scale: float = 1.0,
    reps: int = 999,
    rng: Any = None,
    workers: int | None = None,
) -> HypothesisResult:
    """Test whether some terms have no effect at any of the fit's quantiles.

    Parameters
    ----------
    fit : Fit
        At one τ or many. The exact path is read at every hundredth from 0.05 to 0.95, or within `trim`.
    terms : str or list of str
        The name of a factor or a spline stands for all of its columns.
    statistic : {"rank", "wald", "lr", "log-lr"}
        The paper's processes Tₙ, Wₙ, Lₙ and Λₙ. The first needs no estimate of the sparsity, and holds its level best.
        With the others, prefer ``calibration="bootstrap"``. The ratios take the sparsity from the restricted model.
    functional : {"sup", "cvm"}
        The largest value of the process, or its mean (Cramér–von Mises). The mean has more power against an effect
        spread over many τ, the largest value against one confined to a few.
    calibration : {"grid", "limit", "bootstrap"}
        The null law: that of the limiting process on the fit's own grid, which is χ² at one τ; on the whole interval,
        as in the paper, which is conservative; or from samples drawn from the fitted model without the terms.
    iid : bool, optional
        Take the errors to be identically distributed. By default only the likelihood ratios do, as they must.
    trim : (float, float) or float, optional
        Use only the τ in this interval; ε stands for (ε, 1 − ε).
    density : {"pooled", "nid", "kernel"}
        Unless `iid`, how the rows' densities differ. ``"pooled"`` fits one linear scale for all τ, which is the paper's
        model (12). The others estimate them at each τ, as `Fit.summary` does; they assume less, and are noisier.
    bandwidth, bandwidth_scale
        As for `Fit.summary`. The default statistic does not use them.
    reps, rng, workers
        The number of bootstrap draws, their seed, and threads, which do not change the result.

    Returns
    -------
    HypothesisResult
        ``path`` has a row for each τ, with the ``statistic`` and ``r1``, which is R¹ against the model without the
        terms: the share of its loss that they remove. ``plot()`` draws both.

    Examples
    --------
    >>> import numpy as np, qrlit
    >>> fit = qrlit.fit("y_net ~ lgdp2 + lexp2 + Iy2 + lblakp2", qrlit.datasets.barro(), np.linspace(0.1, 0.9, 17))
    >>> result = qrlit.exclusion_test(fit, ["Iy2", "lblakp2"])
    >>> result.pvalue < 0.001
    True
    >>> result.path.columns.tolist()
    ['statistic', 'r1']
    """
    design = linear_design(fit, "exclusion_test")
    check_option("statistic", statistic, _PROCESSES)
    check_option("functional", functional, ["sup", "cvm"])
    check_option("calibration", calibration, _CALIBRATIONS)
    check_option("density", density, ["pooled", "nid", "kernel"])
    check_count("reps", reps)
    columns, named = columns_under_test(design, terms)
    taus = grid_of(fit, "exclusion_test", trim)
    models = Nested.of(design, columns, taus)
    ratio = statistic in ("lr", "log-lr")
    if ratio and ((iid is not None and not iid) or density != "pooled" or models.weights is not None):
        raise ValueError(
            f"statistic={statistic!r} needs identically distributed errors and equal weights. Use 'rank' or 'wald'."
        )
    if ratio and not models.full_fit.objective.all():
        raise ValueError("The model fits every row exactly at some τ, so there is no likelihood ratio. Use 'rank'.")
    how = Density("iid" if ratio or iid else density, bandwidth, bandwidth_scale)
    warn_of_thin_tails(taus, *design.X.shape)
    widths = cell_widths(taus) / cell_widths(taus).sum()

    def process_of(models: Nested) -> tuple[np.ndarray, int]:
        if statistic == "rank":
            return models.rank(how)
        return models.wald(how) if statistic == "wald" else models.likelihood_ratio(how, statistic == "log-lr"), 0

    def measure(process: np.ndarray) -> float:
        return process.max() if functional == "sup" else widths @ process

    def resampled(responses: np.ndarray) -> np.ndarray:
        return np.array([measure(process_of(dataclasses.replace(models, y=y))[0]) for y in responses])

    process, tied = process_of(models)
    if calibration == "bootstrap":
        law: NullLaw = Draws(
            null_statistics(resampled, from_process(models.restricted), len(models.y), reps, rng, workers)
        )
    else:
        law = _limit_law(models.q, taus, functional, calibration)
    path = pd.DataFrame({"statistic": process, "r1": models.r1()}, pd.Index(taus, name="tau"))
    name, symbol = _PROCESSES[statistic]
    over = f"{symbol} at" if len(taus) == 1 else f"{'largest' if functional == 'sup' else 'mean'} {symbol} over"
    against = f"χ²({models.q})" if len(taus) == 1 and calibration != "bootstrap" else _CALIBRATIONS[calibration]
    picture = {"process": path["statistic"], "label": symbol, "sup": functional == "sup", "r1": path["r1"]}
    return HypothesisResult(
        statistic=measure(process),
        law=law,
        null=f"The coefficients of {named} are zero at {span(taus) if len(taus) == 1 else 'every τ of the grid'}.",
        method=f"{name} test of {models.q} restriction{'s' * (models.q > 1)}: {over} {span(taus)}, against {against}",
        path=path,
        notes=_notes(statistic, calibration, how, models, tied),
        _picture=Picture("process", picture) if len(taus) > 1 else Picture(),
    )


def _limit_law(q: int, taus: np.ndarray, functional: str, calibration: str) -> NullLaw:
    if functional == "sup" or len(taus) == 1:
        return sup_bessel(q, grid=taus) if calibration == "grid" else sup_bessel(q, (taus[0], taus[-1]))
    widths = cell_widths(taus)
    if calibration == "limit" or len(taus) > _MOST_TIMES:
        taus, widths = np.linspace(taus[0], taus[-1], 2 * _MOST_TIMES + 1)[1::2], np.ones(_MOST_TIMES)
    times = logit(taus)
    return ChiSquaredSum.of_squares(np.exp(-np.abs(times - times[:, None]) / 2), widths / widths.sum(), q)


def _notes(statistic: str, calibration: str, how: Density, models: Nested, tied: int) -> tuple[str, ...]:
    notes = []
    if how.kind == "iid":
        needs = "The likelihood ratios need" if statistic in ("lr", "log-lr") else "With iid=True the test needs"
        notes.append(f"{needs} iid errors: no covariate may change the spread or the shape of the response.")
    if statistic != "rank" and calibration != "bootstrap":
        notes.append("Noise in the estimated density can put the size far from nominal. Try calibration='bootstrap'.")
    if statistic == "rank" and calibration != "bootstrap" and models.lumpiness() > _LUMPY:
        notes.append(
            "A few rows with unusual values of the tested terms carry much of the statistic, so the limit law may be "
            "a poor guide. Keep τ nearer the median, transform those terms, or use calibration='bootstrap'."
        )
        warn(notes[-1])
    if statistic == "rank" and are_heavy(tied, len(models.y)):
        notes.append(SHARED_SCORES)
    elif statistic != "rank" and (ties := ties_in(models.y)):
        notes.append(f"{ties}, so its p-value may be far off. Use statistic='rank'.")
        warn(notes[-1])
    return tuple(notes)
