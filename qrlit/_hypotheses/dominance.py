"""Stochastic dominance: is an effect nowhere negative? Koenker and Xiao (2001), §2.2 and §4."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.checks import check_count
from .._errors import listing
from .._inference import shapes
from .._inference.null_draws import from_process, null_statistics
from .._model.fitted import Fit
from .._solver import Problem
from .grids import grid_of, span
from .premises import linear_design
from .result import Draws, HypothesisResult, Picture
from .sample import Sample


def dominance_test(
    fit: Fit,
    term: str,
    order: int = 1,
    *,
    trim: tuple[float, float] | float | None = None,
    dither: bool = False,
    reps: int = 999,
    rng: Any = None,
    workers: int | None = None,
) -> HypothesisResult:
    """Test whether raising a covariate leaves no quantile of the response lower.

    For an indicator of treatment, that is the stochastic dominance of the treated over the controls. A rejection shows
    that the effect is negative somewhere. No rejection does not show that it is positive anywhere: add
    `exclusion_test` for that. To test that an effect is nowhere *positive*, fit the negative of the covariate.

    Parameters
    ----------
    fit : Fit
        With an intercept, on a grid of at least three τ.
    term : str
        One coefficient, or a term with one column.
    order : {1, 2}
        With 1, the null is that the coefficient is nowhere negative. With 2, that its integral from the first τ on is
        nowhere negative, so that losses higher up may be paid for by gains lower down.
    trim, dither, reps, rng, workers
        As for `shift_test`.

    Returns
    -------
    HypothesisResult
        The statistic is the most standard errors by which the effect, or its integral, falls below zero; ``path``
        holds that number at each τ. The bootstrap draws from the model without the term, which is the edge of the null,
        so the test is conservative when the effect is positive.

    Examples
    --------
    A wider spread raises the upper quantiles and lowers the lower ones.

    >>> import numpy as np, qrlit
    >>> data = qrlit.simulate.LocationScale(design="binary", slope=0, gamma=1).sample(400, rng=1)
    >>> fit = qrlit.fit("y ~ x", data, tau=np.linspace(0.05, 0.95, 19))
    >>> qrlit.dominance_test(fit, "x", rng=1).pvalue < 0.05
    True
    """
    design = linear_design(fit, "dominance_test")
    if isinstance(order, bool) or order not in (1, 2):
        raise ValueError(f"order must be 1 or 2; got {order!r}.")
    check_count("reps", reps)
    names = [design.names[j] for j in design.columns(term)]
    if len(names) > 1:
        raise ValueError(f"dominance_test takes one coefficient, and {term!r} has {listing(names)}. Name one of them.")
    if design.columns(term) == [design.intercept]:
        raise ValueError("The intercept is not an effect. Name a covariate.")
    taus, rng = grid_of(fit, "dominance_test", trim, least=3), np.random.default_rng(rng)
    sample = Sample.of(fit, "dominance_test", taus, dither, rng)
    problem, column = sample.problem, sample.names.index(names[0])
    bridge, widths = shapes.bridge_covariance(taus), shapes.cell_widths(taus)
    precision = 1 / np.sqrt(sample.omega()[column, column])

    def shortfall(coefs: np.ndarray) -> np.ndarray:
        effect, sparsity = coefs[..., column], sample.smooth(coefs)[1]
        if order == 1:
            return -precision * effect / sparsity / np.sqrt(np.diag(bridge))
        unit = sparsity[..., :1]
        loadings = widths * sparsity / unit
        variance = np.cumsum(loadings * (2 * loadings @ np.triu(bridge) - loadings * np.diag(bridge)), axis=-1)
        return -precision * np.cumsum(widths * effect / unit, axis=-1) / np.sqrt(variance)

    responses = from_process(Problem(np.delete(problem.X, column, axis=1), problem.y, problem.weights))
    draws = null_statistics(
        lambda ys: shortfall(sample.refit(ys)).max(axis=-1), responses, problem.n, reps, rng, workers
    )
    path = pd.Series(shortfall(sample.solution.coef), pd.Index(taus, name="tau"), name="shortfall")
    subject = f"The effect of {names[0]!r}" + (f", integrated from τ = {taus[0]:g}," if order == 2 else "")
    return HypothesisResult(
        statistic=path.max(),
        law=Draws(draws),
        null=f"{subject} is nowhere negative.",
        method=f"Bootstrap test of {'first' if order == 1 else 'second'}-order dominance over {span(taus)}",
        path=path,
        notes=("An effect of zero is part of the null, so not rejecting does not show a gain.", *sample.notes),
        _picture=Picture("process", {"process": path, "label": "standard errors below zero", "sup": True}),
    )
