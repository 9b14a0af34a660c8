"""A fit's rows and quantiles, checked and laid out for the tests that range over τ."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._data.design import Design
from .._errors import warn
from .._inference import shapes
from .._inference.bandwidths import half_widths
from .._model.fitted import Fit
from .._solver import Problem, Solution
from .._solver.runs import chained

_PATH_GRID = np.arange(1, 100) / 100
_SAME = 1e-9  # τ that differ by less are one τ, written in two ways
GRID_ADVICE = "Fit a grid, such as tau=numpy.linspace(0.05, 0.95, 19)."


def linear_design(fit: Any, test: str) -> Design:
    """The design of a linear fit."""
    if not isinstance(fit, Fit):
        raise ValueError(f"{test} takes the result of qrlit.fit or qrlit.fit_arrays; got {type(fit).__name__}.")
    if type(fit) is not Fit:
        raise ValueError(f"{test} needs a model that is linear in its coefficients, and this fit is not.")
    n, p = fit._design.X.shape
    y, weights, taus = fit._design.y, fit._design.weights, fit._taus
    size = np.abs(y).sum() if weights is None else np.abs(y) @ weights
    if n < p + 5 or (fit._objectives <= 4e-15 * size * np.minimum(taus, 1 - taus)).all() or np.ptp(y) == 0:
        cause = f"{n} rows are too few for {p} coefficients" if n < p + 5 else "the model fits every row exactly"
        raise ValueError(f"{test} has no noise to measure against: {cause}.")
    return fit._design


def interval(trim: Any) -> tuple[float, float]:
    """The ends of a trimming, which is (low, high) or ε for (ε, 1 − ε)."""
    try:
        low, high = (trim, 1 - trim) if np.ndim(trim) == 0 else trim
        if 0 <= low <= high <= 1:
            return float(low), float(high)
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"trim must be (low, high) within [0, 1], or one number below 0.5 to cut from both ends; got {trim!r}."
    )


def within(taus: np.ndarray, trim: Any) -> np.ndarray:
    """Which τ a trimming keeps."""
    low, high = interval(trim)
    kept = (taus > low - _SAME) & (taus < high + _SAME)
    if not kept.any():
        raise ValueError(
            f"trim=({low:g}, {high:g}) leaves none of the fit's τ, which run from {taus[0]:g} to {taus[-1]:g}. "
            "Widen it, or fit other τ."
        )
    return kept


def grid_of(fit: Fit, test: str, trim: Any = None, least: int = 1) -> np.ndarray:
    """The fit's τ, sorted and trimmed. The exact path is read at every hundredth, by default from 0.05 to 0.95."""
    taus = np.sort(fit._taus)
    if taus[0] == 0:
        taus, trim = _PATH_GRID, 0.05 if trim is None else trim
    if (repeats := np.diff(taus) < _SAME).any():
        raise ValueError(
            f"The fit repeats τ = {taus[1:][repeats][0]:g}, and a test counts each τ once. Drop the repeat."
        )
    taus = taus if trim is None else taus[within(taus, trim)]
    if len(taus) < least:
        has = "the fit has" if trim is None else "the trimming leaves"
        raise ValueError(
            f"The grid is too coarse: {test} needs at least {least} τ, and {has} {len(taus)}. {GRID_ADVICE}"
        )
    return taus


def warn_of_thin_tails(taus: np.ndarray, n: int, p: int) -> None:
    """Warn if a τ has so few rows beyond it that the fit there hardly differs from the most extreme one."""
    tau = taus[0] if taus[0] <= 1 - taus[-1] else taus[-1]
    if (beyond := n * min(tau, 1 - tau)) < max(4, p / 2) - _SAME:
        warn(
            f"Only about {beyond:.2g} of the {n:,} rows lie beyond τ = {tau:g}, too few for the p-value to be "
            "trusted. Keep τ further from 0 and 1."
        )


def span(taus: np.ndarray) -> str:
    """The grid in words."""
    return f"τ = {taus[0]:g}" if len(taus) == 1 else f"{len(taus)} τ from {taus[0]:g} to {taus[-1]:g}"


def siddiqui(problem: Problem, solution: Solution, bandwidth: Any, scale: float, mend: str) -> np.ndarray:
    """The difference quotient for the sparsity at the mean covariates."""
    taus, widths = solution.taus, half_widths(solution.taus, problem.n, bandwidth, scale)
    around = problem.solve(np.r_[taus - widths, taus + widths]).coef
    low, high = np.split(around @ np.average(problem.X, axis=0, weights=problem.weights), 2)
    if (flat := high - low <= 1e-13 * (np.abs(low) + np.abs(high))).any():
        raise ValueError(f"The fits on both sides of τ = {taus[flat][0]:g} coincide, so it has no density. {mend}")
    return (high - low) / (2 * widths)


