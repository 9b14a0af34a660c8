"""The distribution of the response itself, as a model implies it, and the parts of a gap between two groups."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtrit

from .._data.checks import check_count, check_level, check_tau
from .._data.design import Design, column_of
from .._errors import check_option, listing, warn
from .._estimators.linear import Linear, independent_part
from .._inference.options import FIXED_SEED
from .._inference.pooling import Pool
from .._inference.resampling import in_batches, random_weights
from .claims import as_table, pvalues
from .estimate import Estimate
from .inputs import callers_names, design_of
from .intervals import Bounds
from .method import ErrorOptions, Method
from .sampling import Sampling, WeightKind, sampling_of
from .shapes import Taus

Band = Literal["pointwise", "uniform"]
Resampling = Literal["auto", "bootstrap"] | None
USUAL = (0.1, 0.25, 0.5, 0.75, 0.9)
_REPS = 199
_BATCH_CELLS = 4_000_000  # rows × τ × draws
_OUTSIDE = 0.1  # the share of rows beyond the other group's range that earns a warning
_FEWEST_CLUSTERS = 20


def unconditional(
    estimate: Estimate, data: Any, tau: Any, se: Resampling, level: float, band: Band, grid: int, options: ErrorOptions
) -> pd.DataFrame:
    """See `Fit.unconditional`."""
    estimator, method, own = estimate.estimator, _method(se, level, band, options), data is None
    taus = check_tau((estimate.taus if estimate.taus.all() else USUAL) if tau is None else tau)
    if method is not None:
        estimate = estimate.under(method.cluster, method.serial)
        what = "A band for unconditional quantiles (se=None gives them without one)"
        estimator.require("bootstrap", what)
        if estimator.absorbs_intercept:  # the draws hold the slopes alone, and so say nothing of the level
            estimator.refuse(what)
    solved = estimator.solve(_grid(grid, taus), options.get("workers"))
    if not np.isfinite(solved.coefs).all():
        estimator.refuse("The whole distribution, which needs an estimate at every τ,")
    (values, index), gradients = estimator.predict(solved, data), estimator.gradients(solved, data)
    if not (whole := np.isfinite(values).all(axis=1)).any():
        raise ValueError("The data have no complete row, so there is no distribution. Pass rows with every variable.")
    weights = estimate.design.weights if own else _weights_of(estimate.design, index)
    pool = Pool(values[whole], [each[whole] for each in gradients], None if weights is None else weights[whole])

    def drawn(multipliers: np.ndarray) -> list[np.ndarray]:
        moves = estimator.reweighted(solved, multipliers) - solved.coefs
        return [
            pool.quantiles(taus, move, row[whole] if own else 1.0) for move, row in zip(moves, multipliers, strict=True)
        ]

    found = _Bootstrap(estimate.design, estimate.sampling, grid, method, level, band)
    return found.table(taus, [estimate.design.response], pool.quantiles(taus), drawn, [])


def decompose(
    formula: str,
    data: Any,
    group: str,
    tau: float | Taus = USUAL,
    weights: Any = None,
    *,
    reference: Any = None,
    se: Resampling = "auto",
    level: float = 0.95,
    band: Band = "pointwise",
    grid: int = 100,
    weight_kind: WeightKind = "sampling",
    **options: Unpack[ErrorOptions],
) -> pd.DataFrame:
    """Split the gap between two groups' quantiles into what their covariates account for, and the rest.

    The model is fitted to each group on a fine grid of τ. Giving one group's rows the other's coefficients makes a
    counterfactual distribution. The *composition* is the gap between the groups' covariates under the coefficients of
    `reference`, and the *structure* is the gap between the coefficients. They sum to the *total*, which is the second
    level's quantile less the first's, as the model gives them.

    Parameters
    ----------
    formula, data, weights, weight_kind
        As for `fit`. Leave `group` out of the formula.
    group : str
        A column with two levels. They are in sorted order, or in that of a categorical column.
    tau : float or sequence of float
        The quantiles of the response at which to compare.
    reference : optional
        The level whose coefficients value the difference in covariates; by default the first.
    se : {"auto", "bootstrap"} or None
        Either word resamples the whole calculation; None gives no intervals. Of the `options` of `Fit.summary`,
        `cluster`, `serial`, `reps` (by default 199), `rng` and `workers` apply. ``"auto"`` has a fixed seed.
    level : float
    band : {"pointwise", "uniform"}
        A uniform band holds a part at all of `tau` at once.
    grid : int
        How many τ are fitted.

    Returns
    -------
    DataFrame
        As for `Fit.contrast`, with the terms ``total``, ``composition`` and ``structure``. Draw it with
        `qrlit.plots.estimates`.

    Warns
    -----
    QrlitWarning
        If many rows lie outside the range of the reference group's covariates.

    References
    ----------
    Machado and Mata (2005), Journal of Applied Econometrics 20; Chernozhukov, Fernández-Val and Melly (2013),
    "Inference on counterfactual distributions", Econometrica 81.

    Examples
    --------
    >>> import qrlit
    >>> men = qrlit.datasets.cps1988()[::10]
    >>> parts = qrlit.decompose("log(wage) ~ education + experience", men, "smsa", tau=0.5, reps=20)
    >>> parts["term"].tolist()
    ['total', 'composition', 'structure']
    """
    taus, method = check_tau(tau), _method(se, level, band, options)
    design = design_of(formula, data, weights, callers_names())
    codes, levels = _two_groups(design, group)
    if design.recipe and group in design.recipe.variables:
        raise ValueError(f"Each level of {group!r} gets a fit of its own, so leave it out of the formula.")
    if reference is not None and reference not in levels:
        raise ValueError(f"reference={reference!r} is not a level of {group!r}. Choose from {listing(levels)}.")
    sampling = sampling_of(design, options.get("cluster"), options.get("serial"), weight_kind)
    lender = 0 if reference is None else levels.index(reference)
    rows = [np.flatnonzero(codes == k) for k in (lender, 1 - lender)]
    names = [f"{group} = {levels[k]!r}" for k in (lender, 1 - lender)]
    parts = [_subset(design, some, name) for some, name in zip(rows, names, strict=True)]
    _check_overlap(parts, names)
    estimators = [Linear(parts[0]), Linear(independent_part(parts[1]))]
    solved = [estimator.solve(_grid(grid, taus), options.get("workers")) for estimator in estimators]
    # Whose coefficients, and whose rows: the reference group, the counterfactual, and the other group.
    pairs = [(0, 0, parts[0]), (0, 1, parts[1]), (1, 1, estimators[1].design)]
    pools = [
        Pool(part.X @ solved[k].coefs.T + np.reshape(part.offset_of(None), (-1, 1)), [part.X], part.weights)
        for k, _, part in pairs
    ]

    def gaps(start: np.ndarray, middle: np.ndarray, end: np.ndarray) -> np.ndarray:
        return (1 - 2 * lender) * np.column_stack([end - start, middle - start, end - middle])

    def drawn(multipliers: np.ndarray) -> list[np.ndarray]:
        own = [np.ascontiguousarray(multipliers[:, some]) for some in rows]
        moves = [estimators[k].reweighted(solved[k], own[k]) - solved[k].coefs for k in (0, 1)]
        return [
            gaps(*(pool.quantiles(taus, moves[k][b], own[g][b]) for pool, (k, g, _) in zip(pools, pairs, strict=True)))
            for b in range(len(multipliers))
        ]

    about = f"{design.response} for {group} = {levels[1]!r} less {levels[0]!r}, with the coefficients of {names[0]}."
    found, values = _Bootstrap(design, sampling, grid, method, level, band), gaps(*(p.quantiles(taus) for p in pools))
    return found.table(taus, ["total", "composition", "structure"], values, drawn, [f"Quantiles of {about}"], rows)


class _Bootstrap:
    """Reweights the rows, or their clusters, and makes the table."""

    def __init__(
        self, design: Design, sampling: Sampling, grid: int, method: Method | None, level: float, band: Band
    ) -> None:
        self.design, self.sampling, self.grid = design, sampling, grid
        self.method, self.level, self.band = method, level, band

    def table(
        self,
        taus: np.ndarray,
        terms: list[str],
        values: np.ndarray,
        drawn: Callable[[np.ndarray], list[np.ndarray]],
        notes: list[str],
        groups: Sequence[np.ndarray | slice] = (slice(None),),
    ) -> pd.DataFrame:
        values, labels, method = values.reshape(len(taus), -1), pd.DataFrame({"term": terms}), self.method
        if method is None:
            return as_table(taus, labels, values, Bounds(*np.full((4, *values.shape), np.nan)), notes)
        dependence, cells = self.sampling.dependence, len(self.design.y) * self.grid
        units = max(min(map(self._units, groups)), 2)
        if dependence is not None and units < _FEWEST_CLUSTERS:
            warn(f"A fit rests on only {units} clusters, so the standard errors are rough.")
        draws = in_batches(
            lambda count, generator: np.array(drawn(self._multipliers(generator, count))),
            method.reps or _REPS,
            min(max(_BATCH_CELLS // cells, 4), 25),
            method.rng,
            method.workers,
            cells * len(self.design.names),
        ).reshape(-1, *values.shape)
        spread, tail = draws.std(axis=0, ddof=1), (1 - self.level) / 2
        se = spread * np.sqrt((units + 1) / (units - 1))  # by which exponential weights understate the error of a mean
        if self.band == "uniform":
            ratios = np.abs(draws - draws.mean(axis=0)) / np.where(se > 0, spread, np.inf)
            tail = ndtr(-np.maximum(np.quantile(ratios.max(axis=1), self.level, axis=0), -ndtri(tail)))
        df = min(len(draws), units) - 1
        reach = -stdtrit(df, tail) * se
        notes = [*notes, f"{100 * self.level:g}% {self.band} intervals from {method.describe()}."]
        notes += [] if dependence is None else [dependence.describe()]
        return as_table(
            taus, labels, values, Bounds(se, values - reach, values + reach, pvalues(values, se, df)), notes
        )

    def _units(self, rows: np.ndarray | slice) -> int:
        """How many independent pieces these rows make."""
        if self.sampling.dependence is not None:
            return min(len(np.unique(part.codes[rows])) for part in self.sampling.dependence.blocks)
        counts = self.design.weights if self.sampling.frequency else None
        return len(self.design.y[rows]) if counts is None else round(counts[rows].sum())

    def _multipliers(self, generator: np.random.Generator, count: int) -> np.ndarray:
        counts = self.design.weights if self.sampling.frequency else None
        return random_weights(generator, count, len(self.design.y), self.sampling.dependence, counts)


def _method(se: Resampling, level: float, band: Band, options: ErrorOptions) -> Method | None:
    check_level(level)
    check_option("band", band, ["pointwise", "uniform"])
    method = Method.of("bootstrap", options)
    if se not in {"auto", "bootstrap", None} or options.keys() & {"bandwidth", "bandwidth_scale", "resample"}:
        raise ValueError(
            "Whole distributions get their intervals from the weighted bootstrap alone. Leave out se=, bandwidth= and "
            "resample=, or pass se=None for no intervals."
        )
    seed = FIXED_SEED if se == "auto" and method.rng is None else method.rng
    return None if se is None else replace(method, reps=method.reps or _REPS, rng=seed)


def _grid(count: int, taus: np.ndarray) -> np.ndarray:
    """The middles of `count` equal parts of (0, 1)."""
    edge = np.minimum(taus, 1 - taus).min()
    if check_count("grid", count, least=2) * edge < 1 - 1e-9:
        raise ValueError(f"A grid of {count} τ does not reach so far into the tails. Pass grid={round(2 / edge)}.")
    return (np.arange(count) + 0.5) / count


def _weights_of(design: Design, index: pd.Index) -> np.ndarray | None:
    """New rows keep the fit's weights if they are the rows that were fitted, with some values changed."""
    if design.weights is None or index.equals(design.index):
        return design.weights
    if design.kept is not None and design.labels is not None and index.equals(design.labels):
        return np.bincount(design.kept, design.weights, design.given)
    warn("The new rows count equally. They take the fit's weights only if they have the index of the fitted data.")
    return None


