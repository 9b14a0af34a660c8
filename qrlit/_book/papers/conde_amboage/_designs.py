"""Models 1 to 8 of the paper. An intercept absorbs the errors' τ-quantile, so none is centred."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

ERRORS: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "log-normal": lambda rng, n: rng.lognormal(size=n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "uniform": lambda rng, n: rng.uniform(-1, 1, n),
    "χ²(2)": lambda rng, n: rng.chisquare(2, n),
    "χ²(4)": lambda rng, n: rng.chisquare(4, n),
    "mixed": lambda rng, n: np.where(rng.random(n) < 0.25, rng.normal(5, 2, n), rng.standard_normal(n)),
}
BENDS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "quadratic": lambda a, b: (a * a + b * b + a * b) / 3,
    "sine": lambda a, b: 5 * np.sin(0.6 * np.pi * (1 + a + b)),
    "exponential": lambda a, b: 8 * np.exp(-0.5 * (1 + a + b)),
    "logarithm": lambda a, b: 6 * np.log(np.abs(1 + a + b)),
    "tilt": lambda a, b: (a - b) / 5,
}


class Sample(NamedTuple):
    X: np.ndarray  # the design under the null
    covariates: np.ndarray
    y: np.ndarray


@dataclass(frozen=True)
class Model:
    """y = 1 + the first `linear` covariates + `size` × a bend + errors. `laws` has u or n for each covariate."""

    laws: str
    linear: int
    errors: str = "normal"
    bend: str = ""
    size: float = 1.0
    fanned: bool = False

    def sample(self, n: int, rng: Any) -> Sample:
        return self.at(self.covariates(n, rng), rng)

    def covariates(self, n: int, rng: Any) -> np.ndarray:
        return np.column_stack([rng.random(n) if law == "u" else rng.standard_normal(n) for law in self.laws])

    def at(self, x: np.ndarray, rng: Any) -> Sample:
        n = len(x)
        X = np.column_stack([np.ones(n), x[:, : self.linear]])
        y = X.sum(axis=1) + ERRORS[self.errors](rng, n) * (x[:, 0] + 0.5 if self.fanned else 1)
        return Sample(X, x, y + self.size * BENDS[self.bend](x[:, 0], x[:, 1]) if self.bend else y)


def with_noise(count: int) -> Model:
    """Model 8: the quadratic bend, among `count` more covariates that do nothing."""
    return Model("un" * (1 + count // 2), 2, "log-normal", "quadratic")


BY_TABLE = {
    2: {"Model 1": Model("uu", 2), "Model 2": Model("uuuuu", 5), "Model 3": Model("uu", 2, fanned=True)},
    3: {f"{law} errors": Model("uu", 2, law) for law in ("normal", "log-normal", "exponential")},
    4: {"Model 4": Model("u", 1, fanned=True)},
    5: {f"{law} errors": Model("nn", 0, law, "tilt") for law in ("normal", "uniform", "χ²(4)")},
    6: {
        f"{bend}, {law} errors": Model("un", 2, law, bend)
        for bend in ("quadratic", "sine", "exponential", "logarithm")
        for law in ("log-normal", "χ²(2)", "exponential", "mixed")
    },
    7: {f"t = {count}": with_noise(count) for count in (0, 2, 6, 10, 20, 50)},
}
FIGURE_1 = {str(c): Model("un", 2, "log-normal", "quadratic", 3 * c) for c in (0.1, 0.2, 0.4)}
