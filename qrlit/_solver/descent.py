"""The kernel that Python calls: screen, pivot and check, for a run of samples and quantiles."""

import math

import numpy as np

from .._jit import kernel
from .certificate import ROUNDING, dual_is_feasible, optimal_until, sweep
from .origin import prepare, resume
from .products import accumulate
from .screening import screen
from .simplex import descend
from .state import NO_ROOM, OPTIMAL, UNBOUNDED, UNFINISHED, Answers, Band, Origin, Rows, Sides, Vertex
from .vertex import rebuild

_FLAT = 1e-13  # a slope below this share of the gradient's terms is rounding
_LEAN = 1e-10  # where several vertices are optimal, solving a hair below τ picks the lowest, as the quantile does
_ROUNDS = 200


@kernel(allocates=False)
def solve_run(
    rows: Rows,
    ys: np.ndarray,
    ws: np.ndarray,
    linear_terms: np.ndarray,
    taus: np.ndarray,
    starts: np.ndarray,
    guess: np.ndarray,
    margin: float,
    scale: float,
    limit: int,
    vertex: Vertex,
    band: Band,
    sides: Sides,
    origin: Origin,
    spare: np.ndarray,
    out: Answers,
) -> tuple[int, int]:
    """Solve each sample at each τ. Returns how the last solve ended, and how many succeeded.

    `ys`, `ws` and `linear_terms` have a row for each sample, or one for all. A term's product with the
    coefficients is taken off the loss; if that leaves no minimum, the objective is −∞.

    A solve begins at the basis ``starts[j]``, whose empty places (−1) are filled from the coefficients `guess`; or, if
    that is −2, where the solve before it ended. Its first band has `margin` · √(τ(1 − τ)) rows on each side.

    If ``out.until`` has room, `taus` is overwritten from its second entry on, so that the run visits each basis of the
    path, and objectives are those at ``out.until``. A `limit` above zero stops a solve after so many pivots. `spare`
    holds three p-vectors.
    """
    n, p = len(sides.side), len(guess)
    side, basis, coef, gradient = sides.side, vertex.basis, vertex.coef, vertex.gradient
    total, best_coef, best_basis = spare[0], spare[1], spare[2]
    done, zero, shared = 0, np.int64(0), -1
    pivots = limit if limit > 0 else 200 + 10 * p
    for b in range(len(out.coef)):
        y, w = ys[b if len(ys) > 1 else 0], ws[b if len(ws) > 1 else 0]
        linear_term = linear_terms[b if len(linear_terms) > 1 else 0]
        if len(taus) > 1:
            for c in range(p):
                total[c] = 0.0
            accumulate(total, rows.columns, zero, n, w)
        tau = loss = tilt = mass = 0.0
        for j in range(len(taus)):
            previous, tau = tau, taus[j]
            if len(out.until) == 0:
                tau -= _LEAN * tau * (1.0 - tau)
            spread = math.sqrt(tau * (1.0 - tau)) + 0.05
            fresh = starts[j, 0] != -2
            if fresh:
                for c in range(p):
                    basis[c], coef[c] = starts[j, c], guess[c]
                under = over = margin * spread + p
            else:
                for c in range(p):
                    outside = total[c]
                    for k in range(p):
                        outside -= w[basis[k]] * rows.columns[c, basis[k]]
                    gradient[c] += (tau - previous) * outside
                shift = (tau - previous) * n
                under = over = 2.5 * math.sqrt(abs(shift) * p) + 0.4 * abs(shift) + 2 * p + 4
                under, over = (under, over + 1.2 * shift) if shift > 0 else (under - 1.2 * shift, over)

            best, ease, status, begun = np.inf, 1.0, UNFINISHED, 0
            if b == 0 and len(origin.score):
                shared = prepare(rows, y, tau, basis, under, scale, origin)
            if shared >= 0:  # the first round, from the start that the samples share
                for c in range(p):
                    best_basis[c], best_coef[c], gradient[c] = basis[c], origin.vertex.coef[c], linear_term[c]
                loss, mass = resume(rows.columns, w, origin, shared, vertex, band, sides)
                if descend(rows.columns, w, tau, side, vertex, band, shared, _FLAT * mass, pivots) != UNBOUNDED:
                    best, fresh, begun = loss, False, 1
                for c in range(p):
                    best -= linear_term[c] * best_coef[c]
                    basis[c] = basis[c] if begun else starts[j, c]
            for turn in range(begun, _ROUNDS):
                if fresh or turn > 0:
                    fresh = not rebuild(rows, y, vertex) or fresh
                    for i in range(n if fresh else 0):
                        side[i] = 1
                    gain = 0.0
                    for c in range(p):
                        gradient[c] = linear_term[c]
                        gain += linear_term[c] * coef[c]
                    moved, loss, tilt, mass = sweep(rows, y, w, tau, vertex, sides, ease * ROUNDING, scale)
                    settled = (fresh or moved == 0) and loss < np.inf
                    if settled and dual_is_feasible(w, tau, vertex, 10.0 * ease * _FLAT * mass):
                        status = OPTIMAL
                        break
                    if limit > 0 and turn > 0:
                        break
                    if moved > 0 and not fresh:
                        under, over = 1.5 * under, 1.5 * over
                    flown = not loss - gain <= best + 0.001 * loss  # the band let the fit fly off
                    if flown and not fresh and under + over < n:
                        for c in range(p):
                            basis[c], coef[c] = int(best_basis[c]), best_coef[c]
                        fresh = True
                        continue
                    best = loss - gain
                fresh = False
                for c in range(p):
                    best_basis[c], best_coef[c] = basis[c], coef[c]
                if turn > 3 and ease < 500.0:  # rounding, not the band, may be what stands in the way
                    ease *= 2.0

                size = screen(rows, w, sides, basis, band, under, over, loss, mass, scale)
                if size < 0:
                    return NO_ROOM, done
                if descend(rows.columns, w, tau, side, vertex, band, size, ease * _FLAT * mass, pivots) == UNBOUNDED:
                    if size == n and len(linear_terms) > 1:
                        status, loss = OPTIMAL, -np.inf
                    if size == n and (turn > 12 or status == OPTIMAL):
                        break
                    for c in range(p):
                        basis[c], coef[c] = int(best_basis[c]), best_coef[c]
                    under, over, fresh = 2.0 * under, 2.0 * over, True

            for c in range(p):
                out.coef[b, j, c], out.basis[b, j, c] = coef[c], basis[c]
            if status != OPTIMAL:
                return status, done
            for i in range(n if len(out.side) else 0):
                out.side[done, i] = side[i] * (1 + (sides.distance[i] != 0.0))
            done += 1
            out.objective[b, j] = loss + (taus[j] - tau) * tilt
            if len(out.until):
                out.until[j], beyond = optimal_until(w, tau, vertex, total, 10.0 * ease * _FLAT * mass)
                out.objective[b, j] = loss + (out.until[j] - tau) * tilt
                if beyond >= 1.0 - _LEAN or j + 1 == len(taus):
                    taus[0] = beyond  # where the next run must begin
                    return OPTIMAL, done
                taus[j + 1] = beyond
    return OPTIMAL, done
