"""The paper's Monte Carlo Tables 1 to 4."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from .... import fit_arrays, shift_test
from ...._inference.densities import siddiqui
from ...._inference.families import as_family
from ...._inference.process import transforms
from ...._inference.process.sample import Sample
from ...._solver import Problem
from ..paper import Run
from ..rows import Row, rate
from . import _printed
from ._printed import BANDWIDTHS, lines

_RUNS = 1000  # the paper does not say; its rates have three decimals
_GRID = np.arange(2, 99) / 100  # further out, the smallest samples have no row between the fits at τ ± h
_SCALES = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2)
_CRITICAL = 2.14
_NORMAL = as_family(stats.norm, "density")
_KNOWN = (
    "The paper does not say how it discretises the transform, or how near to 0 and 1 it runs it. Most of the evidence "
    "about scale lies in those tails. We use every hundredth from 0.02 to 0.98, and estimate the scale of the errors."
)
_ESTIMATED = (
    "The result turns on details that the paper does not give: the grid, how τ ± h is kept inside (0, 1), and the "
    "points to which the kernel is applied. Its own sizes run from 0.01 to 0.62 with the bandwidth alone."
)


@dataclass(frozen=True)
class Regression:
    """(A.1): y = x + (1 + γx)u."""

    gamma: float
    stretch = False

    def sample(self, n: int, rng: Any = None) -> tuple[np.ndarray, np.ndarray]:
        x, u = np.random.default_rng(rng).standard_normal((2, n))
        return x, x + (1 + self.gamma * x) * u


@dataclass(frozen=True)
class TwoSamples:
    """(A.2): the first sample is shifted by 1 and, if `stretch`, doubled."""

    first: int
    stretch: bool

    def sample(self, n: int, rng: Any = None) -> tuple[np.ndarray, np.ndarray]:
        x = 1.0 * (np.arange(n) < self.first)
        return x, x + (1 + self.stretch * x) * np.random.default_rng(rng).standard_normal(n)


def _sample(data: tuple[np.ndarray, np.ndarray], taus: np.ndarray) -> Sample:
    x, y = data
    return Sample.of(Problem, x[:, None], y, None, taus)


def _rejects(sample: Sample, stretch: bool, law: transforms.ErrorLaw) -> bool:
    path = transforms.papers_transform(sample, stretch, law)[1]
    return bool(np.abs(path[np.abs(_GRID - 0.5) < 0.451, 0]).max() > _CRITICAL)


def _known(data: tuple[np.ndarray, np.ndarray], dgp: Any) -> bool:
    sample = _sample(data, _GRID)
    return _rejects(sample, dgp.stretch, transforms.known_law(sample, _NORMAL))


def _estimated(data: tuple[np.ndarray, np.ndarray], dgp: Any) -> dict[str, bool]:
    sample = _sample(data, _GRID)
    law = transforms.kernel_law(sample)
    sparsities = {name: siddiqui(sample.problem, sample.solution, *rule, "") for name, rule in BANDWIDTHS.items()}
    return {name: _rejects(sample, dgp.stretch, law._replace(sparsity=s)) for name, s in sparsities.items()}


def _by_bandwidth(data: tuple[np.ndarray, np.ndarray]) -> dict[str, bool]:
    """Not in the paper: a wider range of bandwidths, beside the transform that needs none."""
    sample = _sample(data, _GRID)
    law = transforms.kernel_law(sample)
    sparsities = {str(k): siddiqui(sample.problem, sample.solution, "hall-sheather", k, "") for k in _SCALES}
    fitted = fit_arrays(np.column_stack([np.ones(len(data[0])), data[0]]), data[1], np.linspace(0.05, 0.95, 19))
    rejects = {scale: _rejects(sample, False, law._replace(sparsity=s)) for scale, s in sparsities.items()}
    return rejects | {"smooth": shift_test(fitted, method="martingale").pvalue <= 0.05}


def known_density(run: Run) -> Iterator[Row]:
    runs = run.reps(_RUNS, quick=30)
    for n, *values in lines(_printed.TABLE_1):
        designs = {f"γ₁ = {gamma}": Regression(gamma) for gamma in _printed.GAMMAS_1}
        means = run.study(_known, designs, int(n), runs, rng=1)["mean"]
        for label, value, ours in zip(designs, values, means, strict=True):
            yield rate("Monte Carlo Table 1", f"n = {n}, {label}", value, ours, runs, _RUNS, _KNOWN)
    for first, second, *values in lines(_printed.TABLE_2):
        label = f"n₁ = {first}, n₂ = {second}"
        pair = {f"{label}, {null}": TwoSamples(int(first), "scale" in null) for null in ("location", "location-scale")}
        means = run.study(_known, pair, int(first) + int(second), runs, rng=2)["mean"]
        for what, value, ours in zip(pair, values, means, strict=True):
            yield rate("Monte Carlo Table 2", what, value, ours, runs, _RUNS, _KNOWN)


def estimated_density(run: Run) -> Iterator[Row]:
    runs = run.reps(_RUNS, quick=25)
    for n, *values in lines(_printed.TABLE_3):
        designs = {f"γ₁ = {gamma}": Regression(gamma) for gamma in _printed.GAMMAS_3}
        means = run.study(_estimated, designs, int(n), runs, rng=3).set_index(["measure", "dgp"])["mean"]
        cells = [(name, gamma) for name in BANDWIDTHS for gamma in _printed.GAMMAS_3]
        for (name, gamma), value in zip(cells, values, strict=True):
            ours = means[name, f"γ₁ = {gamma}"]
            yield rate("Monte Carlo Table 3", f"n = {n}, {name}, γ₁ = {gamma}", value, ours, runs, _RUNS, _ESTIMATED)
    for first, second, *values in lines(_printed.TABLE_4):
        label, size = f"n₁ = {first}, n₂ = {second}", int(first) + int(second)
        means = run.study(_estimated, {label: TwoSamples(int(first), True)}, size, runs, rng=4)["mean"]
        for name, value, ours in zip(BANDWIDTHS, values, means, strict=True):
            yield rate("Monte Carlo Table 4", f"{label}, {name}", value, ours, runs, _RUNS, _ESTIMATED)
    if run.out is not None:
        sweep = run.study(_by_bandwidth, {"size": Regression(0), "power": Regression(0.2)}, 200, runs, rng=5)
        run.save("koenker-xiao/bandwidths", sweep[["dgp", "measure", "mean", "mc_se", "runs"]])
