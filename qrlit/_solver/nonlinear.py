"""Nonlinear quantile regression, by linear fits inside a trust region."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .problem import Problem

Curve = Callable[[np.ndarray], np.ndarray]

_SETTLED = 1e-13  # a smaller promised fall, relative to the loss, is rounding
_LEVEL = 1e-4  # a smaller slope, relative to the steepest possible, is a stationary point


class Descent(NamedTuple):
    """Where a search ended."""

    theta: np.ndarray
    residuals: np.ndarray  # exactly zero on the rows fitted
    objective: float
    trouble: str  # why it did not converge; empty if it did


def check_loss(residuals: np.ndarray, tau: float, weights: np.ndarray | float = 1.0) -> float:
    """Σ w ρτ(residual)."""
    return float(np.sum(weights * residuals * (tau - (residuals < 0))))


def numerical_jacobian(curve: Curve, theta: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Central differences, or one-sided ones at the edge of the model's domain. `start` shows each parameter's size."""
    steps = 6e-6 * np.maximum(np.abs(theta), 0.01 * np.where(start == 0, 1, np.abs(start)))
    columns = []
    for size, move in zip(steps, np.diag(steps), strict=True):
        up, down = curve(theta + move), curve(theta - move)
        if np.isfinite(up - down).all():
            columns.append((up - down) / (2 * size))
        else:
            columns.append((up - curve(theta) if np.isfinite(up).all() else curve(theta) - down) / size)
    return np.column_stack(columns)


def minimise(
    curve: Curve, jacobian: Curve, y: np.ndarray, w: np.ndarray, tau: float, theta: np.ndarray, most: int
) -> Descent:
    """Descend from `theta` to a local minimum of the loss, in at most `most` steps.

    Each step solves the linearised problem within a box, which shrinks when the curve fails to keep the line's
    promise and grows when it does (Madsen, 1975). The box also gives a step where the Jacobian has lost rank.
    """
    n, p = len(y), len(theta)
    residuals = y - curve(theta)
    loss, radius, units = check_loss(residuals, tau, w), 10 * np.abs(residuals).mean(), np.zeros(p)
    rounding = 1e-15 * w @ np.abs(y)
    # Two heavy rows for each parameter: their loss is constant inside the box, and outweighs any gain outside it.
    walls, weights = np.vstack([np.eye(p), -np.eye(p)]), np.r_[w, np.full(2 * p, 2 * w.sum())]
    slopes, basis, trouble = None, np.empty(0, int), f"it was still moving after {most:,} steps"
    for _ in range(most):
        if slopes is None:
            slopes = jacobian(theta)
            if not np.isfinite(slopes).all():
                trouble = "the Jacobian is not finite there"
                break
            units = np.maximum(units / 2, w @ np.abs(slopes) / w.sum())
            units[units == 0] = 1.0
        scaled = slopes / units
        solution = Problem(np.vstack([scaled, walls]), np.r_[residuals, np.full(2 * p, radius)], weights).solve([tau])
        step, basis = solution.coef[0], solution.basis[0]
        promised, length = loss - check_loss(residuals - scaled @ step, tau, w), np.abs(step).max()
        if promised <= _SETTLED * loss + rounding:
            level = basis.max() < n or promised <= _LEVEL * tau * (1 - tau) * w.sum() * radius
            trouble = "" if level else "no step lowers the loss, though the Jacobian says that one should"
            break
        trial = y - curve(theta + step / units)
        reached = check_loss(trial, tau, w) if np.isfinite(trial).all() else np.inf
        kept = (loss - reached) / promised
        if kept > 1e-3:
            theta, residuals, loss, slopes = theta + step / units, trial, reached, None
        radius = length / 3 if kept < 0.25 else max(radius, 2.5 * length) if kept > 0.75 else radius
    near = 1e-13 * np.abs(y) + 1e-8 * np.median(np.abs(residuals))
    return Descent(theta, np.where(np.abs(residuals) <= near, 0.0, residuals), loss, trouble)
