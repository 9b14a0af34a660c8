"""A table of coefficients with their uncertainty."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import text
from .fitted import Fit
from .intervals import Bounds, for_coefficients
from .uncertainty import Method


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """What `Fit.summary` returns. Print it, show it in a notebook, or take its `table` or its LaTeX.

    Examples
    --------
    >>> import qrlit
    >>> summary = qrlit.fit("foodexp ~ income", qrlit.datasets.engel()).summary()
    >>> list(summary.table)
    ['tau', 'term', 'coef', 'se', 'lower', 'upper', 'pvalue']
    """

    _title: str
    _taus: np.ndarray
    _names: list[str]
    _coefs: np.ndarray
    _bounds: Bounds
    _notes: list[str]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each τ and term. The p-value is for the null that the coefficient is zero."""
        labels = {"tau": np.repeat(self._taus, len(self._names)), "term": self._names * len(self._taus)}
        numbers = {"coef": self._coefs, **self._bounds._asdict()}
        return pd.DataFrame(labels | {name: values.ravel() for name, values in numbers.items()})

    def to_latex(self) -> str:
        r"""The table as a LaTeX ``tabular`` with its notes below. It needs the package ``booktabs``.

        Examples
        --------
        >>> import qrlit
        >>> print(qrlit.fit("foodexp ~ income", qrlit.datasets.engel()).summary().to_latex().splitlines()[2])
        $\tau$ & term & coef & se & lower & upper & p-value \\
        """
        cells = self._cells()
        lines = [r"\begin{tabular}{llrrrrr}", r"\toprule", _latex_row(["τ", "term", *cells.columns])]
        for at, ((tau, term), *numbers) in enumerate(cells.itertuples()):
            first = at % len(self._names) == 0
            shown = [number.replace("-", "−").replace("e−", "e-") for number in numbers]
            lines += [r"\midrule"] * first + [_latex_row([tau * first, term, *shown])]
        notes = text.latex(" ".join(self._notes))
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", "", rf"{{\footnotesize {notes}}}", ""])

    def __repr__(self) -> str:
        return text.as_text(self._title, self._cells(), self._notes, whole=True)

    def _repr_html_(self) -> str:
        return text.as_html(self._title, self._cells(), self._notes, whole=True)

    def _cells(self) -> pd.DataFrame:
        table = self.table
        cells = table[["coef", "se", "lower", "upper"]].map(text.number)
        cells["p-value"] = [f"{p:.4f}" if not p < 1e-4 else "<0.0001" for p in table["pvalue"]]
        return cells.set_axis(
            pd.MultiIndex.from_arrays([table["tau"].map("{:g}".format), table["term"]], names=["τ", ""])
        )


def summarise(fit: Fit, method: Method, level: float) -> Summary:
    bounds = for_coefficients(fit, method, level)
    return Summary(fit._title(), fit._taus, fit._design.names, fit._coefs, bounds, list(_notes(fit, method, level)))


def _notes(fit: Fit, method: Method, level: float) -> Iterator[str]:
    yield from fit._notes()
    how = method.describe()
    yield f"{100 * level:g}% {how}." if method.se == "rank" else f"{100 * level:g}% intervals from {how}."
    if method.se == "rank":
        yield "Here se is the interval's width in normal units."
    if (cluster := fit._design.clusters(method.cluster)) is not None:
        by = f" by {method.cluster}" if isinstance(method.cluster, str) else ""
        yield f"Rows may be dependent within each of {cluster.max() + 1:,} clusters{by}."
    if fit._design.weights is not None:
        yield "Weights are read as sampling weights: each row is one observation, and their scale does not matter."


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(text.latex, cells)) + r" \\"
