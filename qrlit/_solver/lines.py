"""Descent on the clipped loss, by the best point on the whole line through each edge."""

import numpy as np

from .._jit import kernel

_FLAT = 1e-9  # a row that moves less than this along an edge does not move
_GAIN = 1e-11  # a smaller share of the knots' total pull is rounding
_TURNS = 100  # for each edge


@kernel(slow=True)
def along_lines(
    speeds: np.ndarray, basis: np.ndarray, y: np.ndarray, limits: np.ndarray, w: np.ndarray, tau: float
) -> None:
    """Change `basis` until no exchange of one row lowers the loss.

    ``speeds[k]`` is how each row's fit moves when that of ``basis[k]`` rises by one, and is kept so. Along such a
    line the loss is piecewise linear: it bends up where a fit crosses its response, and down where it crosses a limit.
    """
    p, n = speeds.shape
    times, bends, rows, fit = np.empty(3 * n), np.empty(3 * n), np.empty(3 * n, np.int64), np.empty(n)
    idle = 0
    for turn in range(_TURNS * p):
        if idle == 0:
            for i in range(n):
                fit[i] = 0.0
                for j in range(p):
                    fit[i] += speeds[j, i] * y[basis[j]]
        k, count, slope = turn % p, 0, 0.0
        for i in range(n):
            speed = speeds[k, i]
            if abs(speed) < _FLAT:
                continue
            under = tau * w[i] * abs(speed) * (y[i] > limits[0, i])
            over = (1.0 - tau) * w[i] * abs(speed) * (y[i] < limits[1, i])
            for knot, bend, early in ((limits[0, i], -under, speed > 0), (limits[1, i], -over, speed < 0)):
                if abs(knot) == np.inf:
                    slope += bend * early
                elif bend != 0.0:
                    times[count], bends[count], rows[count] = (knot - fit[i]) / speed, bend, -1
                    count += 1
            times[count], bends[count], rows[count] = (y[i] - fit[i]) / speed, under + over, i
            count += 1

        moment, here, pull, least, entering = 0.0, 0.0, 0.0, np.inf, -1
        for at in np.argsort(times[:count]):
            time = times[at]
            slope, moment = slope + bends[at], moment + bends[at] * time
            here, pull = -moment if time <= 0.0 else here, pull + abs(bends[at] * time)
            if rows[at] >= 0 and time * slope - moment < least:
                least, entering = time * slope - moment, rows[at]
        if least < here - _GAIN * pull:
            basis[k], idle, pivot = entering, 0, speeds[k, entering]
            for i in range(n):
                speeds[k, i] /= pivot
            for j in range(p):
                share = speeds[j, entering] if j != k else 0.0
                for i in range(n):
                    speeds[j, i] -= share * speeds[k, i]
        else:
            idle += 1
            if idle == p:
                return
