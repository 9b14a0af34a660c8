"""Powell's sandwich, mended so that it holds under a wrong model, and where few rows or clusters bear on a contrast."""

import numpy as np

from .._solver import Problem, Solution
from .covariances import Covariance, UnitSums
from .densities import quantiles
from .leverage import Leverage
from .shapes import bridge_covariance, normal_density

_FLOOR = 0.02  # of the mean density, added to each row's, so that H is never singular
_CELLS = 4_000_000  # of a temporary array


class Robust(Covariance):
    """H⁻¹ J H⁻¹ with a kernel density in H, the observed scores in J, and degrees of freedom for each contrast.

    The observed scores survive a wrong model (Angrist, Chernozhukov and Fernández-Val, 2006). The degrees of freedom
    follow Bell and McCaffrey (2002). `shifts` are (J, p) known errors of the estimates, which count as variance.
    """

    def __init__(
        self,
        problem: Problem,
        solution: Solution,
        widths: np.ndarray,
        leverage: Leverage,
        shifts: np.ndarray | None = None,
    ) -> None:
        self._problem, self._solution, self._taus, self.leverage = problem, solution, solution.taus, leverage
        self.whitener = leverage.whitener
        rows, weights, dependence = leverage.rows, leverage.weights, leverage.dependence
        self._shifts = None if shifts is None else shifts @ problem.inverse_whitener().T
        # A row of much leverage is often fitted exactly, and its score then says little: it takes the model's variance.
        self._trust = 1 / (1 + 10 * leverage.of_rows)
        breads, blocks, sums, sparsities, shares = [], [], [], [], []
        for j, (tau, h) in enumerate(zip(self._taus, widths, strict=True)):
            residuals = problem.residuals(solution.at([j]))[:, 0]
            density, share = _densities(residuals, tau, h, leverage)
            bread = leverage.root @ np.linalg.inv((rows.T * (weights * density)) @ rows)
            if dependence is None:
                variances = self._trust * _scores(residuals, tau) ** 2 + (1 - self._trust) * tau * (1 - tau)
                variances[residuals == 0] = tau * (1 - tau)
                blocks.append(bread @ ((rows.T * (weights * leverage.each * variances)) @ rows) @ bread.T)
            else:
                scores = problem.dual(solution.at([j]))[:, 0] - (1 - tau)
                sums.append([leverage.jackknifed(k, scores) @ bread.T for k in range(len(dependence.partitions))])
            breads.append(bread)
            sparsities.append(1 / np.average(density, weights=weights))
            shares.append(share)
        self._breads, self._shares, self.sparsities = np.array(breads), np.array(shares), np.array(sparsities)
        self._sums = None if dependence is None else UnitSums(dependence, sums)
        self._blocks = np.array(blocks) if self._sums is None else self._sums.blocks()
        self.n_units = np.inf if dependence is None else dependence.n_units
        self.df_by_tau = self._df(np.full(1, _size(leverage)), np.full(1, min(self.n_units, _size(leverage))))[:, 0]

    def blocks(self) -> np.ndarray:
        return self._blocks if self._shifts is None else self._blocks + self._shifts[:, :, None] * self._shifts[:, None]

    def stacked(self) -> np.ndarray:
        stacked = self._independent() if self._sums is None else self._sums.stacked()
        return stacked if self._shifts is None else stacked + np.multiply.outer(self._shifts, self._shifts)

    def _independent(self) -> np.ndarray:
        lever, (count, p) = self.leverage, self._breads.shape[:2]
        squares = lever.weights * lever.each
        scores = _scores(self._problem.residuals(self._solution), self._taus) * np.sqrt(squares * self._trust)[:, None]
        filling = np.einsum(
            "st,ab->satb", bridge_covariance(self._taus), (lever.rows.T * (squares * (1 - self._trust))) @ lever.rows
        )
        step = max(_CELLS // (count * p), 1)
        for at in range(0, len(scores), step):
            some = (scores[at : at + step, :, None] * lever.rows[at : at + step, None]).reshape(-1, count * p)
            filling += (some.T @ some).reshape(filling.shape)
        stacked = np.einsum("sab,sbtc,tdc->satd", self._breads, filling, self._breads, optimize=True)
        stacked[np.arange(count), :, np.arange(count)] = self._blocks  # which adds the rows on the fit
        return stacked

    def df(self, contrasts: np.ndarray) -> np.ndarray:
        return self._df(*self.leverage.effective_sizes(self.leverage.directions(contrasts)))

    def _df(self, rows: np.ndarray, units: np.ndarray) -> np.ndarray:
        """The density and the scores are both noisy, and the reciprocals of their degrees of freedom add."""
        scores = (3 if self.leverage.dependence is None else 1.5) * units
        return np.maximum(1 / (1 / (1.5 * self._shares[:, None] * rows) + 1 / scores), 1)

    def working(self) -> np.ndarray:
        """(J, p, J, p): the covariance if all rows were independent, with one density. It has little noise."""
        lever = self.leverage
        shape = lever.root @ ((lever.rows.T * (lever.weights * lever.each)) @ lever.rows) @ lever.root
        return np.einsum(
            "st,ab->satb", bridge_covariance(self._taus) * np.outer(self.sparsities, self.sparsities), shape
        )


def _size(leverage: Leverage) -> float:
    return float(leverage.weights.sum() ** 2 / (leverage.weights @ leverage.each))


def _scores(residuals: np.ndarray, taus: np.ndarray | float) -> np.ndarray:
    return (residuals != 0) * (taus - (residuals < 0))


def _densities(residuals: np.ndarray, tau: float, h: float, leverage: Leverage) -> tuple[np.ndarray, float]:
    """Each row's kernel density at the fit, and the share of the rows that the kernel in effect rests on."""
    off = residuals != 0  # the fit puts p rows on itself, whatever the density
    counts = leverage.counts
    low, high = quantiles(residuals[off], np.array([tau - h, tau + h]), None if counts is None else counts[off])
    width = (high - low) / 3 or np.abs(residuals[off]).mean()
    kernel = off * normal_density((residuals / width).clip(-40, 40))
    share = np.average(kernel, weights=counts) ** 2 / (np.average(kernel**2, weights=counts) or 1)
    density = kernel / (1 - leverage.of_rows.clip(max=0.5)) / width
    mean = np.average(density, weights=counts) or 1 / np.abs(residuals).max()
    return density + _FLOOR * mean, max(share, 1 / len(residuals))
