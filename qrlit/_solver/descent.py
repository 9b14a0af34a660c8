"""The kernel that Python calls: screen, pivot and check, for a run of samples and quantiles."""

import math

import numpy as np

from .._jit import kernel
from .certificate import ROUNDING, dual_is_feasible, optimal_until, sweep
from .origin import prepare, resume
from .products import accumulate
from .screening import screen
from .simplex import descend
from .state import (
    CHAINED,
    HALTED,
    LEAN,
    NO_ROOM,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    Answers,
    Band,
    Origin,
    Rows,
    Rules,
    Sides,
    Tasks,
    Vertex,
)
from .vertex import rebuild

_FLAT = 1e-13  # a slope below this share of the gradient's terms is rounding
_ROUNDS = 200


@kernel(allocates=False, slow=True)
def solve_run(
    rows: Rows,
    tasks: Tasks,
    rules: Rules,
    vertex: Vertex,
    band: Band,
    sides: Sides,
    origin: Origin | None,
    out: Answers,
) -> tuple[int, int]:
    """Solve each sample at each τ. Returns how the last solve ended, and how many succeeded.

    Samples with one response and one start can share an `origin`. Numba compiles those steps only if it is given.
    """
    ys, ws, linear_terms, taus, starts, guess = tasks
    n, p, total = len(sides.side), len(guess), vertex.total
    done, shared = 0, -1
    for b in range(len(out.coef)):
        y, w = ys[b if len(ys) > 1 else 0], ws[b if len(ws) > 1 else 0]
        linear_term = linear_terms[b if len(linear_terms) > 1 else 0]
        if len(taus) > 1:
            for c in range(p):
                total[c] = 0.0
            accumulate(total, rows.columns, np.int64(0), n, w)
        tau, beyond = 0.0, taus[0]
        for j in range(len(taus)):
            previous, tau = tau, beyond if rules.follow_path else taus[j] - LEAN * taus[j] * (1.0 - taus[j])
            fresh = starts[j, 0] != CHAINED
            if fresh:
                for c in range(p):
                    vertex.basis[c], vertex.coef[c] = starts[j, c], guess[c]
                under = over = rules.margin * (math.sqrt(tau * (1.0 - tau)) + 0.05) + p
            else:
                under, over = _move_tau(rows.columns, w, tau - previous, vertex)

            best, begun = np.inf, False
            if origin is not None:
                if b == 0:
                    shared = prepare(rows, y, tau, vertex.basis, under, rules.scale, origin)
                if shared >= 0:
                    best = _first_round(rows.columns, w, linear_term, tau, rules, origin, shared, vertex, band, sides)
                    fresh, begun = best == np.inf, best < np.inf
            status, loss, tilt, flat = _rounds(
                rows, y, w, linear_term, tau, rules, vertex, band, sides, under, over, fresh, begun, best
            )

            for c in range(p):
                out.coef[b, j, c], out.basis[b, j, c] = vertex.coef[c], vertex.basis[c]
            if status != OPTIMAL:
                return status, done
            for i in range(n if rules.keep_sides else 0):
                out.side[done, i] = sides.side[i] * (1 + (sides.distance[i] != 0.0))
            done += 1
            if rules.follow_path:
                until, beyond = optimal_until(w, tau, vertex, total, flat)
                out.objective[b, j], out.until[j, 0], out.until[j, 1] = loss + (until - tau) * tilt, until, beyond
                if beyond >= 1.0 - LEAN:
                    return OPTIMAL, done
            else:
                out.objective[b, j] = loss + (taus[j] - tau) * tilt
    return OPTIMAL, done


@kernel(inner=True, allocates=False, inline=True)
def _move_tau(columns: np.ndarray, w: np.ndarray, step: float, vertex: Vertex) -> tuple[float, float]:
    """Carry the last solve's gradient to a τ that is `step` higher. Returns the rows wanted under and over the fit."""
    p, n = columns.shape
    for c in range(p):
        outside = vertex.total[c]
        for k in range(p):
            outside -= w[vertex.basis[k]] * columns[c, vertex.basis[k]]
        vertex.gradient[c] += step * outside
    shift = step * n
    each = 2.5 * math.sqrt(abs(shift) * p) + 0.15 * abs(shift) + 2 * p + 4
    return (each, each + 1.95 * shift) if shift > 0 else (each - 1.95 * shift, each)