def in_fixed_order(design: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """X, y and the weights in an order set by their values, so that the caller's order cannot change a result."""
    X, y, weights = design.X, design.y, design.weights
    order = np.argsort(y)
    if not np.diff(y[order]).all():
        order = np.lexsort([*([] if weights is None else [weights]), *X.T, y])
    equal = weights is None or np.ptp(weights) == 0
    return X[order], y[order], None if weights is None or equal else weights[order] / weights.mean()


def dithered(y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Spread each value evenly over the stretch that is nearest to it. Unequal rows keep their order."""
    values, which = np.unique(y, return_inverse=True)
    gaps = np.diff(values)
    below, above = np.r_[gaps[0], gaps] / 2, np.r_[gaps, gaps[-1]] / 2
    return y - below[which] + (below + above)[which] * rng.random(len(y))


def ties_in(y: np.ndarray) -> str | None:
    """A sentence on ties, if one value holds more of the rows than a quantile's sampling error spans."""
    values, counts = np.unique(y, return_counts=True)
    if counts.max() <= max(np.sqrt(len(y)), 4):
        return None
    return (
        f"The response has heavy ties: {counts.max():,} of its {len(y):,} values are {values[counts.argmax()]:g}. "
        "The test assumes a continuous response"
    )


@dataclass(frozen=True)
class Sample:
    """A fit in standard coordinates. Column 0 is the constant, and the others have mean 0 and variance 1.

    So coefficient 0 is the quantile function at the mean covariates.
    """

    problem: Problem
    solution: Solution
    names: list[str]
    units: np.ndarray  # (p,) a coefficient here, divided by this, is in the user's units
    notes: tuple[str, ...]

    @classmethod
    def of(cls, fit: Fit, test: str, taus: np.ndarray, dither: bool, rng: Any, *, slopes: bool = True) -> "Sample":
        design = fit._design
        if design.intercept is None:
            raise ValueError(f"{test} needs an intercept, which carries the law of the errors. Fit the model with one.")
        if slopes and not design.slopes:
            raise ValueError(f"{test} compares the effects of covariates, and the model has only an intercept.")
        X, y, weights = in_fixed_order(design)
        notes: tuple[str, ...] = ()
        if dither:
            y, notes = dithered(y, rng), ("The response was dithered: the result is about the smoothed response.",)
        elif ties := ties_in(y):
            notes = (f"{ties}, so its p-value may be far off. Pass dither=True to spread the ties.",)
            warn(notes[0])
        warn_of_thin_tails(taus, *X.shape)
        centred = (X - np.average(X, axis=0, weights=weights))[:, design.slopes]
        units = np.r_[1, centred.std(axis=0)]
        problem = Problem(np.column_stack([np.ones(len(y)), centred]) / units, y, weights)
        solution = problem.solve(taus)
        if np.ptp(solution.coef[:, 0]) <= 1e-12 * np.abs(solution.coef[:, 0]).max():
            raise ValueError(f"The fit is the same at all {span(taus)}: they share one mass point. Widen the grid.")
        return cls(problem, solution, [design.names[j] for j in [design.intercept, *design.slopes]], units, notes)

    @property
    def taus(self) -> np.ndarray:
        return self.solution.taus

    def refit(self, responses: np.ndarray) -> np.ndarray:
        """The (B, J, p) coefficients for other responses."""
        # The sample's own bases say nothing about responses that were dealt afresh: start each τ from the one before.
        start = replace(self.solution, basis=chained(self.solution.basis[0], len(self.taus)))
        return self.problem.with_responses(start, responses)[0]

    def smooth(self, coefs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The smoothed quantile function at the mean covariates, and its sparsity."""
        return shapes.smooth_quantiles(coefs[..., 0], self.taus, self.problem.n)

    def omega(self, gamma: np.ndarray | None = None) -> np.ndarray:
        """Ω when rows have the scales x'γ, or equal ones."""
        X = self.problem.X
        return shapes.sandwich(X, self.problem.weights, None if gamma is None else shapes.relative_scales(X, gamma))

    def scales(self, gamma: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """The rows' relative scales. Negative ones bring a warning, which is also returned as a note."""
        X, notes = self.problem.X, []
        if negative := int(np.sum(X @ gamma < 0)):
            notes.append(
                f"The estimated scale is negative in {negative:,} of the {len(X):,} rows, where the fitted quantiles "
                f"cross. It was raised to {shapes.LEAST_SCALE:g} of the mean scale. If those rows are many, the scale "
                "is not linear in the covariates: transform them or the response."
            )
            warn(notes[0])
        return shapes.relative_scales(X, gamma), notes

    def frame(self, values: np.ndarray, columns: slice = slice(None), taus: np.ndarray | None = None) -> pd.DataFrame:
        """Values by τ and coefficient."""
        return pd.DataFrame(values, pd.Index(self.taus if taus is None else taus, name="tau"), self.names[columns])
