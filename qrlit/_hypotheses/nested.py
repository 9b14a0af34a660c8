"""A model against the one that lacks some of its columns: the processes of Koenker and Machado (1999)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._data.design import Design
from .._errors import listing
from .._inference import shapes
from .._inference.bandwidths import half_widths
from .._inference.densities import densities
from .._inference.rank_scores import even_scores, residualised, squared_length
from .._solver import Problem, Solution
from .sample import in_fixed_order, siddiqui

SHARED_SCORES = (
    "Many rows tie on one fit, and share their rank scores evenly. Shared scores vary less than the limit law assumes, "
    "which makes the test conservative."
)
_NO_DENSITY = "Use statistic='rank' with density='pooled', or a wider bandwidth."


def columns_under_test(design: Design, terms: Any) -> tuple[list[int], str]:
    """The columns that the terms stand for, and the terms as they stand in a sentence."""
    terms = terms if isinstance(terms, str) or not np.iterable(terms) else list(terms)
    columns = design.columns(terms)
    if len(columns) == len(design.names):
        raise ValueError("Dropping these terms would leave no model. Keep at least one, such as the intercept.")
    return columns, listing([terms] if isinstance(terms, str) else dict.fromkeys(terms), most=8)


@dataclass(frozen=True)
class Density:
    """How each row's density is estimated: "iid", "pooled", "nid" or "kernel", and the bandwidth for the sparsity."""

    kind: str
    bandwidth: Any = "hall-sheather"
    scale: float = 1.0


