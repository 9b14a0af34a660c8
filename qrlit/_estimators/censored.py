"""What the estimators for a censored response share. At a τ that the data do not identify, coefficients are NaN."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np

from .._data.design import Design
from .._errors import where
from .base import Estimator, Solved


class Censored(Estimator[np.ndarray]):
    """An estimator with a mark or a limit for each row. Its state has an entry for each τ."""

    name = "a censored fit"
    supports = frozenset({"bootstrap"})
    instead = "To compare terms or quantiles, use contrast, linear_test or slope_test."
    default_reps = 399

    def __init__(self, design: Design, counted: bool) -> None:
        super().__init__(design)
        self.counted = counted and design.weights is not None  # whether the weights are frequencies

    @abstractmethod
    def _with(self, design: Design, rows: np.ndarray) -> Self:
        """The same rule on a design that is made of these of our rows."""

    @abstractmethod
    def _draws(self, solved: Solved[np.ndarray], weights: np.ndarray) -> np.ndarray:
        """The (B, J, p) coefficients under each row of `weights`."""

    @abstractmethod
    def why_not(self) -> str:
        """A sentence on why some τ have no estimate."""

    @abstractmethod
    def doubts(self, solved: Solved[np.ndarray]) -> list[str]:
        """Sentences on the τ that have an estimate, but not one to trust."""

    def on(self, design: Design) -> Self:
        own, other = (np.arange(len(d.y)) if d.kept is None else d.kept for d in (self.design, design))
        return self._with(design, np.searchsorted(own, other))

    @property
    def weights(self) -> np.ndarray:
        return np.ones(len(self.design.y)) if self.design.weights is None else self.design.weights

    @property
    def counts(self) -> np.ndarray:
        """How many observations each row stands for."""
        return self.weights if self.counted else np.ones(len(self.design.y))

    def reweighted(self, solved: Solved[np.ndarray], multipliers: np.ndarray) -> np.ndarray:
        if unknown := self.unknown(solved):
            raise ValueError(unknown)
        return self._draws(solved, multipliers * self.weights)

    def loss(self, solved: Solved[np.ndarray]) -> np.ndarray:
        return np.full(len(solved.taus), np.nan)  # a censored row's own check loss cannot be seen

    def unknown(self, solved: Solved[np.ndarray]) -> str:
        """Sentences on the τ that have no estimate; none if all have."""
        blank = ~identified(solved)
        return f"There is no estimate at {where(solved.taus[blank])}. {self.why_not()}" if blank.any() else ""


def identified(solved: Solved[Any]) -> np.ndarray:
    return np.isfinite(solved.coefs).all(axis=1)
