"""Calling the kernel."""

import math
from typing import NamedTuple

import numpy as np

from .descent import solve_run
from .state import NO_ROOM, OPTIMAL, Answers, Origin, Rows, workspace

_ROOMY = 2_000_000  # numbers; a band this small may as well hold every row


class Run(NamedTuple):
    """A row for each solve of a run."""

    coef: np.ndarray
    basis: np.ndarray
    objective: np.ndarray
    sides: np.ndarray | None  # if asked for: a bit for each row's side of the dual, or the sign of its residual


def chained(basis: np.ndarray, count: int) -> np.ndarray:
    """Starts for `count` solves: the first at `basis`, and each other where the last one ended."""
    starts = np.full((count, len(basis)), -2)
    starts[0] = basis
    return starts


def run(
    rows: Rows,
    ys: np.ndarray,
    ws: np.ndarray,
    taus: np.ndarray,
    starts: np.ndarray,
    scale: float,
    *,
    guess: np.ndarray | None = None,
    linear_terms: np.ndarray | None = None,
    margin: float | None = None,
    sides: bool = False,
    signs: bool = False,
    until: np.ndarray | None = None,
    limit: int = 0,
) -> Run | None:
    """Call `solve_run`, whose arguments these are. None if a solve that had no `limit` could not be certified."""
    p, n = rows.columns.shape
    linear_terms = np.zeros((1, p)) if linear_terms is None else linear_terms
    samples, count = max(len(ys), len(ws), len(linear_terms)), len(taus)
    guess = np.zeros(p) if guess is None else guess
    margin = 4.0 * math.sqrt(n * p) if margin is None else margin
    out = Answers(
        np.empty((samples, count, p)),
        np.empty((samples, count, p), np.int64),
        np.empty((samples, count)),
        np.empty((samples * count if sides or signs else 0, n), np.int8),
        np.empty(0) if until is None else until,
    )
    shared = samples > 2 and len(ys) == count == 1
    for room in (min(n, max(_ROOMY // p, n // 4)), n):
        memory = workspace(n, p, room + 1)
        origin = Origin(*(workspace(n, p, room + 1) if shared else memory), np.empty(n * shared))
        status, done = solve_run(
            rows,
            ys,
            ws,
            linear_terms,
            taus,
            starts,
            guess,
            margin,
            scale,
            limit,
            *memory,
            origin,
            np.empty((3, p)),
            out,
        )
        if status != NO_ROOM:
            break
    if status != OPTIMAL and not limit:
        return None
    done = max(done, 1)
    kept = np.packbits(out.side > 0, axis=1) if sides else (out.side + (out.side < 0)) >> 1 if signs else None
    return Run(out.coef.reshape(-1, p)[:done], out.basis.reshape(-1, p)[:done], out.objective.ravel()[:done], kept)