@kernel(inner=True, allocates=False, inline=True)
def _first_round(
    columns: np.ndarray,
    w: np.ndarray,
    linear_term: np.ndarray,
    tau: float,
    rules: Rules,
    origin: Origin,
    size: int,
    vertex: Vertex,
    band: Band,
    sides: Sides,
) -> float:
    """Pivot on the band that the samples share. Returns the objective at its start; +∞, back there, if that fails."""
    for c in range(len(linear_term)):
        vertex.kept_basis[c], vertex.kept_coef[c] = vertex.basis[c], origin.vertex.coef[c]
        vertex.gradient[c] = linear_term[c]
    objective, mass = resume(columns, w, origin, size, vertex, band, sides)
    if descend(columns, w, tau, sides.side, vertex, band, size, _FLAT * mass, rules.pivots) == UNBOUNDED:
        _go_back(vertex)
        return np.inf
    for c in range(len(linear_term)):
        objective -= linear_term[c] * vertex.kept_coef[c]
    return objective


@kernel(inner=True, allocates=False, inline=True)
def _rounds(
    rows: Rows,
    y: np.ndarray,
    w: np.ndarray,
    linear_term: np.ndarray,
    tau: float,
    rules: Rules,
    vertex: Vertex,
    band: Band,
    sides: Sides,
    under: float,
    over: float,
    fresh: bool,
    begun: bool,
    best: float,
) -> tuple[int, float, float, float]:
    """One solve: check every row, pick a band of `under` and `over` rows, and pivot on it, until the check passes.

    The sides and the gradient are unknown if `fresh`. If a first round has `begun` it, `best` is the objective at the
    kept vertex. Returns how it ended, the loss, its slope in τ, and the tolerance to which the dual was held.
    """
    n, p, ease = len(y), len(linear_term), 1.0
    loss = tilt = mass = 0.0
    for turn in range(1 if begun else 0, _ROUNDS):
        if band.halt[0]:
            return HALTED, loss, tilt, 0.0
        if fresh or turn > 0:  # otherwise the solve before this one has just checked every row
            fresh = not rebuild(rows, y, vertex) or fresh
            for i in range(n if fresh else 0):
                sides.side[i] = 1
            gain = 0.0
            for c in range(p):
                vertex.gradient[c] = linear_term[c]
                gain += linear_term[c] * vertex.coef[c]
            moved, loss, tilt, mass = sweep(rows, y, w, tau, vertex, sides, ease * ROUNDING, rules.scale)
            flat = 10.0 * ease * _FLAT * mass
            if (fresh or moved == 0) and loss < np.inf and dual_is_feasible(w, tau, vertex, flat):
                return OPTIMAL, loss, tilt, flat
            if rules.one_round and turn > 0:
                break
            if moved > 0 and not fresh:
                under, over = 1.5 * under, 1.5 * over
            flown = not loss - gain <= best + 0.001 * loss  # the band let the fit fly off
            if flown and not fresh and under + over < n:
                _go_back(vertex)
                fresh = True
                continue
            best = loss - gain
        fresh = False
        for c in range(p):
            vertex.kept_basis[c], vertex.kept_coef[c] = vertex.basis[c], vertex.coef[c]
        if turn > 3 and ease < 500.0:  # rounding, not the band, may be what stands in the way
            ease *= 2.0

        size = screen(rows, w, sides, vertex.basis, band, under, over, loss, mass, rules.scale)
        if size < 0:
            return NO_ROOM, loss, tilt, 0.0
        flat = ease * _FLAT * mass
        if descend(rows.columns, w, tau, sides.side, vertex, band, size, flat, rules.pivots) == UNBOUNDED:
            if size == n and rules.may_be_unbounded:
                return OPTIMAL, -np.inf, tilt, flat
            if size == n and turn > 12:
                break
            _go_back(vertex)
            under, over, fresh = 2.0 * under, 2.0 * over, True
    return UNFINISHED, loss, tilt, 0.0


@kernel(inner=True, allocates=False, inline=True)
def _go_back(vertex: Vertex) -> None:
    """Return to where the last round began."""
    for c in range(len(vertex.basis)):
        vertex.basis[c], vertex.coef[c] = vertex.kept_basis[c], vertex.kept_coef[c]
