"""Bootstraps on the warm-started solver. Draws come in batches with a stream each, so workers change nothing."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .._data.checks import check_cells
from .._estimators.base import Estimator, Solved
from .._progress import progress_bar
from .._solver import Problem, Solution
from .._workers import in_threads
from .bandwidths import half_widths
from .densities import kernel_densities
from .dependence import Dependence
from .options import check_reps

_BATCH_CELLS = 100_000  # rows × quantiles × draws; the weights of a batch then stay in the cache
_SLOW = 2e7  # rows × columns × solves that may take long enough to deserve a progress bar
_BATCH_WORK = 4e8  # rows × columns² × solves in a batch, so that progress shows and Ctrl-C is heard


def in_batches(
    job: Callable[[int, np.random.Generator], np.ndarray],
    reps: int,
    size: int,
    rng: Any,
    workers: int | None,
    work: float,
) -> np.ndarray:
    """Join ``job(count, generator)`` over batches of `size` draws. `work` is that of one draw, in multiplications."""
    check_reps(reps)
    seed = int(np.random.default_rng(rng).integers(2**63))

    def batch(start: int) -> np.ndarray:
        return job(min(size, reps - start), np.random.Generator(np.random.SFC64([seed, start])))

    batches = in_threads(batch, range(0, reps, size), workers)
    return np.concatenate(list(_with_progress(batches, reps) if work * reps > _SLOW else batches))


def _with_progress(batches: Iterable[np.ndarray], reps: int) -> Iterator[np.ndarray]:
    with progress_bar(reps, "draw") as bar:
        for batch in batches:
            bar.update(len(batch))
            yield batch


def _refits(
    job: Callable[[int, np.random.Generator], np.ndarray],
    n: int,
    coefs: np.ndarray,
    reps: int,
    rng: Any,
    workers: int | None,
) -> np.ndarray:
    check_reps(reps)
    check_cells(3 * reps * coefs.size, f"Working with {reps:,} draws", "Lower reps, or fit fewer τ.")
    cells, p = n * len(coefs), coefs.shape[1]
    size = min(max(_BATCH_CELLS // cells, 8 if cells < 2 * _BATCH_CELLS else 1), 250)
    return in_batches(job, reps, max(min(size, int(_BATCH_WORK / (cells * p * p))), 1), rng, workers, cells * p)


def weighted_draws(
    estimator: Estimator[Any],
    solved: Solved[Any],
    reps: int,
    rng: Any,
    workers: int | None,
    dependence: Dependence | None = None,
    counts: np.ndarray | None = None,
    *,
    pairs: bool = False,
) -> np.ndarray:
    """(reps, J, p) refits with an exponential weight for each observation or group; with `pairs`, a count of copies."""
    n = len(estimator.design.y)
    if pairs and dependence is not None and len(dependence.partitions) > 1:
        raise ValueError("resample='pairs' draws rows or one way of clusters. Use resample='weights' here.")
    white = estimator.linearised(solved)[0].problem.white() if pairs else None

    def job(count: int, generator: np.random.Generator) -> np.ndarray:
        if white is None:
            return estimator.reweighted(solved, random_weights(generator, count, n, dependence, counts))
        return estimator.reweighted(solved, _copies(generator, count, white, dependence, counts))

    return _refits(job, n, solved.coefs, reps, rng, workers)


def random_weights(
    generator: np.random.Generator, count: int, n: int, dependence: Dependence | None, counts: np.ndarray | None
) -> np.ndarray:
    """(count, n) multipliers of mean 1. A row that stands for several copies gets the mean of a weight for each."""
    if dependence is not None:
        return dependence.weights(generator, count)
    return (
        generator.standard_exponential((count, n))
        if counts is None
        else generator.standard_gamma(counts, (count, n)) / counts
    )


def _copies(
    generator: np.random.Generator,
    count: int,
    white: np.ndarray,
    dependence: Dependence | None,
    counts: np.ndarray | None,
) -> np.ndarray:
    """How often each row is drawn, with replacement."""
    if dependence is None and counts is not None:
        weights = generator.multinomial(round(counts.sum()), counts / counts.sum(), count) / counts
    else:
        codes = np.arange(len(white)) if dependence is None else dependence.partitions[0].codes
        units = int(codes.max()) + 1
        weights = np.array(
            [np.bincount(generator.integers(units, size=units), None, units)[codes] for _ in range(count)]
        )
    if any(np.linalg.eigvalsh((white.T * w) @ white)[0] < 1e-11 * len(white) for w in weights):
        raise ValueError(
            "A resample left out every row that identifies one of the coefficients, as happens with a rare "
            "category. Use resample='weights', which keeps every row."
        )
    return weights


def wild_errors(sizes: np.ndarray, tau: float, uniforms: np.ndarray) -> np.ndarray:
    """Errors whose τ-quantile is zero, from the residuals' absolute `sizes` (Feng, He and Hu, 2011).

    Each is −2τ times its size with chance τ, and otherwise 2(1 − τ) times it.
    """
    return 2 * ((uniforms >= tau) - tau) * sizes


def restored_sizes(problem: Problem, residuals: np.ndarray, tau: float) -> np.ndarray:
    """The residuals' sizes, with what fitting took from them put back (Feng, He and Hu, 2011).

    A fit pulls each residual towards zero by about its leverage times its score over the density at zero.
    """
    h = half_widths(np.array([tau]), problem.n, "hall-sheather")[0]
    density = kernel_densities(residuals, tau, h).mean() or np.inf
    leverages = np.square(problem.white()).sum(axis=1) / problem.n
    return np.abs(residuals + leverages * (tau - (residuals < 0)) / density)


def wild_draws(problem: Problem, solution: Solution, reps: int, rng: Any, workers: int | None) -> np.ndarray:
    """(reps, J, p) refits to wild errors. One set of uniforms serves all τ, which ties their draws together."""
    residuals, taus = problem.residuals(solution).T, solution.taus
    fitted = problem.y - residuals
    sizes = [restored_sizes(problem, own, tau) for own, tau in zip(residuals, taus, strict=True)]

    def job(count: int, generator: np.random.Generator) -> np.ndarray:
        uniforms = generator.random((count, problem.n))
        responses = (fitted[j] + wild_errors(sizes[j], tau, uniforms) for j, tau in enumerate(taus))
        return np.hstack([problem.with_responses(solution.at([j]), ys)[0] for j, ys in enumerate(responses)])

    return _refits(job, problem.n, solution.coef, reps, rng, workers)