def _two_groups(design: Design, group: str) -> tuple[np.ndarray, list[Any]]:
    assert design.frame is not None
    if not isinstance(group, str):
        raise ValueError("group must be the name of a column with two levels. Add the labels to the data.")
    codes, levels = pd.factorize(column_of(design.frame, group, "group"), sort=True)
    if len(levels) != 2:
        raise ValueError(
            f"group needs two levels, and {group!r} has {listing(levels) or 'none'}. Keep the rows of two."
        )
    if codes.min() < 0:
        warn(f"{(codes < 0).sum():,} rows were left out for missing values in {group!r}.")
    return codes, levels.tolist()


def _subset(design: Design, rows: np.ndarray, name: str) -> Design:
    if len(rows) < 2 * len(design.names):
        raise ValueError(f"{name} has {len(rows):,} rows, too few for {len(design.names)} coefficients. Drop terms.")
    return replace(
        design,
        X=np.asfortranarray(design.X[rows]),
        y=design.y[rows],
        weights=None if design.weights is None else design.weights[rows],
        offset=None if design.offset is None else design.offset[rows],
        kept=rows if design.kept is None else design.kept[rows],
        frame=None,
    )


def _check_overlap(parts: list[Design], names: list[str]) -> None:
    """The first group's coefficients are to be applied to the second's rows."""
    lender, other = parts
    if lacking := independent_part(lender).dropped:
        raise ValueError(
            f"The groups do not overlap: among the rows with {names[0]}, {listing(lacking)} does not vary apart from "
            f"the other terms, so nothing shows what it would do for those with {names[1]}. Merge levels, drop the "
            "term, or keep only the rows that both groups have."
        )
    outside = (lender.X.min(axis=0) > other.X) | (lender.X.max(axis=0) < other.X)
    share = np.average(outside.any(axis=1), weights=other.weights)
    if share > _OUTSIDE + 2 * len(lender.names) / len(lender.y):  # a small sample's range leaves some out by chance
        warn(
            f"The groups overlap poorly: {share:.0%} of the rows with {names[1]} lie outside the range of those with "
            f"{names[0]}, most often in {lender.names[outside.sum(axis=0).argmax()]!r}. The split then rests on "
            "extrapolation. Keep only the rows in the common range."
        )
