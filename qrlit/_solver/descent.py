"""The kernel that Python calls: screen, pivot and check, for a run of samples and quantiles."""

import math

import numpy as np

from .._jit import kernel
from .certificate import ROUNDING, dual_is_feasible, optimal_until, sweep
from .products import accumulate
from .screening import gather, reach
from .simplex import descend
from .state import NO_ROOM, OPTIMAL, UNBOUNDED, UNFINISHED, Answers, Band, Rows, Sides, Vertex
from .vertex import rebuild

_FLAT = 1e-13  # a slope below this share of the gradient's terms is rounding
_LEAN = 1e-10  # where several vertices are optimal, solving a hair below τ picks the lowest, as the quantile does
_ROUNDS = 200


@kernel(allocates=False)
def solve_run(
    rows: Rows,
    ys: np.ndarray,
    ws: np.ndarray,
    pulls: np.ndarray,
    taus: np.ndarray,
    starts: np.ndarray,
    guess: np.ndarray,
    margin: float,
    scale: float,
    limit: int,
    vertex: Vertex,
    band: Band,
    sides: Sides,
    spare: np.ndarray,
    out: Answers,
) -> tuple[int, int]:
    """Solve each sample at each τ. Returns how the last solve ended, and how many succeeded.

    `ys`, `ws` and `pulls` have a row for each sample, or one for all. A pull's product with the coefficients is taken
    off the loss; if that leaves no minimum, the objective is −∞.

    A solve begins at the basis ``starts[j]``, whose empty
    places (−1) are filled from the coefficients `guess`; or, if that is −2, where the solve before it ended. Its first
    band has `margin` · √(τ(1 − τ)) rows on each side. If ``out.until`` has room, `taus` is overwritten from its second
    entry on, so that the run visits each basis of the path, and objectives are those at ``out.until``.
    A `limit` above zero stops a solve after so many pivots.
    """
    n, p = len(sides.side), len(guess)
    side, basis, coef, gradient = sides.side, vertex.basis, vertex.coef, vertex.gradient
    total, best_coef, best_basis = spare[0], spare[1], spare[2]
    done, zero = 0, np.int64(0)
    below = above = 0.0
    for b in range(len(out.coef)):
        y, w = ys[b if len(ys) > 1 else 0], ws[b if len(ws) > 1 else 0]
        pull = pulls[b if len(pulls) > 1 else 0]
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

            best, ease, status = np.inf, 1.0, UNFINISHED
            for turn in range(_ROUNDS):
                if fresh or turn > 0:
                    fresh = not rebuild(rows, y, vertex) or fresh
                    for i in range(n if fresh else 0):
                        side[i] = 1
                    gain = 0.0
                    for c in range(p):
                        gradient[c] = pull[c]
                        gain += pull[c] * coef[c]
                    moved, loss, tilt, mass = sweep(rows, y, w, tau, vertex, sides, ease * ROUNDING, scale)
                    settled = (fresh or moved == 0) and loss < np.inf
                    if settled and dual_is_feasible(w, tau, vertex, 10.0 * ease * _FLAT * mass):
                        status = OPTIMAL
                        break
                    if limit > 0 and turn > 0:
                        break
                    if moved > 0 and not fresh:
                        under, over = 1.5 * under, 1.5 * over
                    if (
                        not loss - gain <= best + 0.001 * loss and not fresh and under + over < n
                    ):  # the band let the fit fly off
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

                low, high = -np.inf, np.inf
                if under + over < 0.6 * n:
                    first = (loss / mass + 1e-12 * scale) / n if mass > 0.0 else scale
                    below = reach(sides.distance, -1.0, under, (below if below > 0 else first) * under) / under
                    above = reach(sides.distance, 1.0, over, (above if above > 0 else first) * over) / over
                    low, high = -below * under, above * over
                size = gather(rows, w, sides, basis, band, low, high, scale)
                if size < 0:
                    return NO_ROOM, done
                pivots = limit if limit > 0 else 200 + 10 * p
                if descend(rows.columns, w, tau, side, vertex, band, size, ease * _FLAT * mass, pivots) == UNBOUNDED:
                    if size == n and len(pulls) > 1:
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
