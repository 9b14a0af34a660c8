"""Section 5: critical values, size and power."""

from collections.abc import Iterator

import numpy as np
from scipy.special import fdtrc

from ...._inference.nested import Density, Nested
from ...._solver import Problem
from ....limits import sup_bessel
from ..paper import Run
from ..rows import Row, estimate, exact, rate, reread, unavailable
from . import _printed
from ._designs import GRID, Cell
from ._printed import CRITICAL, LEVELS

_RUNS = 500
_WHY = {
    "T": "We found no cause. The paper does not give the τ over which it takes the supremum; we take every hundredth.",
    "Λ": "Λₙ is inversely proportional to the estimated sparsity. The paper does not say which model's fit it "
    "differences, nor how it keeps τ ± h inside (0, 1). We use the restricted fit, which agrees far better than the "
    "full one, and halve h. Our Λₙ still runs somewhat larger than the paper's.",
    "F": "We compute the classical F test. The printed rates rise with q, though the covariates added are noise.",
    "F as read": "This is our guess at what was computed, and it does not explain this cell.",
}
_AS_READ = (
    "The printed rates of F rise with q, though the covariates added are noise. Leave the statistic undivided by q "
    "and, in Table 4, take the slope as 1 and not ½, as in the rows marked 'as read'."
)
_ANDREWS_GRID, _ANDREWS_RUNS = np.arange(180, 3421) / 3600, 10_000


def critical_values(run: Run) -> Iterator[Row]:
    cells = [(q, a, value, "") for q, values in CRITICAL.items() for a, value in zip(LEVELS, values, strict=True)]
    rows, others = [], []
    for q, level, value, quoted in [*cells, (5, 0.05, "19.61", " (quoted in §4)")]:
        law, what = sup_bessel(q), f"q = {q}, {level:.0%}{quoted}"
        rows.append(exact("Table 2", what, value, law.isf(level), "The printed value is simulated, and ours computed."))
        sparsity = (law.isf(0.7 * level) - law.isf(1.3 * level)) / (0.6 * level)
        se = sparsity * np.sqrt(level * (1 - level) / _ANDREWS_RUNS)
        others.append(estimate("Table 2", what, value, sup_bessel(q, grid=_ANDREWS_GRID).isf(level), se))
    yield from reread(
        rows,
        others,
        "The values are Andrews's (1993), simulated on a grid, whose maximum falls short of the supremum. Take steps "
        "of 1/3,600 and allow for the error of 10,000 runs.",
    )


def _f_statistic(X: np.ndarray, y: np.ndarray) -> float:
    (n, p), left = X.shape, np.linalg.lstsq(X, y, rcond=None)[1][0]
    return (n * y.var() - left) / (p - 1) / (left / (n - p))


def _trial(data: tuple[np.ndarray, np.ndarray], dgp: Cell) -> dict[str, bool]:
    """The paper's three tests with its critical values, and the default of `exclusion_test`, on one pair of fits."""
    (X, y), q = data, dgp.q
    models, iid = Nested(X, y, None, q, GRID, Problem), Density("iid")
    largest = {"Λ": models.likelihood_ratio(iid, logged=True).max(), "T": models.rank(iid)[0].max()}
    pvalues = {
        "default": sup_bessel(q, grid=GRID).sf(models.rank(Density("pooled"))[0].max()),
        "F": fdtrc(q, len(y) - q - 1, _f_statistic(X, y)),
        "F as read": fdtrc(q, len(y) - q - 1, q * _f_statistic(X, y + dgp.slope * X[:, 1])),
    }
    rejects: dict[str, bool] = {}
    for level, critical in zip(LEVELS, CRITICAL[q], strict=True):
        rejects |= {f"{test}|{level}": value > float(critical) for test, value in largest.items()}
        rejects |= {f"{test}|{level}": value <= level for test, value in pvalues.items()}
    return rejects


def _table(run: Run, number: int, lines: str, kinds: tuple[str, ...], slope: float) -> Iterator[Row]:
    where, runs = f"Table {number}", run.reps(_RUNS, quick=40)
    cells = {f"{kind}|{q}": Cell(kind, q, slope) for kind in kinds for q in CRITICAL}
    means = run.study(_trial, cells, [100, 500], runs, rng=number)
    means[["design", "q"]] = means["dgp"].str.split("|", expand=True)
    means[["test", "level"]] = means["measure"].str.split("|", expand=True)
    means = means.astype({"q": int, "level": float, "n": int}).rename(columns={"mean": "rejected"})
    ours = means.set_index(["test", "n", "q", "design", "level"])["rejected"]
    theirs, rows = {}, []
    for line in lines.strip().splitlines():
        test, n, q, *values = line.split()
        if values == ["?"]:
            rows.append(
                unavailable(where, f"{test}, n = {n}, q = {q}", "illegible", "The line is garbled in our copy.")
            )
            continue
        for name in [test, "F as read"][: 2 if test == "F" else 1]:
            for (kind, level), value in zip([(k, a) for k in kinds for a in LEVELS], values, strict=True):
                key, what = (name, int(n), int(q), kind, level), f"{name}, n = {n}, q = {q}, {kind}, {level:.0%}"
                theirs[key] = float(value)
                rows.append(rate(where, what, value, ours[key], runs, _RUNS, _WHY[name]))
    classical, as_read = (
        [row for row in rows if row.ours and row.what.startswith(name)] for name in ("F, ", "F as read")
    )
    judged = {row.what: row for row in reread(classical, as_read, _AS_READ)}
    yield from (judged.get(row.what, row) for row in rows)
    run.save(
        f"koenker-machado/table-{number}", ours.reset_index().assign(paper=[theirs.get(key) for key in ours.index])
    )


def size(run: Run) -> Iterator[Row]:
    return _table(run, 3, _printed.TABLE_3, _printed.ERRORS, slope=0.0)


def power(run: Run) -> Iterator[Row]:
    return _table(run, 4, _printed.TABLE_4, _printed.ERRORS, slope=0.5)


def shapes(run: Run) -> Iterator[Row]:
    return _table(run, 5, _printed.TABLE_5, _printed.SHAPES, slope=0.0)
