"""Columns left out of a design because they depend on the others, and what that means for new rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from .._errors import listing
from .checks import rows_named

_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Reduction:
    """How the dropped columns followed from the kept ones in the rows that were fitted."""

    names: list[str]  # of all the columns, before any was dropped
    kept: list[int]
    dropped: list[int]
    combination: np.ndarray  # kept by dropped
    slack: np.ndarray  # how far each dropped column may stray from its combination

    @classmethod
    def of(cls, X: np.ndarray, names: list[str], columns: list[int]) -> Self:
        dropped = sorted(set(columns))
        kept = [j for j in range(len(names)) if j not in dropped]
        if not kept:
            raise ValueError(f"Without {listing(names)} the model has no columns. Add a term that is not zero.")
        sizes = np.abs(X).max(axis=0)
        units = np.where(sizes[kept] > 0, sizes[kept], 1)
        combination = np.linalg.lstsq(X[:, kept] / units, X[:, dropped], rcond=None)[0] / units[:, None]
        strayed = np.abs(X[:, dropped] - X[:, kept] @ combination).max(axis=0)
        return cls(names, kept, dropped, combination, 2 * strayed + _ROUNDING * sizes[dropped])

    def apply(self, X: np.ndarray, index: pd.Index) -> np.ndarray:
        """The kept columns of new rows. A row is refused if its prediction depends on which columns were dropped."""
        kept = X[:, self.kept]
        allowed = self.slack + _ROUNDING * np.abs(kept) @ np.abs(self.combination)
        strays = np.abs(X[:, self.dropped] - kept @ self.combination) > allowed
        if strays.any():
            names = [self.names[j] for j, stray in zip(self.dropped, strays.any(axis=0), strict=True) if stray]
            raise ValueError(
                f"The fit cannot predict {rows_named(strays.any(axis=1), index)} of the new data. It dropped "
                f"{listing(names)} as empty or collinear, and no fitted row had such a combination of values. "
                "Leave those rows out, or fit a model with fewer terms."
            )
        return kept
