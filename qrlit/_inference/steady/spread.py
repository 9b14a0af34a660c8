"""A model of the rows' spread: its logarithm is linear in the columns, and in how remote a row is."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import kernel


class Geometry(NamedTuple):
    """A design in coordinates with Z'WZ = I, and what follows from it alone."""

    columns: np.ndarray  # (p, n)
    weights: np.ndarray  # (n,)
    counts: np.ndarray  # (n,) how many observations each row stands for
    leverage: np.ndarray  # (n,) of one of them
    remoteness: np.ndarray  # (n,) from the middle of the design, on a logarithmic scale with mean zero
    bend: np.ndarray  # (n,) the part of that which the columns do not span, of unit length


@kernel(inner=True, allocates=False)
def order_statistic(values: np.ndarray, counts: np.ndarray, level: float) -> float:
    """The observation whose rank is nearest to `level` of the way up. Both arrays are reordered."""
    total = 0.0
    for count in counts:
        total += count
    low, high, rank = 0, len(values), math.floor(level * (total - 1) + 0.5)
    for _ in range(len(values)):
        a, b, c = values[low], values[(low + high) // 2], values[high - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        # Two sweeps without branches: first those below the pivot go to the front, then, if need be, those equal to it.
        for equal in range(2):
            front, mass = low, 0.0
            for i in range(low, high):
                value, count = values[i], counts[i]
                goes = value <= pivot if equal else value < pivot
                values[i], counts[i] = values[front], counts[front]
                values[front], counts[front] = value, count
                front += goes
                mass += goes * count
            if rank < mass:
                if equal:
                    return pivot
                high = front
                break
            low, rank = front, rank - int(mass)
        if low >= high:
            return pivot
    return values[low]


@kernel(inner=True, allocates=False, reorder=True)
def _add_projection(columns: np.ndarray, weighted: np.ndarray, target: np.ndarray, factor: float) -> None:
    for j in range(len(columns)):
        coef = 0.0
        for i in range(len(target)):
            coef += columns[j, i] * weighted[i]
        coef *= factor
        for i in range(len(target)):
            target[i] += coef * columns[j, i]


@kernel(inner=True, allocates=False, reorder=True)
def fit_spread(design: Geometry, residuals: np.ndarray, spread: np.ndarray, room: np.ndarray) -> None:
    """Fill in `spread` by three Newton steps on bounded scores, which outliers cannot carry off. `room` is (3, n)."""
    columns, weights, counts, leverage, _, bend = design
    (p, n), errors, logs, work, size = columns.shape, room[0], room[1], room[2], 0.0
    for i in range(n):
        work[i], logs[i] = residuals[i], counts[i]
        size += counts[i]
    middle, mean = order_statistic(work, logs, 0.5), 0.0
    for i in range(n):
        work[i], logs[i] = abs(residuals[i] - middle), counts[i]
        mean += counts[i] * work[i] / size
    typical = order_statistic(work, logs, 0.5)
    typical = typical if typical > 0 else mean if mean > 0 else 1.0
    for i in range(n):
        errors[i], logs[i], spread[i] = (residuals[i] - middle) / typical, 0.0, 1.0
    noise = 0.0
    for step in range(3):
        # Measure from the middle of the law, not from the fit, whose own error would pass for spread.
        inside = 0.0
        for i in range(n):
            spread[i] = math.exp(logs[i]) if step else 1.0
        for i in range(n):
            work[i] = weights[i] * min(max(errors[i], -2 * spread[i]), 2 * spread[i])
            inside += counts[i] * (abs(errors[i]) < 2 * spread[i])
        _add_projection(columns, work, errors, -1 / max(inside / size, 0.1))
        mean, square, along = 0.0, 0.0, 0.0
        for i in range(n):
            ratio = min(abs(errors[i]) / (1.5 * spread[i]), 1e8) ** 2
            work[i] = ratio / (ratio + 1 - min(leverage[i], 0.9))
            mean += counts[i] * work[i]
            square += counts[i] * work[i] ** 2
        mean, square = mean / size, square / size
        slope = max(2 * (mean - square), 0.05)
        noise = (square - mean**2) / slope**2
        for i in range(n):
            work[i] = weights[i] * (work[i] - mean) / slope
            along += work[i] * bend[i]
        _add_projection(columns, work, logs, 1.0)
        for i in range(n):
            logs[i] = min(max(logs[i] + along * bend[i], -3.0), 3.0)
    mean, square, fitted = 0.0, 1e-300, 0.0
    for i in range(n):
        mean += counts[i] * logs[i] / size
    for i in range(n):
        square += weights[i] * (logs[i] - mean) ** 2
        fitted += weights[i] * leverage[i]
    kept = max(1 - noise * fitted * max(p - 3, 0) / p / square, 0.0)  # James and Stein's share of the pattern
    for i in range(n):
        spread[i] = math.exp(kept * (logs[i] - mean))


@kernel(reorder=True)
def remoteness_of(columns: np.ndarray, weights: np.ndarray, counts: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """The last two fields of a `Geometry`, as (2, n), from the rows' squared `distances`."""
    n, size, mean = len(weights), 0.0, 0.0
    both = np.empty((2, n))
    remote, bend, work = both[0], both[1], np.empty(n)
    for i in range(n):
        remote[i], bend[i] = distances[i], counts[i]
        size += counts[i]
    middle = max(order_statistic(remote, bend, 0.5), 1e-3 / size)
    for i in range(n):
        remote[i] = math.log(distances[i] + middle)
        mean += counts[i] * remote[i] / size
    for i in range(n):
        remote[i] -= mean
        bend[i], work[i] = remote[i], weights[i] * remote[i]
    _add_projection(columns, work, bend, -1.0)
    square = 1e-9 * size
    for i in range(n):
        square += weights[i] * bend[i] ** 2
    for i in range(n):
        bend[i] /= math.sqrt(square)
    return both
