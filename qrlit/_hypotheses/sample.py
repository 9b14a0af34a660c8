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
from .grids import span, warn_of_thin_tails
from .ties import dithered, ties_in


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
