"""How much of the evidence on a contrast each row and each cluster holds. It depends on the design alone."""

from functools import cached_property

import numpy as np

from .._solver import Problem
from .dependence import Dependence, Partition
from .steady.spread import Geometry, remoteness_of

_MOST_ROWS = 4000  # kept for sums of fourth powers: the half with most leverage, and an even sample of the rest
_CELLS = 2_000_000  # of a temporary array
_SMALL = 0.05  # a cluster's leverage, below which a first-order correction is as good as the exact one
_MOST_SHARE = 0.8  # that the jackknife credits to one cluster
_WHOLE = 1e-8


class Leverage:
    """A design in coordinates Z with Z'WZ = I. A row of frequency weight w is w copies of weight 1."""

    def __init__(
        self,
        problem: Problem,
        dependence: Dependence | None = None,
        frequency: bool = False,
        white: np.ndarray | None = None,
    ) -> None:
        """`white` is ``problem.white()``, from a caller who is done with it: it is overwritten."""
        white, weights = problem.white() if white is None else white, problem.weights
        self.dependence, self.whitener = dependence, problem.whitener()
        self.counts = weights if frequency else None
        self.weights = np.ones(problem.n) if weights is None else weights if frequency else weights / weights.mean()
        self.each = np.ones(problem.n) if frequency else self.weights  # the weight of one observation
        if weights is None:
            self.root = np.eye(problem.p) / np.sqrt(problem.n)
            self.rows = np.multiply(white, problem.n**-0.5, out=white)
        else:
            values, vectors = np.linalg.eigh((white.T * self.weights) @ white)
            self.root = (vectors / np.sqrt(values.clip(1e-15 * values[-1]))) @ vectors.T
            self.rows = (self.root @ white.T).T  # so γ is root @ the coefficients of these rows
        self.observations = problem.n if self.counts is None else float(self.counts.sum())
        self.of_rows = np.einsum("ij,ij->i", self.rows, self.rows) * self.each

    def directions(self, contrasts: np.ndarray) -> np.ndarray:
        """Contrasts of the user's coefficients, as unit vectors in these coordinates."""
        own = contrasts @ self.whitener @ self.root
        own /= np.abs(own).max(axis=1, keepdims=True, initial=1e-300)
        return own / np.sqrt((own * own).sum(axis=1, keepdims=True) + 1e-300)

    @cached_property
    def geometry(self) -> Geometry:
        columns = np.ascontiguousarray(self.rows.T)
        counts = np.ones(len(self.rows)) if self.counts is None else self.counts
        remoteness = remoteness_of(columns, self.weights, counts, self.of_rows / self.each)
        return Geometry(columns, self.weights, counts, self.of_rows, *remoteness)

    def effective_units(self, directions: np.ndarray) -> np.ndarray:
        """For each direction, how many equal rows or groups would say as much of the variance of the scores.

        With a the least squares weights of the contrast and N(m) = (Σm)² / Σm², for rows it is N((w a)²).
        """
        if self.dependence is not None:
            return np.min([self._groups(part, directions) for part in self.dependence.blocks], axis=0)
        return self.effective_rows(directions[None], self.each[self.sample[0]][None] ** 2, np.ones((1, 1)))[0][0]

    def effective_rows(
        self, directions: np.ndarray, masses: np.ndarray, values: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For (J, m, p) directions, N(masses × a²) and the mean of `values` by that; both are (J, rows of `sample`)."""
        (kept, times), (count, m, _) = self.sample, directions.shape
        rows, found = self.rows[kept], np.empty((2, count, m))
        first = (times * self.weights[kept] / self.each[kept] * masses)[:, None]
        sums, second = np.concatenate([first, first * values[:, None]], axis=1), first * masses[:, None]
        step = max(_CELLS // (count * len(rows)), 1)
        for at in range(0, m, step):
            squares = np.square(rows @ directions[:, at : at + step].transpose(0, 2, 1))
            total, weighted = (sums @ squares).transpose(1, 0, 2)
            found[0, :, at : at + step] = _count(total, (second @ np.square(squares))[:, 0])
            found[1, :, at : at + step] = weighted / (total + 1e-300)
        return found[0], found[1]

    def _groups(self, part: Partition, directions: np.ndarray) -> np.ndarray:
        """N of the groups' variances, were the scores within a group correlated 0.3."""
        found, step = [np.empty(0)], max(_CELLS // len(self.rows), 1)
        for at in range(0, len(directions), step):
            a = self.rows @ directions[at : at + step].T
            variances = 0.7 * part.totals(a * a, self.weights * self.each) + 0.3 * part.totals(a, self.weights) ** 2
            found.append(_count(variances.sum(axis=0), np.square(variances).sum(axis=0)))
        return np.concatenate(found)

    @cached_property
    def sample(self) -> tuple[np.ndarray | slice, np.ndarray | float]:
        """Rows that stand for them all in sums of fourth powers, and for how many each stands."""
        if len(self.rows) <= _MOST_ROWS:
            return slice(None), 1.0
        half = _MOST_ROWS // 2
        most, others = np.argpartition(self.of_rows, -half)[-half:], np.ones(len(self.rows), bool)
        others[most], count = False, len(self.rows) - half
        rest = np.flatnonzero(others)[((np.arange(half) + 0.5) * count / half).astype(int)]
        return np.r_[rest, most], np.repeat([count / half, 1], half)

    def jackknifed(self, which: int, scores: np.ndarray) -> np.ndarray:
        """The (G, p) summed scores of a partition's groups, each given back what the fit took from it.

        A group with the leverage matrix P pulls the fit towards itself, and leaving it out undoes that by (I − P)⁻¹.
        """
        assert self.dependence is not None
        part = self.dependence.partitions[which]
        sums = part.totals(self.rows, self.weights * scores)
        restored = sums + part.totals(self.rows, self.weights * np.einsum("ij,ij->i", self.rows, sums[part.codes]))
        for group, shares, axes in self._large[which]:
            restored[group] = sums[group] + (1 / (1 - shares.clip(max=_MOST_SHARE)) - 1) * (axes @ sums[group]) @ axes
        return restored * np.sqrt(1 - 1 / len(sums))

    @cached_property
    def _large(self) -> list[list[tuple[int, np.ndarray, np.ndarray]]]:
        """In each partition, the groups of much leverage, with its eigenvalues and axes."""
        found = []
        for part in self.dependence.partitions if self.dependence else []:
            large = np.flatnonzero(np.bincount(part.codes, self.of_rows * self.weights / self.each) > _SMALL)
            order, ends = np.argsort(part.codes, kind="stable"), np.r_[0, np.cumsum(np.bincount(part.codes))]
            found.append([(int(group), *self._spectrum(order[ends[group] : ends[group + 1]])) for group in large])
        return found

    def _spectrum(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = self.rows[members] * np.sqrt(self.weights[members])[:, None]
        if len(rows) > rows.shape[1]:
            shares, axes = np.linalg.eigh(rows.T @ rows)
            return shares, axes.T
        _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
        return sizes**2, axes

    @cached_property
    def _lonely(self) -> np.ndarray:
        """The directions that one or two observations alone identify, as rows."""
        found = [np.empty((0, self.rows.shape[1]))]
        if self.of_rows.max() <= 0.5 - _WHOLE:
            return found[0]
        for i in np.flatnonzero(self.of_rows > 0.5 - _WHOLE):  # of any such pair, one has at least half
            own, rest = self.rows[i] * np.sqrt(self.each[i]), 1 - self.of_rows[i]
            if rest < _WHOLE or (self.counts is not None and self.counts[i] == 2 and rest < 0.5 + _WHOLE):
                found.append(own[None])
                continue
            shared = self.rows @ own * np.sqrt(self.each)
            shared[i] = 0
            whole = (rest * (1 - self.of_rows) - shared**2 < _WHOLE * rest) & (self.of_rows < 1 - _WHOLE)
            found += [own + rest / shared[k] * np.sqrt(self.each[k]) * self.rows[k] for k in np.flatnonzero(whole)]
        return _unit(np.vstack(found))

    def rests_on_two_rows(self, contrasts: np.ndarray) -> np.ndarray:
        """Which contrasts could not be estimated without some one or two rows. Nothing shows how those rows vary."""
        if not len(self._lonely):
            return np.zeros(len(contrasts), bool)
        return np.abs(self.directions(contrasts) @ self._lonely.T).max(axis=1) > 1e-6

    def unsupported(self, contrasts: np.ndarray) -> np.ndarray:
        """Which contrasts rest on too little for any interval."""
        return self.rests_on_two_rows(contrasts) | self._rests_on_one_group(contrasts)

    def _rests_on_one_group(self, contrasts: np.ndarray) -> np.ndarray:
        """Which contrasts have most of their evidence where one cluster's scores must sum to zero."""
        axes = [axes[shares > 1 - _WHOLE] for groups in self._large for _, shares, axes in groups]
        if not sum(map(len, axes)):
            return np.zeros(len(contrasts), bool)
        return np.square(self.directions(contrasts) @ np.vstack(axes).T).sum(axis=1) > 0.5


def _count(total: np.ndarray, squares: np.ndarray) -> np.ndarray:
    return np.maximum(total**2 / (squares + 1e-300), 1)


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