@dataclass(frozen=True)
class Nested:
    """The full and the restricted model on one response. Each is solved only if a process asks for it."""

    X: np.ndarray  # the kept columns, then the q tested ones
    y: np.ndarray
    weights: np.ndarray | None
    q: int
    taus: np.ndarray

    @classmethod
    def of(cls, design: Design, columns: list[int], taus: np.ndarray) -> "Nested":
        X, y, weights = in_fixed_order(design)
        kept = [j for j in range(X.shape[1]) if j not in columns]
        return cls(np.asfortranarray(X[:, kept + sorted(columns)]), y, weights, len(columns), taus)

    @cached_property
    def full(self) -> Problem:
        return Problem(self.X, self.y, self.weights)

    @cached_property
    def restricted(self) -> Problem:
        return Problem(self.X[:, : -self.q], self.y, self.weights)

    @cached_property
    def full_fit(self) -> Solution:
        return self.full.solve(self.taus)

    @cached_property
    def restricted_fit(self) -> Solution:
        return self.restricted.solve(self.taus)

    @cached_property
    def w(self) -> np.ndarray:
        return np.ones(len(self.y)) if self.weights is None else self.weights

    def r1(self) -> np.ndarray:
        """The share of the restricted model's loss that the tested columns remove: the paper's (7)."""
        lost = self.restricted_fit.objective
        return np.maximum(1 - self.full_fit.objective / np.where(lost > 0, lost, np.nan), 0)

    def pooled_scales(self, under_null: bool) -> np.ndarray:
        """The rows' relative scales x'γ in the location-scale model (12), from all of the grid at once.

        Columns with no effect over a whole range of τ have none on the scale, so the null can spare us their noise. At
        one τ it cannot.
        """
        problem, solution = (self.restricted, self.restricted_fit) if under_null else (self.full, self.full_fit)
        if np.ptp(self.taus) < 0.5 or len(self.taus) < 5:  # too narrow to show how the quantiles spread
            problem, (low, high) = self.full, self.taus[[0, -1]]
            below, above = half_widths(self.taus[[0, -1]], problem.n, "bofinger")
            solution = problem.solve(np.linspace(low - below, high + above, 9))
        taus, centre = solution.taus, solution.coef @ np.average(problem.X, axis=0, weights=self.w)
        weights = shapes.cell_widths(taus) * taus * (1 - taus)
        return shapes.relative_scales(problem.X, shapes.affine_fit(solution.coef, centre, weights)[1])

    def unexplained(self, f: np.ndarray | float) -> np.ndarray:
        """The tested columns less their regression on the kept ones, with these densities as weights."""
        return residualised(self.restricted.white(), self.X[:, -self.q :], self.w * f)

    def lumpiness(self) -> float:
        """About the excess kurtosis of S(τ) at the most extreme τ. It is large when a few rows carry the sum."""
        leverage = (np.linalg.qr(self.unexplained(1.0) * self.w[:, None])[0] ** 2).sum(axis=1)
        return float(3 * (leverage @ leverage) / (self.q * (self.q + 2)) / np.min(self.taus * (1 - self.taus)))

    def sparsity(self, density: Density, under_null: bool) -> np.ndarray:
        """Siddiqui's estimate at the mean covariates."""
        problem, solution = (self.restricted, self.restricted_fit) if under_null else (self.full, self.full_fit)
        return siddiqui(problem, solution, density.bandwidth, density.scale, _NO_DENSITY)

    def _by_density(self, density: Density, under_null: bool) -> list[tuple[slice, np.ndarray]]:
        """Stretches of the grid, each with the rows' densities there; "iid" and "pooled" only up to a factor."""
        if density.kind in ("iid", "pooled"):
            return [
                (slice(None), np.ones(len(self.y)) if density.kind == "iid" else 1 / self.pooled_scales(under_null))
            ]
        f = densities(self.full, self.full_fit, density.kind, density.bandwidth, density.scale)
        if (few := (f > 0).sum(axis=0) < self.X.shape[1]).any():
            raise ValueError(
                f"Too few rows have a density that can be estimated at τ = {self.taus[few][0]:g}. {_NO_DENSITY}"
            )
        return [(slice(j, j + 1), f[:, j]) for j in range(len(self.taus))]

    def score_sums(self, solution: Solution) -> tuple[np.ndarray, int]:
        """S(τ), as (q, J), and the most rows that tie on one fit. The kept columns drop out of it for any densities."""
        rows, size = self.unexplained(1.0) * self.w[:, None], max(2_000_000 // len(self.y), 1)
        sums, ties = [], 0
        for start in range(0, len(solution.taus), size):
            part = solution.at(slice(start, start + size))
            scores, extra = even_scores(self.restricted, part)
            sums.append(rows.T @ (scores - (1 - part.taus)))
            ties = max(ties, int(extra.max()))
        return np.hstack(sums), ties

    def rank(self, density: Density) -> tuple[np.ndarray, int]:
        """Tₙ(τ), and the most rows that tie on one fit."""
        sums, ties = self.score_sums(self.restricted_fit)
        parts = [
            squared_length(sums[:, at], self.unexplained(f) * self.w[:, None])
            for at, f in self._by_density(density, True)
        ]
        return np.concatenate(parts) / (self.taus * (1 - self.taus)), ties

    def wald(self, density: Density) -> np.ndarray:
        """Wₙ(τ). The partitioned inverse of the sandwich needs only the unexplained part of the tested columns."""
        effects, parts = self.full_fit.coef[:, -self.q :].T, []
        if density.kind in ("iid", "pooled"):
            effects = effects / self.sparsity(density, False)
        for at, f in self._by_density(density, False):
            Z = self.unexplained(f)
            rows = Z * self.w[:, None]
            parts.append(squared_length(rows.T @ (f[:, None] * (Z @ effects[:, at])), rows))
        return np.concatenate(parts) / (self.taus * (1 - self.taus))

    def likelihood_ratio(self, density: Density, logged: bool) -> np.ndarray:
        """Lₙ(τ) or, if `logged`, Λₙ(τ).

        The paper does not say which model gives the sparsity. The restricted one reproduces its Table 3. The full one
        overfits the tails, so that it is too small just where the drop in the loss is too large.
        """
        full, restricted = self.full_fit.objective, self.restricted_fit.objective
        drop = full * np.log(restricted / full) if logged else restricted - full
        return 2 * np.maximum(drop, 0) / (self.taus * (1 - self.taus) * self.sparsity(density, True))
