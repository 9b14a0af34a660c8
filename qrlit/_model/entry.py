"""The two ways to fit a linear model."""

import sys
from collections import ChainMap
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._data.checks import MOST_PATH_ROWS, check_tau
from .._data.design import Design, from_arrays
from .._errors import listing
from .._solver import DependentColumns, Problem
from .._workers import count_workers
from .fitted import Fit


def fit(formula: str, data: Any, tau: Any = 0.5, weights: Any = None, *, workers: int | None = None) -> Fit:
    """Fit a linear quantile regression: the b that minimises Σ wᵢ ρτ(yᵢ − xᵢ'b), exactly.

    Parameters
    ----------
    formula : str
        Such as ``"log(wage) ~ education + bs(experience, df=4) + region"``, in formulaic's grammar. Put back-ticks
        round a name with spaces or dots. Text columns become factors. A formula is Python code, and may call your own
        functions: never use one from a source that you do not trust.
    data : DataFrame or dict
        From pandas, Polars or Arrow. Rows that lack a value that the formula needs are dropped, with a warning.
    tau : float, sequence of float or "all"
        The quantiles, strictly between 0 and 1; results keep their order. ``"all"`` gives the exact path: a row for
        each breakpoint from 0 on, which holds from its τ up to the next.
    weights : str or array, optional
        A column's name, or a weight for each row. A row with weight zero is dropped.
    workers : int, optional
        Threads for a grid of τ; by default all cores. It does not change the result.

    Returns
    -------
    Fit

    References
    ----------
    Koenker and Bassett (1978), "Regression quantiles", Econometrica 46.

    Examples
    --------
    >>> import qrlit
    >>> fit = qrlit.fit("log(foodexp) ~ log(income)", qrlit.datasets.engel(), tau=[0.25, 0.5, 0.75])
    >>> fit.coef["log(income)"].round(4).tolist()
    [0.8495, 0.8766, 0.9156]
    """
    from .._data.formula import from_formula  # formulaic is slow to load, and arrays do not need it

    taus = _quantiles(tau)
    caller = sys._getframe(1)
    design = from_formula(formula, data, weights, ChainMap(dict(caller.f_locals), caller.f_globals))
    return _solved(design, taus, np.ndim(tau) == 0, workers)


def fit_arrays(
    X: Any,
    y: Any,
    tau: Any = 0.5,
    weights: Any = None,
    names: Iterable[str] | None = None,
    *,
    workers: int | None = None,
) -> Fit:
    """Fit a linear quantile regression to a design that you have made. No intercept is added.

    Parameters
    ----------
    X : array of shape (n, p)
    y : array of shape (n,)
        Missing and infinite values are an error.
    tau, weights, workers
        As for `fit`.
    names : sequence of str, optional
        For the columns; by default a frame's own, or ``x0``, ``x1`` and so on.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import qrlit
    >>> X = [[1, 0], [1, 1], [1, 2], [1, 3], [1, 4]]
    >>> qrlit.fit_arrays(X, [1, 3, 500, 7, 9], names=["Intercept", "x"]).coef.to_dict()
    {'Intercept': 1.0, 'x': 2.0}
    """
    taus = _quantiles(tau)
    return _solved(from_arrays(X, y, weights, names), taus, np.ndim(tau) == 0, workers)


def _quantiles(tau: Any) -> np.ndarray | None:
    return None if isinstance(tau, str) and tau == "all" else check_tau(tau)


def _solved(design: Design, taus: np.ndarray | None, single: bool, workers: int | None) -> Fit:
    workers = count_workers(workers)
    if taus is None and len(design.y) > MOST_PATH_ROWS:
        raise ValueError(
            f"tau='all' takes time that grows as the square of the rows, and the limit is {MOST_PATH_ROWS:,} rows. "
            "Use a grid of τ, such as numpy.linspace(0.01, 0.99, 99)."
        )
    problem = _problem_of(design)
    if taus is None:
        return Fit(design, problem, problem.path(), single=False)
    return Fit(design, problem, problem.solve(taus, workers), single=single)


def _problem_of(design: Design) -> Problem:
    """The design's problem; an error that names the columns if they are dependent."""
    try:
        return Problem(design.X, design.y, design.weights)
    except DependentColumns as found:
        name, others = design.names[found.column], [design.names[j] for j in found.others]
        if not others:
            raise ValueError(f"{name!r} is zero in every row, so its effect cannot be estimated. Drop it.") from None
        relation = "a multiple" if len(others) == 1 else "a combination"
        raise ValueError(
            f"{name!r} is {relation} of {listing(others, most=12)}, so their effects cannot be told apart. "
            "Drop one of them."
        ) from None
