"""The density of the response at each row's fitted quantile (Koenker and Machado, 1999, §2.5)."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from .._solver import Problem, Solution
from .bandwidths import half_widths
from .shapes import normal_density


def densities(
    problem: Problem, solution: Solution, se: str, bandwidth: str | float = "hall-sheather", scale: float = 1.0
) -> np.ndarray:
    """The (n, J) densities by the method `se`: "iid", "nid" or "kernel". Zero marks one that cannot be estimated."""
    widths = half_widths(solution.taus, problem.n, bandwidth, scale)
    return np.array(list(each_density(problem, solution, se, widths))).T


def each_density(
    problem: Problem, solution: Solution, se: str, widths: np.ndarray, workers: int | None = 1
) -> Iterator[np.ndarray]:
    """The n densities at each τ in turn, so that memory does not grow with the grid."""
    taus = solution.taus
    if se == "kernel":
        for j, (tau, h) in enumerate(zip(taus, widths, strict=True)):
            yield kernel_densities(problem.residuals(solution.at([j]))[:, 0], tau, h)
        return
    around = problem.solve(np.r_[taus - widths, taus + widths], workers)
    for j, h in enumerate(widths):
        low, high = problem.residuals(around.at([j, j + len(taus)])).T
        gaps = low - high
        # Relative, so that the answer scales exactly with the response.
        rounding = 1e-12 * (np.abs(low) + np.abs(high)) + 4e-15 * np.abs(problem.y)
        if se == "iid":
            gaps, rounding = (np.full(problem.n, np.average(v, weights=problem.weights)) for v in (gaps, rounding))
        yield np.divide(2 * h, gaps, out=np.zeros(problem.n), where=gaps > rounding)


def kernel_densities(residuals: np.ndarray, tau: float, h: float) -> np.ndarray:
    """Powell's normal kernel on the residuals, as wide as τ ± h would be if they were normal."""
    low, high = np.quantile(residuals, [0.25, 0.75])
    spread = (ndtri(tau + h) - ndtri(tau - h)) * min(residuals.std(ddof=1), (high - low) / 1.34)
    if not spread > 0:
        return np.zeros(len(residuals))
    return normal_density((residuals / spread).clip(-40, 40)) / spread


def spline_sparsity(problem: Problem, taus: np.ndarray, knots: int) -> np.ndarray:
    """Minus the second derivative of a natural cubic spline through the mean loss (Koenker and Bassett, 1982, §4.3)."""
    from scipy.interpolate import CubicSpline

    grid = np.linspace(0, 1, knots + 2)
    total = problem.n if problem.weights is None else problem.weights.sum()
    return -CubicSpline(grid, problem.solve(grid).objective / total, bc_type="natural")(taus, 2)
