"""Covariances of the coefficients, held in whitened coordinates so that an ill-conditioned design loses no digits."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._solver import Problem, Solution
from .shapes import bridge_covariance


class Covariance(ABC):
    """The covariance of γ at J quantiles, where the coefficients are `whitener` @ γ. NaN marks a τ that has none."""

    whitener: np.ndarray
    freedom: np.ndarray  # (J,) the degrees of freedom of the t law for an estimate over its standard error
    pieces: float  # how many clusters or draws it is a sum over; infinite if it comes from a formula

    @abstractmethod
    def blocks(self) -> np.ndarray:
        """(J, p, p): at each τ on its own."""

    @abstractmethod
    def stacked(self) -> np.ndarray:
        """(J, p, J, p): over all τ."""

    def joint(self) -> np.ndarray:
        """The (Jp, Jp) covariance of the coefficients, stacked τ by τ."""
        white = self.stacked()
        left = np.einsum("ab,sbtc->satc", self.whitener, white, optimize=True)
        joint = (left @ self.whitener.T).reshape(len(white) * len(self.whitener), -1)
        return (joint + joint.T) / 2

    def errors(self, contrasts: np.ndarray) -> np.ndarray:
        """The (J, m) standard errors of c'β for each of the m rows c of `contrasts`."""
        white = contrasts @ self.whitener
        size = np.abs(white).max(axis=1, initial=1e-300)  # squares of extreme units would overflow
        white = white / size[:, None]
        return np.sqrt(np.maximum([((white @ block) * white).sum(axis=1) for block in self.blocks()], 0)) * size


class Sandwich(Covariance):
    """(min(s, t) − st) H(s)⁻¹ J H(t)⁻¹, with H = Σ w f xx' and J = Σ w² xx'.

    With clusters the filling is the outer product of each cluster's summed scores (Parente and Santos Silva, 2016).
    """

    def __init__(
        self,
        problem: Problem,
        solution: Solution,
        densities: Iterable[np.ndarray],
        freedom: np.ndarray,
        cluster: np.ndarray | None = None,
    ) -> None:
        self.whitener, self.freedom, self._taus = problem.whitener(), freedom, solution.taus
        white = problem.white()
        weighted = white if problem.weights is None else white * (problem.weights / problem.weights.mean())[:, None]
        self._filling = weighted.T @ weighted
        breads, flat, sums = [], [], []
        for j, density in enumerate(densities):
            breads.append(_inverse((weighted.T * density) @ white))
            flat.append(np.count_nonzero(density == 0))
            if cluster is not None:
                scores = problem.dual(solution.at([j]))[:, 0] - (1 - self._taus[j])
                summed = np.array([np.bincount(cluster, column * scores) for column in weighted.T])
                sums.append(breads[-1] @ summed * np.sqrt(summed.shape[1] / (summed.shape[1] - 1)))
        self.breads = np.array(breads)  # (J, p, p): each H⁻¹
        self.without_density = np.array(flat)  # (J,) counts of rows
        self.pieces = np.inf if cluster is None else int(cluster.max()) + 1
        self._sums = None if cluster is None else np.array(sums)

    def blocks(self) -> np.ndarray:
        if self._sums is not None:
            return self._sums @ self._sums.transpose(0, 2, 1)
        return (self._taus * (1 - self._taus))[:, None, None] * (self.breads @ self._filling @ self.breads)

    def stacked(self) -> np.ndarray:
        if self._sums is not None:
            return np.tensordot(self._sums, self._sums, (2, 2))
        bridge = bridge_covariance(self._taus)
        return np.tensordot(self.breads @ self._filling, self.breads, (2, 2)) * bridge[:, None, :, None]


class Resampled(Covariance):
    """The covariance of (reps, J, p) draws of the coefficients."""

    def __init__(self, problem: Problem, draws: np.ndarray, freedom: np.ndarray) -> None:
        self.whitener, self.freedom, self.draws = problem.whitener(), freedom, draws
        self._problem, self.pieces = problem, min(len(draws), freedom.min() + 1)

    @cached_property
    def _white(self) -> np.ndarray:
        reps, _, p = self.draws.shape
        moves = self.draws - self.draws[0]  # exactly zero if no draw moved
        moves -= moves.sum(axis=0) / reps
        return (moves.reshape(-1, p) @ (self._problem.inverse_whitener().T / (reps - 1) ** 0.5)).reshape(moves.shape)

    def blocks(self) -> np.ndarray:
        return self._white.transpose(1, 2, 0) @ self._white.transpose(1, 0, 2)

    def stacked(self) -> np.ndarray:
        return np.tensordot(self._white, self._white, (0, 0))


def _inverse(matrix: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors / values) @ vectors.T if values[0] > 1e-13 * values[-1] else np.full_like(matrix, np.nan)
