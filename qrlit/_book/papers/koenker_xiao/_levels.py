"""Not in the paper: the size and power of ``shift_test(discretize="jumps")``, on its designs and on harder ones."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from .... import QrlitWarning, datasets, fit_arrays, shift_test
from ..paper import Run

_LAWS = {"normal": stats.norm(), "t(3)": stats.t(3), "log-normal": stats.lognorm(1)}


@dataclass(frozen=True)
class Design:
    """y = x₁ + (1 + γx₁)u, with `q` standard normal covariates, or with Engel's incomes over their mean."""

    errors: str = "normal"
    gamma: float = 0.0
    q: int = 1
    engel: bool = False
    null: Any = "location"

    def sample(self, n: int, rng: Any) -> tuple[np.ndarray, np.ndarray]:
        x = rng.standard_normal((n, self.q))
        if self.engel:
            incomes = datasets.engel()["income"].to_numpy()
            x = rng.choice(incomes / incomes.mean() - 1, (n, 1))
        u = _LAWS[self.errors].rvs(n, random_state=rng)
        return np.column_stack([np.ones(n), x]), x[:, 0] + (1 + self.gamma * x[:, 0]) * u


_DESIGNS = {
    "size, normal errors": Design(),
    "size, t(3) errors": Design("t(3)"),
    "size, log-normal errors": Design("log-normal"),
    "size, three covariates": Design(q=3),
    "size, location-scale null on Engel's incomes": Design(gamma=0.5, engel=True, null="location-scale"),
    "power, normal errors, γ = 0.2": Design(gamma=0.2),
}


def _trial(data: tuple[np.ndarray, np.ndarray], dgp: Design) -> dict[str, bool]:
    path = fit_arrays(*data, "all")
    densities = {"true law": _LAWS[dgp.errors], "kernel": "kernel", "siddiqui": "siddiqui"}
    with warnings.catch_warnings(action="ignore", category=QrlitWarning):
        return {
            name: shift_test(path, dgp.null, method="martingale", density=density, discretize="jumps").pvalue <= 0.05
            for name, density in densities.items()
        }


def store(run: Run) -> None:
    table = run.study(_trial, _DESIGNS, 200, run.reps(300, quick=10), rng=6)
    run.save("koenker-xiao/jumps", table[["dgp", "measure", "mean", "mc_se", "runs"]])
