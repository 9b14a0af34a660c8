"""Calling the kernel."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._workers import interruptible
from .descent import solve_run
from .state import CHAINED, NO_ROOM, OPTIMAL, Answers, Origin, Rows, Rules, Tasks, workspace

_ROOMY = 2_000_000  # numbers; a band this small may as well hold every row
_LONG = 2e9  # rows × columns² × solves; a run this large may keep Ctrl-C waiting


class Optima(NamedTuple):
    """A row for each solve of a run."""

    coef: np.ndarray
    basis: np.ndarray
    objective: np.ndarray
    sides: np.ndarray | None  # if asked for: a bit for each row's side of the dual, or the sign of its residual
    until: np.ndarray  # see `Answers.until`


def chained(basis: np.ndarray, count: int) -> np.ndarray:
    """Starts for `count` solves: the first at `basis`, and each other where the last one ended."""
    starts = np.full((count, len(basis)), CHAINED)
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
    follow_path: bool = False,
    limit: int = 0,
) -> Optima | None:
    """Call `solve_run`; see `Tasks` and `Rules`. None if a solve with no `limit` on its pivots was not certified."""
    p, n = rows.columns.shape
    terms = np.zeros((1, p)) if linear_terms is None else linear_terms
    samples, count = max(len(ys), len(ws), len(terms)), len(taus)
    tasks = Tasks(ys, ws, terms, taus, starts, np.zeros(p) if guess is None else guess)
    rules = Rules(
        margin=4.0 * math.sqrt(n * p) if margin is None else float(margin),
        scale=float(scale),
        pivots=limit or 200 + 10 * p,
        one_round=limit > 0,
        follow_path=follow_path,
        may_be_unbounded=linear_terms is not None,
        keep_sides=sides or signs,
    )
    out = Answers(
        np.empty((samples, count, p)),
        np.empty((samples, count, p), np.int64),
        np.empty((samples, count)),
        np.empty((samples * count * rules.keep_sides, n), np.int8),
        np.empty((samples * count, 2)),
    )
    shared = samples > 2 and len(ys) == count == 1
    for room in (min(n, max(_ROOMY // p, n // 4)), n):
        _, band, _ = memory = workspace(n, p, room + 1)
        origin = Origin(*workspace(n, p, room + 1), np.empty(n)) if shared else None
        call = partial(solve_run, rows, tasks, rules, *memory, origin, out)
        status, done = interruptible(call, band.halt) if n * p * p * samples * count > _LONG else call()
        if status != NO_ROOM:
            break
    if status != OPTIMAL and not limit:
        return None
    done = max(done, 1)
    kept = np.packbits(out.side > 0, axis=1) if sides else (out.side + (out.side < 0)) >> 1 if signs else None
    coef, basis = out.coef.reshape(-1, p)[:done], out.basis.reshape(-1, p)[:done]
    return Optima(coef, basis, out.objective.ravel()[:done], kept, out.until[:done])
