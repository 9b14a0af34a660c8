"""A design that stays a sparse matrix."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .checks import as_numbers, check_finite
from .design import IN_ARRAYS, Design, around


@dataclass(frozen=True, eq=False)
class SparseDesign(Design):
    """`X` is a CSR array."""

    X: Any
    omitted: tuple[int, ...] = ()  # the caller's columns that were dropped as collinear
    all_names: tuple[str, ...] = ()

    @property
    def dropped(self) -> tuple[str, ...]:
        return tuple(self.all_names[j] for j in self.omitted)

    def without(self, columns: list[int]) -> "SparseDesign":
        kept = np.delete(np.arange(len(self.names)), columns)
        gone = {*self.dropped, *(self.names[j] for j in columns)}
        omitted = tuple(j for j, name in enumerate(self.all_names) if name in gone)
        return replace(self, X=self.X[:, kept], names=[self.names[j] for j in kept], omitted=omitted)

    @cached_property
    def intercept(self) -> int | None:
        return next((int(j) for j in self.X[:1].indices if np.ptp(self.X[:, [j]].toarray()) == 0), None)

    def new_rows(self, data: Any) -> tuple[Any, pd.Index]:
        if data is None:
            return self.X, self.index
        by_name = isinstance(data, pd.DataFrame) and set(self.all_names) <= set(data.columns)
        X = _checked(data[list(self.all_names)] if by_name else data, self.all_names)
        index = data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(X.shape[0])
        return X[:, np.delete(np.arange(X.shape[1]), self.omitted)] if self.omitted else X, index


def from_sparse(X: Any, y: Any, weights: Any, names: Iterable[str] | None) -> SparseDesign:
    """Check a SciPy sparse matrix and what comes with it, and copy them."""
    design = around(sparse.csr_array(X), y, weights, names, y.index if isinstance(y, pd.Series) else None)
    check_finite(design.response, design.y, design.index, IN_ARRAYS)
    X = _checked(design.X, design.names, design.index)
    fields = {name: value for name, value in vars(design).items() if name != "index"}
    return SparseDesign(**fields | {"X": X}, all_names=tuple(design.names))


def _checked(given: Any, names: Any, labels: pd.Index | None = None) -> Any:
    """A CSR copy in float64, with no repeated entry and no stored zero."""
    X = sparse.csr_array(given if sparse.issparse(given) else np.atleast_2d(as_numbers("data", given)))
    if X.ndim != 2 or X.shape[1] != len(names):
        raise ValueError(f"The new rows need the fit's {len(names):,} columns; got shape {X.shape}.")
    X = sparse.csr_array((as_numbers("X", X.data).astype(float), X.indices.copy(), X.indptr.copy()), X.shape)
    X.sum_duplicates()
    X.eliminate_zeros()
    for j in X.indices[~np.isfinite(X.data)][:1]:
        check_finite(names[j], X[:, [j]].toarray()[:, 0], labels, IN_ARRAYS)
    return X
