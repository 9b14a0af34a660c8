"""The martingale forms of `shift_test`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import warn
from .._inference import martingale, shapes
from .._inference.adaptive_kernel import density_and_score
from ..limits import sup_brownian
from ..limits._quadratic import ChiSquaredSum
from .contrasts import curves
from .families import Family, as_family
from .grids import GRID_ADVICE, span, within
from .result import HypothesisResult, Picture, term_table
from .sample import Sample, siddiqui
from .shift_model import NULLS, ShiftModel, fit_shift

_KERNEL_POINTS = 200  # quantiles that stand for the law of the errors
_MOST_TIMES = 150  # in the law of the mean square


def by_recursive_residuals(sample: Sample, null: str, functional: str) -> HypothesisResult:
    """The transform that differences a smooth density, and so needs no score."""
    coefs, stretch = sample.solution.coef, null == "location-scale"
    quantiles, sparsity = sample.smooth(coefs)
    model = fit_shift(sample, coefs, stretch, sparsity)
    drifts = np.column_stack([1 / sparsity, quantiles / sparsity][: 1 + stretch])
    times, paths = martingale.recursive_residuals(np.hstack([model.separate, model.joint]), sample.taus, drifts)
    return _result(sample, null, functional, model, 0.0, times, paths, "")


def as_in_the_paper(
    sample: Sample, null: str, functional: str, trim: Any, density: Any, bandwidth: Any, scale: float
) -> HypothesisResult:
    """Sections 5.1 to 5.3 of the paper: a density, a score, and the transform (4.6) over the grid alone."""
    taus = sample.taus
    kept = within(taus, (taus[0] + 0.05, max(taus[-1] - 0.05, taus[0] + 0.05)) if trim is None else trim)
    if kept.sum() < 5:
        raise ValueError(f"The grid is too coarse: the trimming leaves {kept.sum()} τ, and 5 are needed. {GRID_ADVICE}")
    if isinstance(density, str):
        law = kernel_law(sample)
        how = f"the {'Siddiqui' if density == 'siddiqui' else 'adaptive kernel'} density"
        if density == "siddiqui":
            mend = "Pass dither=True, or widen the bandwidth."
            law = law._replace(sparsity=siddiqui(sample.problem, sample.solution, bandwidth, scale, mend))
    else:
        family = as_family(density, "density")
        law, how = known_law(sample, family), f"a known {family.name} density"
    model, paths = papers_transform(sample, null == "location-scale", law)
    paths = paths[kept]
    return _result(sample, null, functional, model, taus[kept][0], taus[kept][1:], paths[1:] - paths[0], how)


class ErrorLaw(NamedTuple):
    """What the paper's transform must know of the errors at each τ."""

    quantiles: np.ndarray
    sparsity: np.ndarray
    score: np.ndarray


def kernel_law(sample: Sample) -> ErrorLaw:
    """From an adaptive kernel on the whole quantile function at the mean covariates."""
    count, quantiles = min(sample.problem.n, _KERNEL_POINTS), sample.solution.coef[:, 0]
    f, score = density_and_score(sample.problem.solve((np.arange(count) + 0.5) / count).coef[:, 0], quantiles)
    return ErrorLaw(quantiles, 1 / f, score)


def known_law(sample: Sample, family: Family) -> ErrorLaw:
    """From a family, of which only the scale is estimated."""
    quantiles = family.quantiles(sample.taus)
    spread = shapes.affine_fit(sample.solution.coef, quantiles, shapes.cell_widths(sample.taus))[1][0]
    return ErrorLaw(quantiles, spread / family.density(quantiles), family.score(quantiles))


def papers_transform(sample: Sample, stretch: bool, law: ErrorLaw) -> tuple[ShiftModel, np.ndarray]:
    """The fitted null, and ṽ(τ) from the first τ on: the separate coordinates, then the joint ones."""
    model = fit_shift(sample, sample.solution.coef, stretch, law.sparsity, weigh=False)
    derivatives = np.column_stack([law.score, law.score * (law.quantiles - np.median(law.quantiles))][: 1 + stretch])
    return model, martingale.compensated(np.hstack([model.separate, model.joint]), sample.taus, derivatives)


def _result(
    sample: Sample,
    null: str,
    functional: str,
    model: ShiftModel,
    start: float,
    times: np.ndarray,
    paths: np.ndarray,
    papers_density: str,
) -> HypothesisResult:
    """Rescale Brownian motions that leave zero at `start` to the unit interval, and measure them."""
    clock = (times - start) / (times[-1] - start)
    separate, joint = np.hsplit(paths / np.sqrt(times[-1] - start), 2)
    gaps, q = np.diff(clock, prepend=0), separate.shape[1]
    if functional == "sup":
        length, each = np.abs(joint).sum(axis=1), np.abs(separate).max(axis=0)
        statistic, steps = length.max(), None if papers_density else round(1 / np.median(gaps))
        law, one = (sup_brownian(order, steps=steps) for order in (q, 1))
    else:
        length, each = (joint**2).sum(axis=1), gaps @ separate**2
        statistic, coarse = gaps @ length, clock[:: -(len(clock) // _MOST_TIMES + 1)][::-1]
        covariance = np.minimum.outer(coarse, coarse)
        law, one = (ChiSquaredSum.of_squares(covariance, np.diff(coarse, prepend=0), order) for order in (q, 1))

    notes = [*sample.scales(model.gamma)[1], *sample.notes]
    if papers_density:
        notes.append("This is the paper's form of the test. Its size depends on the density estimate and the grid.")
    elif sample.problem.n < 30 * (q + 1):
        notes.append(
            f"With {sample.problem.n:,} rows for {q + 1} coefficients the transformed process may be far from its "
            "limit, and the p-value with it. Prefer method='bootstrap'."
        )
        warn(notes[-1])
    slopes = slice(1, None)
    measure = "largest 1-norm" if functional == "sup" else "mean square"
    process = pd.Series(np.r_[0, length], np.r_[start, times])
    return HypothesisResult(
        statistic=statistic,
        law=law,
        null=NULLS[null],
        method=f"Martingale test of a {null} shift{' with ' * bool(papers_density)}{papers_density}: {measure} of the "
        f"transformed process, from {span(sample.taus)}",
        by_term=term_table(sample.names[slopes], each, one.sf(each)),
        path=sample.frame(separate, slopes, times),
        notes=tuple(notes),
        _picture=Picture(
            "null_model", {**curves(sample, model.fitted, slopes), "process": process, "functional": functional}
        ),
    )
