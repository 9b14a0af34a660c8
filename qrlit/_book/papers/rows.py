"""Rows of the ledger. A verdict is always worked out from the two values, never stated."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from scipy.stats import fisher_exact

MATCHES = "matches"
WITHIN = "within Monte Carlo error"
DIFFERS = "differs"
UNAVAILABLE = "data not available"

_THREE_SIGMA = 0.0027  # a table has hundreds of cells, so two standard errors would flag dozens by chance
_MOST = 0.9  # of a table's cells: a reading that recovers fewer explains none of them


class Row(NamedTuple):
    """One printed value. `why` is kept only if the verdict needs it."""

    where: str
    what: str
    paper: str
    ours: str
    verdict: str
    why: str
    explained: bool = False  # the row differs, and a computation backs the cause
    reread: str = ""  # the value under another reading, if one was tried


def _row(where: str, what: str, paper: str, ours: str, verdict: str, why: str) -> Row:
    return Row(where, what, paper, ours, verdict, (why or "No cause found.") if verdict == DIFFERS else "")


def _places(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def _shown(value: float, printed: str) -> str:
    return f"{value:.{max(_places(printed), 0)}f}"


def exact(where: str, what: str, printed: str, ours: float, why: str = "") -> Row:
    """A number with no randomness in it. It matches to within one in the last printed digit, as papers truncate too."""
    same = abs(ours - float(printed)) <= 10.0 ** -_places(printed) * (1 + 1e-9)
    return _row(where, what, printed, _shown(ours, printed), MATCHES if same else DIFFERS, why)


def estimate(where: str, what: str, printed: str, ours: float, se: float, why: str = "") -> Row:
    """A simulated number. `se` is the standard error of the difference, from the paper's runs and ours together."""
    near = abs(ours - float(printed)) <= 3 * se + 10.0 ** -_places(printed) / 2
    return _row(where, what, printed, _shown(ours, printed), WITHIN if near else DIFFERS, why)


def rate(where: str, what: str, printed: str, ours: float, runs: int, paper_runs: int, why: str = "") -> Row:
    """A share of runs, such as a size, a power or a bootstrap p-value. Fisher's exact test compares the two counts."""
    theirs, own = round(float(printed) * paper_runs), round(ours * runs)
    near = fisher_exact([[theirs, paper_runs - theirs], [own, runs - own]]).pvalue >= _THREE_SIGMA
    return _row(where, what, printed, _shown(ours, printed), WITHIN if near else DIFFERS, why)


def claim(where: str, what: str, said: str, ours: str, holds: bool, why: str = "") -> Row:
    """A statement in words, or the shape of a figure. `holds` must be computed."""
    return _row(where, what, said, ours, MATCHES if holds else DIFFERS, why)


def unavailable(where: str, what: str, printed: str, why: str) -> Row:
    """A number that cannot be recomputed for want of its data."""
    return Row(where, what, printed, "", UNAVAILABLE, why)


def backed(row: Row, holds: bool, value: str = "") -> Row:
    """A row whose reason can be checked by a closed form or the paper's other numbers. `holds` must be computed."""
    return row._replace(explained=bool(holds), reread=value) if row.verdict == DIFFERS else row


def reread(rows: Sequence[Row], others: Sequence[Row], reading: str) -> list[Row]:
    """A whole table's rows, given the same cells as judged under another `reading` of the paper.

    A row is explained if the reading recovers nine cells in ten, this one among them, and comes nearer to it than we
    do. Without the last condition a short simulation would explain anything.
    """
    count = sum(other.verdict != DIFFERS for other in others)
    said = f"{reading} That recovers {count} of the {len(others)} values"
    judged = []
    for row, other in zip(rows, others, strict=True):
        if row.verdict == DIFFERS and not row.explained:
            nearer = abs(float(other.ours) - float(row.paper)) < abs(float(row.ours) - float(row.paper))
            if count < _MOST * len(others):
                row = row._replace(why=f"{row.why} Tried: {said}, too few to settle the cause.")
            elif other.verdict == DIFFERS or not nearer:
                row = row._replace(why=f"{row.why} Tried: {said}, but does not account for this one.")
            else:
                row = row._replace(why=f"{said}.", explained=True, reread=other.ours)
        judged.append(row._replace(reread=row.reread or other.ours))
    return judged
