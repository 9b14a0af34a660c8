"""Rows of the ledger. A verdict is always worked out from the two values, never stated."""

from decimal import Decimal
from typing import NamedTuple

from scipy.stats import fisher_exact

MATCHES = "matches"
WITHIN = "within Monte Carlo error"
DIFFERS = "differs"
UNAVAILABLE = "data not available"
VERDICTS = (MATCHES, WITHIN, DIFFERS, UNAVAILABLE)

_THREE_SIGMA = 0.0027  # a table has hundreds of cells, so two standard errors would flag dozens by chance


class Row(NamedTuple):
    """One printed value. `why` is kept only if the verdict needs it."""

    where: str
    what: str
    paper: str
    ours: str
    verdict: str
    why: str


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
