"""A chain of fits to the events, in which each step's linear term comes from the rows still at risk."""

# ruff: noqa: SLF001 (part of the solver, so it works in the coordinates of a Problem)
import math

import numpy as np

from .._errors import SolverError
from .._jit import kernel
from .descent import solve_run
from .problem import _CALL_WORK, _UNCERTIFIED, Problem, _plain
from .state import OPTIMAL, Answers, Band, Rows, Rules, Sides, Tasks, Vertex, workspace

_TIE = 1e-10  # a censored row this near the fit lies on it, and is still at risk


class Chain:
    """Peng and Huang's recursion, for the problem of the `events` and the arrays of the censored rows."""

    def __init__(self, events: Problem, X: np.ndarray, y: np.ndarray) -> None:
        self.events = events
        self._X = _plain(X if events._transform is None else X @ events._transform)
        self._y = _plain((y + _TIE * np.abs(y)) / events._unit + _TIE * events._scale)
        self._start = events.solve([0.5 / events.n]).basis

    def walk(self, hazards: np.ndarray, w_events: np.ndarray, w_censored: np.ndarray) -> np.ndarray:
        """The coefficients after each step of the cumulative hazard, until a step has no minimum."""
        events, unit = self.events, w_events.max()
        n, p, w, others = events.n, events.p, _plain(w_events / unit), _plain(w_censored / unit)
        shift = hazards[0] * (n + len(others))  # about how many rows a step crosses
        rules = Rules(
            5 * math.sqrt(shift * p) + 3 * shift + 4 * p, events._scale, 200 + 10 * p, False, False, True, False
        )
        tasks = Tasks(events._y[None], w[None], np.empty((1, p)), np.array([0.5]), self._start.copy(), np.zeros(p))
        sides = np.empty((0, n), np.int8)
        out = Answers(np.empty((1, 1, p)), np.empty((1, 1, p), np.int64), np.empty((1, 1)), sides, np.empty((1, 2)))
        sums = np.array([events._rows.columns @ w, others @ self._X, np.zeros(p)])
        memory, coefs = workspace(n, p, n + 1), np.empty((len(hazards), p))
        count = max(int(_CALL_WORK / (n * p)), 1)
        for at in range(0, len(hazards), count):
            some, into = hazards[at : at + count].copy(), coefs[at : at + count]
            done = _steps(events._rows, tasks, rules, *memory, out, self._X, self._y, others, sums, some, into)
            if done < 0:
                raise SolverError(_UNCERTIFIED)
            if done < len(some):
                return events._users(coefs[: at + done])
        return events._users(coefs)


@kernel(allocates=False, slow=True)
def _steps(
    rows: Rows,
    tasks: Tasks,
    rules: Rules,
    vertex: Vertex,
    band: Band,
    sides: Sides,
    out: Answers,
    X: np.ndarray,
    y: np.ndarray,
    w: np.ndarray,
    sums: np.ndarray,
    hazards: np.ndarray,
    coefs: np.ndarray,
) -> int:
    """Returns how many steps had a minimum, or −1 if one was not certified.

    `sums` holds Σ w x over the events, over the censored rows at risk, and over the events that the hazard so far
    puts below the fit. The optimum makes the last exact, so the events at risk need no dual values.
    """
    p = sums.shape[1]
    for j in range(len(hazards)):
        for c in range(p):
            sums[2, c] += hazards[j] * (sums[0, c] - sums[2, c] + sums[1, c])
            tasks.linear_terms[0, c] = sums[2, c] - 0.5 * sums[0, c]  # (x'b − y)₊ is the median's loss, tilted
        status, _ = solve_run(rows, tasks, rules, vertex, band, sides, None, out)
        if status != OPTIMAL:
            return -1
        if out.objective[0, 0] == -np.inf:
            return j
        for c in range(p):
            coefs[j, c], tasks.starts[0, c], sums[1, c] = out.coef[0, 0, c], out.basis[0, 0, c], 0.0
        for i in range(len(y)):
            fit = 0.0
            for c in range(p):
                fit += X[i, c] * coefs[j, c]
            share = w[i] if y[i] >= fit else 0.0
            for c in range(p):
                sums[1, c] += share * X[i, c]
    return len(hazards)
