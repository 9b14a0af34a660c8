"""The paper's models, and its growth regression."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

GRID = np.arange(5, 96) / 100  # the paper gives the interval, and not the points

GROWTH_TERMS = {
    "lgdp2": "initial GDP per head",
    "mse2": "male secondary education",
    "fse2": "female secondary education",
    "fhe2": "female higher education",
    "mhe2": "male higher education",
    "lexp2": "life expectancy",
    "lintr2": "human capital",
    "gedy2": "education spending / GDP",
    "Iy2": "investment / GDP",
    "gcony2": "public consumption / GDP",
    "lblakp2": "black-market premium",
    "pol2": "political instability",
    "ttrad2": "terms of trade",
}
GROWTH = "y_net ~ " + " + ".join(GROWTH_TERMS)
SCHOOLING = ["mse2", "fse2", "fhe2", "mhe2"]


def _normal_to_bimodal(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(19). The two humps are 17 standard deviations apart, so each half of H⁻¹ is one hump's quantile function."""
    z = rng.standard_normal(len(x))
    return (1 - x) * z + x * np.sign(z) * (1.08 - ndtri(2 * ndtr(-np.abs(z))) / 8)


@dataclass(frozen=True)
class Example:
    """One of the four artificial models in §3 of the paper.

    In Model 4 the printed equation has the weights x and 1 − x the other way round. This follows the text, which has
    two modes at large x, and (19).

    Parameters
    ----------
    number : int
        1 is pure noise, 2 a shift, 3 a fan, and 4 one hump that parts into two.

    Examples
    --------
    >>> from qrlit.papers.koenker_machado import Example
    >>> model = Example(3)
    >>> model.formula, model.sample(model.n, rng=1).shape
    ('y ~ x + I(x**2)', (100, 2))
    """

    number: int

    def __post_init__(self) -> None:
        if self.number not in (1, 2, 3, 4):
            raise ValueError(f"The paper has no model {self.number!r}. Choose 1, 2, 3 or 4.")

    @property
    def n(self) -> int:
        """The paper's sample size."""
        return 300 if self.number == 4 else 100

    @property
    def formula(self) -> str:
        """The formula that the paper fits."""
        return "y ~ x + I(x**2)" if self.number == 3 else "y ~ x"

    def sample(self, n: int, rng: Any = None) -> pd.DataFrame:
        """A frame of `n` rows, with the columns ``y`` and ``x``."""
        rng = np.random.default_rng(rng)
        x = rng.random(n) if self.number == 4 else rng.normal(3 if self.number == 3 else 5, 1, n)
        u = _normal_to_bimodal(x, rng) if self.number == 4 else rng.standard_normal(n)
        return pd.DataFrame({"y": [u, x + u, (x + x**2 / 4) * u / 10, x + u][self.number - 1], "x": x})


@dataclass(frozen=True)
class Cell:
    """A design of §5 with q covariates: (17) with one of three error laws, or (18), or (19)."""

    kind: str
    q: int
    slope: float = 0.0

    def sample(self, n: int, rng: Any = None) -> tuple[np.ndarray, np.ndarray]:
        rng, shape = np.random.default_rng(rng), (n, self.q)
        if self.kind == "bimodal":
            x = rng.random(shape)
            y = _normal_to_bimodal(x[:, 0], rng)
        elif self.kind == "heteroscedastic":
            x = rng.normal(3, 1, shape)
            y = (x[:, 0] + x[:, 0] ** 2 / 4) * rng.normal(0, 0.1, n)
        else:
            x = rng.standard_normal(shape)
            draw: Any = {"Gaussian": rng.standard_normal, "Cauchy": rng.standard_cauchy}.get(self.kind)
            y = self.slope * x[:, 0] + (rng.chisquare(4, n) if draw is None else draw(n))
        return np.column_stack([np.ones(n), x]), y
