"""The paper's Monte Carlo Tables 1 to 4."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from .... import fit_arrays, shift_test
from ...._inference.densities import siddiqui
from ...._inference.families import as_family
from ...._inference.process import transforms
from ...._inference.process.jumps import Jumps
from ...._inference.process.sample import Sample
from ...._solver import Problem
from ..paper import Run
from ..rows import Row, rate, reread
from . import _levels, _printed
from ._printed import BANDWIDTHS, lines

_RUNS = 1000  # the paper does not say; its rates have three decimals
_OUR_RUNS = {1: 500, 2: 1000, 3: 200, 4: 300}
_GRID = np.arange(2, 99) / 100  # further out, the smallest samples have no row between the fits at τ ± h
_SCALES = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2)
_CRITICAL = 2.14
_NORMAL = as_family(stats.norm, "density")
_KNOWN = "No cause found. We follow §5.1: the jumps of the exact path, the true density, and the least squares slope."
_ESTIMATED = (
    "No cause found. The paper does not say how τ ± h is kept inside (0, 1), nor to which points the kernel is "
    "applied. It puts 0.6 × Bofinger's bandwidth above Hall and Sheather's, and at the median ours is below."
)
_EQUAL_SCALES = "Standardise as if both samples had the errors' own scale of 1, with Ω = (X′X)⁻¹."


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


def _jumps(data: tuple[np.ndarray, np.ndarray]) -> Jumps:
    return Jumps.of(_sample(data, np.array([0.5])))


def _largest(jumps: Jumps, stretch: bool, law: transforms.ErrorLaw, sparsities: list) -> tuple[np.ndarray, np.ndarray]:
    """The statistic of §5.1 on [0.05, 0.95] with each sparsity, and γ of the fitted null, which is the same for all."""
    X, y, taus = jumps.sample.problem.X, jumps.sample.problem.y, jumps.sample.taus
    model, process = jumps.process(stretch, np.ones(len(taus)), None if stretch else np.linalg.lstsq(X, y)[0][1:])
    paths = jumps.transformed(process[:, :1] / np.column_stack(sparsities), stretch, law)
    return np.abs(paths[np.abs(taus - 0.5) <= 0.45]).max(axis=0), model.gamma


def _known(data: tuple[np.ndarray, np.ndarray], dgp: Any) -> dict[str, bool]:
    jumps, scale = _jumps(data), 1 + dgp.stretch * data[0].mean()  # the true scale at the mean covariate
    law = transforms.known_law(jumps.sample, _NORMAL, known_scale=True)
    (largest,), gamma = _largest(jumps, dgp.stretch, law, [scale * law.sparsity])
    rejects = {"ours": largest > _CRITICAL}
    if dgp.stretch:
        R, omega = np.array([-gamma[1], 1]), jumps.sample.omega
        rejects["equal scales"] = largest * scale * np.sqrt((R @ omega(gamma) @ R) / (R @ omega() @ R)) > _CRITICAL
    return rejects


def _estimated(data: tuple[np.ndarray, np.ndarray], dgp: Any, rules: dict = BANDWIDTHS) -> dict[str, bool]:
    jumps = _jumps(data)
    law = transforms.kernel_law(jumps.sample, jumps.quantiles)
    largest = _largest(jumps, dgp.stretch, law, [jumps.siddiqui(rule, scale, "") for rule, scale in rules.values()])[0]
    return dict(zip(rules, largest > _CRITICAL, strict=True))


def _by_bandwidth(data: tuple[np.ndarray, np.ndarray]) -> dict[str, bool]:
    """Not in the paper: its estimators on a fixed grid with more bandwidths, beside the transform that needs none."""
    sample = _sample(data, _GRID)
    law = transforms.kernel_law(sample)
    sparsities = {str(k): siddiqui(sample.problem, sample.solution, "hall-sheather", k, "") for k in _SCALES}
    fitted = fit_arrays(np.column_stack([np.ones(len(data[0])), data[0]]), data[1], np.linspace(0.05, 0.95, 19))
    rejects = {scale: _rejects(sample, False, law._replace(sparsity=s)) for scale, s in sparsities.items()}
    return rejects | {"smooth": shift_test(fitted, method="martingale").pvalue <= 0.05}


def _row(table: int, what: str, printed: str, ours: float, runs: int) -> Row:
    why = f"{_KNOWN if table < 3 else _ESTIMATED} We made {runs:,} runs."
    return rate(f"Monte Carlo Table {table}", what, printed, ours, runs, _RUNS, why)


def known_density(run: Run) -> Iterator[Row]:
    runs = run.reps(_OUR_RUNS[1], quick=30)
    for n, *values in lines(_printed.TABLE_1):
        designs = {f"γ₁ = {gamma}": Regression(gamma) for gamma in _printed.GAMMAS_1}
        means = run.study(_known, designs, int(n), runs, rng=1)["mean"]
        for label, value, ours in zip(designs, values, means, strict=True):
            yield _row(1, f"n = {n}, {label}", value, ours, runs)
    runs, stretched, others = run.reps(_OUR_RUNS[2], quick=30), [], []
    for first, second, location, scale in lines(_printed.TABLE_2):
        label = f"n₁ = {first}, n₂ = {second}"
        shifted, doubled = (
            run.study(_known, {label: TwoSamples(int(first), stretch)}, int(first) + int(second), runs, rng=2)["mean"]
            for stretch in (False, True)
        )
        yield _row(2, f"{label}, location", location, shifted[0], runs)
        stretched.append(_row(2, f"{label}, location-scale", scale, doubled[0], runs))
        others.append(_row(2, label, scale, doubled[1], runs))
    yield from reread(stretched, others, _EQUAL_SCALES)


def estimated_density(run: Run) -> Iterator[Row]:
    runs = run.reps(_OUR_RUNS[3], quick=25)
    for n, *values in lines(_printed.TABLE_3):
        designs = {f"γ₁ = {gamma}": Regression(gamma) for gamma in _printed.GAMMAS_3}
        means = run.study(_estimated, designs, int(n), runs, rng=3).set_index(["measure", "dgp"])["mean"]
        cells = [(name, gamma) for name in BANDWIDTHS for gamma in _printed.GAMMAS_3]
        for (name, gamma), value in zip(cells, values, strict=True):
            yield _row(3, f"n = {n}, {name}, γ₁ = {gamma}", value, means[name, f"γ₁ = {gamma}"], runs)
    runs = run.reps(_OUR_RUNS[4], quick=25)
    for first, second, *values in lines(_printed.TABLE_4):
        label, size = f"n₁ = {first}, n₂ = {second}", int(first) + int(second)
        means = run.study(_estimated, {label: TwoSamples(int(first), True)}, size, runs, rng=4)["mean"]
        for name, value, ours in zip(BANDWIDTHS, values, means, strict=True):
            yield _row(4, f"{label}, {name}", value, ours, runs)
    if run.out is not None:
        _store_sweeps(run)
        _levels.store(run)


def _store_sweeps(run: Run) -> None:
    designs = {"size": Regression(0), "power": Regression(0.2)}
    on_jumps = partial(_estimated, rules={str(k): ("hall-sheather", k) for k in _SCALES})
    trials: list[tuple[str, Any, int]] = [("bandwidths", _by_bandwidth, _RUNS), ("bandwidths-jumps", on_jumps, 300)]
    for name, trial, runs in trials:
        sweep = run.study(trial, designs, 200, run.reps(runs, quick=25), rng=5)
        run.save(f"koenker-xiao/{name}", sweep[["dgp", "measure", "mean", "mc_se", "runs"]])
