"""Powell's sandwich, mended so that it holds under a wrong model, and where few rows or clusters bear on a contrast."""

import numpy as np

from .._solver import Problem, Solution
from .covariances import Covariance, UnitSums
from .leverage import Leverage
from .shapes import bridge_covariance
from .steadied import steadied

_CELLS = 4_000_000  # of a temporary array


class Robust(Covariance):
    """H⁻¹ J H⁻¹ with steadied densities in H, the observed scores in J, and degrees of freedom for each contrast.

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
        self._models: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        for j, (tau, h) in enumerate(zip(self._taus, widths, strict=True)):
            residuals = problem.residuals(solution.at([j]))[:, 0]
            density, spread, from_kernel, share = steadied(residuals, tau, h, leverage)
            flat = np.isinf(density[0])  # every row lies on this fit
            bread = leverage.root @ np.linalg.inv((rows.T * (weights * (1.0 if flat else density))) @ rows) * (not flat)
            kept = leverage.sample[0]
            self._models.append((np.linalg.inv((rows.T * (weights / spread)) @ rows), spread[kept], from_kernel[kept]))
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
        self.df_by_tau = self._shares * weights.sum() ** 2 / (weights @ leverage.each)  # of the density's level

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
        """The scores, the kernel, the model of the spread and the density's level are each noisy, and reciprocals add.

        The constants were set by simulation; the appendix on levels has what they give on other designs and real data.
        """
        lever, found = self.leverage, []
        directions, (kept, times) = lever.directions(contrasts), lever.sample
        of_scores = 1 / ((4 if lever.dependence is None else 1.5) * lever.effective_units(directions))
        each, copies = lever.each[kept], times * lever.weights[kept] / lever.each[kept]
        for (bread, spread, from_kernel), share in zip(self._models, self._shares, strict=True):
            rows, kernel = lever.effective_rows(directions @ bread, each / spread, copies, from_kernel)
            of_density = (kernel**2 / (2 * share) + 0.4) / rows + (1 - kernel**2) / (share * lever.observations)
            found.append(np.maximum(1 / (of_scores + of_density), 1))
        return np.array(found)

    def working(self) -> np.ndarray:
        """(J, p, J, p): the covariance if all rows were independent, with one density. It has little noise."""
        lever = self.leverage
        shape = lever.root @ ((lever.rows.T * (lever.weights * lever.each)) @ lever.rows) @ lever.root
        return np.einsum(
            "st,ab->satb", bridge_covariance(self._taus) * np.outer(self.sparsities, self.sparsities), shape
        )


def _scores(residuals: np.ndarray, taus: np.ndarray | float) -> np.ndarray:
    return (residuals != 0) * (taus - (residuals < 0))
