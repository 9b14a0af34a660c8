"""The chance that the norm of a stationary Ornstein–Uhlenbeck process is seen beyond a wall.

The norm r is a diffusion with generator (π f′)′ / 2π, where π is the χ_q density. Finite volumes turn it into a
birth-and-death chain with a tridiagonal generator. Both functions add up flows near the wall, in units of the density
there, so a chance of 1e-100 has as many good digits as one of 0.05.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import chdtrc, gammaln, logsumexp

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_SPACING = 0.1  # of the coarser mesh, in the stretched coordinate


def _log_density(r: np.ndarray, q: int) -> np.ndarray:
    return (q - 1) * np.log(r) - r * r / 2 - (q / 2 - 1) * np.log(2) - gammaln(q / 2)


def _distances(reach: float, finest: float, split: int) -> np.ndarray:
    """Edges and centres of cells, alternately, as distances from the wall. Cells widen away from it."""
    end = np.arcsinh(reach / finest)
    return finest * np.sinh(np.linspace(0, end, 2 * split * max(int(end / _SPACING), 12) + 1))


def _depth(q: int, wall: float) -> float:
    """How far below the wall to go. A path that is further down has forgotten the wall."""
    return wall if wall < np.sqrt(q) + 8 else 8.0


def _chain(points: np.ndarray, q: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's log mass, and the diagonal and off-diagonal of minus the symmetrised generator."""
    edges, centres = points[::2], points[1::2]
    half = np.diff(edges)[:, None] / 2
    mass = logsumexp(_log_density(edges[:-1, None] + half * (1 + _NODES), q) + np.log(half * _WEIGHTS), axis=1)
    flow = _log_density(edges[1:-1], q) - np.log(2 * np.diff(centres))
    up, down = np.exp(flow - mass[:-1]), np.exp(flow - mass[1:])
    return mass, np.append(up, 0) + np.append(0, down), -np.sqrt(up * down)


def _extrapolated(crossings: Callable[[int], float], q: int, wall: float) -> float:
    """Richardson's rule on two meshes, plus the chance of starting beyond the wall."""
    scale = np.exp(_log_density(np.array(wall), q))
    return float(chdtrc(q, wall * wall) + scale * (4 * crossings(2) - crossings(1)) / 3)


def crosses_within(q: int, wall: float, time: float) -> float:
    """The chance that the norm is beyond the wall at some moment of a stretch of this length."""

    def crossings(split: int) -> float:
        points = wall - _distances(_depth(q, wall), min(np.sqrt(time), 2 / wall, 1), split)[::-1]
        mass, diagonal, off = _chain(points, q)
        outflow = 1 / (2 * (wall - points[-2]))
        rate = outflow * np.exp(_log_density(np.array(wall), q) - mass[-1])
        diagonal[-1] += rate
        if points[0] > 1e-9:
            diagonal[0] -= off[0] * np.exp((mass[0] - mass[1]) / 2)  # what sinks that far does not come back
        decay, modes = eigh_tridiagonal(diagonal, off)
        z = np.maximum(decay * time, 1e-300)
        twice_integrated = time**2 * np.where(z < 1e-4, 0.5 - z / 6, (1 + np.expm1(-z) / z) / z)
        return outflow * (time - rate * modes[-1] ** 2 @ twice_integrated)

    return _extrapolated(crossings, q, wall)


def crosses_at(q: int, wall: float, gaps: np.ndarray) -> float:
    """The chance that the norm is beyond the wall at one of several moments, which are these gaps apart."""

    def crossings(split: int) -> float:
        finest = min(np.sqrt(np.median(gaps)), 2 / wall, 1)
        below = wall - _distances(_depth(q, wall), finest, split)[::-1]
        above = wall + _distances(min(max(np.sqrt(q) - wall, 0) + 6, 30 / max(wall - np.sqrt(q), 1)), finest, split)
        mass, diagonal, off = _chain(np.append(below, above[1:]), q)
        if below[0] > 1e-9:
            diagonal[0] -= off[0] * np.exp((mass[0] - mass[1]) / 2)
        decay, modes = eigh_tridiagonal(diagonal, off)
        first = len(below) // 2
        root = np.exp((mass[first:] - _log_density(np.array(wall), q)) / 2)
        seen = np.zeros(len(mass))  # √mass × the chance of an earlier crossing, given the present cell
        total = 0.0
        for gap in gaps:
            seen[first:] = root
            seen = modes @ (np.exp(-decay * gap) * (seen @ modes))
            total += root @ (root - seen[first:])
        return total

    return _extrapolated(crossings, q, wall)
