"""The long-step simplex method, on the rows of a band."""

import math

import numpy as np

from .._jit import kernel
from .products import combine
from .state import HALTED, OPTIMAL, UNBOUNDED, UNFINISHED, Band, Vertex
from .vertex import exchange, project

_ANY_TIME = 1e300
_ANY_WEIGHT = 1e-300


@kernel(reorder=True, inner=True, allocates=False, inline=True)
def line_search(band: Band, size: int, need: float, guess: float) -> int:
    """Find the lowest point along an edge: a weighted quantile of the times at which it crosses rows.

    Each row crossed adds its speed to the slope of the loss, and the walk stops at the row that brings the sum to
    `need`. Returns k, with that row at ``band.found[k]`` and those crossed before it; −1 if there is no such row.
    Only rows crossed before a guessed time are candidates, and the guess grows until they are enough.
    """
    gap, speed, time, found = band.gap, band.speed, band.time, band.found
    for attempt in range(4):
        if attempt == 3 or not guess > 0.0:
            guess = _ANY_TIME
        total = 0.0
        for i in range(size):
            total += speed[i] if gap[i] < guess * speed[i] else 0.0
        if total >= need:
            break
        if guess == _ANY_TIME:
            return -1
        guess *= 4.0
    count = np.uint64(0)
    for i in range(size):
        found[count] = i
        count += np.uint64(gap[i] < guess * speed[i])
    low, high = np.uint64(0), count
    for at in range(low, high):
        time[at] = gap[found[at]] / speed[found[at]]

    one = np.uint64(1)
    while low < high:  # quickselect; the partition has no branch, as the comparisons are a toss of a coin
        middle, last = (low + high) >> one, high - one
        pivot, chosen = time[middle], found[middle]
        time[middle], found[middle] = time[last], found[last]
        split, before = low, 0.0
        for at in range(low, last):
            when, which = time[at], found[at]
            time[at], found[at] = time[split], found[split]
            time[split], found[split] = when, which
            earlier = when < pivot
            before += speed[which] * earlier
            split += np.uint64(earlier)
        time[last], found[last] = time[split], found[split]
        time[split], found[split] = pivot, chosen
        if before >= need:
            high = split
        elif before + speed[chosen] >= need:
            return np.int64(split)  # type: ignore[return-value]
        else:
            need -= before + speed[chosen]
            low = split + one
    return np.int64(high) - 1  # type: ignore[return-value]  # rounding left the sum a hair short


@kernel(reorder=True, inner=True, allocates=False)
def descend(
    columns: np.ndarray,
    w: np.ndarray,
    tau: float,
    side: np.ndarray,
    vertex: Vertex,
    band: Band,
    size: int,
    flat: float,
    limit: int,
) -> int:
    """Pivot until no edge leads down by more than `flat` times its length, or `limit` pivots are done."""
    basis, coef, edges, length, gradient, row, along, _, _, _, _ = vertex
    p = len(basis)
    for _ in range(limit):
        if band.halt[0]:
            return HALTED
        project(edges, gradient, along)
        k, steepest, slope, sign, filling = -1, -1.0, 0.0, 1.0, False
        for j in range(p):
            if basis[j] < 0:  # empty places come first, and are filled even if that gains nothing
                if not filling:
                    filling, steepest = True, -1.0
                up, down = along[j], -along[j]
            elif filling:
                continue
            else:
                up, down = along[j] - w[basis[j]] * (1.0 - tau), -along[j] - w[basis[j]] * tau
            fall = up if up > down else down
            score = fall * abs(fall) / length[j]
            if score > steepest and (filling or score > flat * flat):
                k, steepest, slope, sign = j, score, fall, 1.0 if up > down else -1.0
        if k < 0:
            return OPTIMAL

        norm = math.sqrt(length[k])
        crossed, level = -1, filling and slope < 100.0 * flat * norm
        for attempt in range(4 if level else 1):  # on level ground either way will do
            for c in range(p):
                row[c] = sign * edges[k, c]
            combine(band.speed, band.columns, np.int64(0), size, row, p)
            need = slope + 100.0 * flat * norm if level else slope - 0.5 * flat * norm
            if attempt > 1:  # the rows that this edge moves weigh less than the others' rounding: stop at the first
                need = _ANY_WEIGHT
                for i in range(size):
                    if band.gap[i] == np.inf or abs(band.speed[i]) < 1e-7 * norm * w[band.number[i]]:
                        band.speed[i] = 0.0
            crossed = line_search(band, size, need, band.stride[0] / norm)
            if crossed >= 0:
                break
            sign = -sign
        if crossed < 0:
            return UNBOUNDED

        step, place = band.time[crossed], band.found[crossed]
        band.stride[0] = 0.5 * band.stride[0] + 1.5 * step * norm if crossed < 8 else 1.5 * step * norm
        for c in range(p):
            coef[c] += step * row[c]
        gap, speed = band.gap, band.speed
        for i in range(size):
            gap[i] = abs(gap[i] - step * speed[i])
        for at in range(crossed):
            i = band.found[at]
            side[band.number[i]] *= -1
            for c in range(p):
                gradient[c] -= band.columns[c, i]
                band.columns[c, i] *= -1.0

        if not filling:  # the fit rises off the leaving row or sinks under it
            leaving, i = basis[k], band.place[k]
            side[leaving], gap[i] = -1 if sign > 0 else 1, step * w[leaving]
            for c in range(p):
                band.columns[c, i] = -sign * w[leaving] * columns[c, leaving]
                gradient[c] += (1.0 - tau if sign > 0 else tau) * band.columns[c, i]
        entering = np.int64(band.number[place])
        share = tau if side[entering] > 0 else 1.0 - tau
        for c in range(p):
            gradient[c] -= share * band.columns[c, place]
            row[c] = columns[c, entering]
        side[entering], gap[place], basis[k], band.place[k] = 0, np.inf, entering, place
        project(edges, row, along)
        exchange(edges, length, along, np.int64(k))
    return UNFINISHED
