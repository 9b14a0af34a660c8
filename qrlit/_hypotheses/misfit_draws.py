"""The scores of a fit's residuals, and of samples made to satisfy its model."""

from typing import Any

import numpy as np

from .._inference.resampling import in_batches, restored_sizes, wild_errors
from .._model.fitted import Fit
from .._model.nonlinear import NonlinearFit


class Scores:
    """w ψ(residual) at the fit's `j`-th τ, with ψ = τ above the fit, τ − 1 below it and 0 on it."""

    def __init__(self, fit: Fit, j: int, *, restore: bool = False) -> None:
        self.fit, self.j, self.tau = fit, j, float(fit._taus[j])
        parts = fit._linear_parts()
        self.linear, at = (parts[j], 0) if len(parts) > 1 else (parts[0], j)
        self.start = self.linear._solution.at([at])
        weights = fit._design.weights
        self.weights = (
            None if weights is None else weights / weights.max() / np.sqrt(np.mean((weights / weights.max()) ** 2))
        )
        self.restore = restore
        self.unconverged: list[str] = []

    def of(self, signs: np.ndarray) -> np.ndarray:
        # Indexing widens the signs a few at a time, where `take` would first copy them all as 64-bit integers.
        scores = np.array([0, self.tau, self.tau - 1])[signs]
        if self.weights is not None:
            scores *= self.weights
        return scores

    def observed(self) -> np.ndarray:
        return self.of(np.sign(self.fit._residuals_at(self.j)).astype(np.int8))

    def moved(self, residuals: np.ndarray, move: np.ndarray) -> np.ndarray:
        """The scores once the coefficients have moved from those that gave `residuals`."""
        if isinstance(self.fit, NonlinearFit):
            rest = self.fit._design.y - self.fit._curve.values(self.fit._coefs[self.j] + move)
        else:
            rest = residuals - self.fit._design.X @ move
        return self.of((rest > 0).astype(np.int8) - ~(rest >= 0))

    def wild(self, reps: int, seed: Any, workers: int | None) -> np.ndarray:
        """Scores of refits to wild errors (Conde-Amboage et al., 2015, §2.2). A seed fixes the uniforms at any τ."""
        residuals, problem = self.fit._residuals_at(self.j), self.linear._problem
        sizes = restored_sizes(problem, residuals, self.tau) if self.restore else np.abs(residuals)

        def job(count: int, generator: np.random.Generator) -> np.ndarray:
            errors = wild_errors(sizes, self.tau, generator.random((count, len(sizes))))
            if isinstance(self.fit, NonlinearFit):
                return np.array([self._refit(self.fit, self.fit._design.y - residuals + row) for row in errors])
            return problem.signs(self.start, errors)  # by equivariance, the fitted values need not be added

        threads = 1 if isinstance(self.fit, NonlinearFit) else workers  # the user's model may not be safe in threads
        return self.of(in_batches(job, reps, int(np.clip(100_000 // len(sizes), 2, 250)), seed, threads, work=0))

    def multiplier(self, reps: int, seed: Any, workers: int | None) -> np.ndarray:
        """He and Zhu's (2003) draws: random scores less their least squares fit, which stands in for refitting."""
        rng, white = np.random.default_rng(seed), self.linear._problem.white()
        uniforms = rng.random((reps, len(white)))
        draws = self.of(np.where(uniforms < self.tau, -1, 1)) * rng.choice(np.array([-1, 1], np.int8), uniforms.shape)
        leaning = white if self.weights is None else white * self.weights[:, None]
        return draws - np.linalg.solve(white.T @ leaning, (draws @ white).T).T @ leaning.T

    def _refit(self, fit: NonlinearFit, y: np.ndarray) -> np.ndarray:
        end = fit._curve.descend(y, fit._design.weights, self.tau, fit._coefs[self.j])
        if end.trouble:
            self.unconverged.append(end.trouble)
        return np.sign(end.residuals).astype(np.int8)
