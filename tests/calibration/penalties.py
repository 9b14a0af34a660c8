"""Intervals after the lasso has chosen the controls, and for composite and non-crossing fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

import qrlit

from ._harness import Family, Study, outcomes

DRAWS = 49


@dataclass(frozen=True)
class Controls:
    """y = d/2 + x'θ + u and d = 2x'θ + v, with θⱼ = 1/2j² and neighbouring columns correlated by a half."""

    p: int = 300
    tau: float = 0.5
    spreading: bool = False

    def sample(self, n, rng):
        X = rng.normal(size=(n, self.p))
        for j in range(1, self.p):
            X[:, j] = X[:, j - 1] / 2 + np.sqrt(0.75) * X[:, j]
        index = X @ (0.5 / np.arange(1, self.p + 1) ** 2)
        d = 2 * index + rng.normal(size=n)
        u = (rng.normal(size=n) - norm.ppf(self.tau)) * (np.sqrt((2 + d**2) / 4) if self.spreading else 1)
        return pd.DataFrame(np.c_[d / 2 + index + u, d, X], columns=["y", "d", *(f"x{j}" for j in range(self.p))])


@dataclass(frozen=True)
class Shifted:
    """y = a + b + u, with a skewed covariate a and t₃ errors."""

    def sample(self, n, rng):
        a, b = rng.exponential(size=n), rng.normal(size=n)
        return pd.DataFrame({"y": a + b + rng.standard_t(3, n), "a": a, "b": b})


def holds(table, term, truth):
    row = table[table["term"] == term].iloc[0]
    return row["lower"] <= truth <= row["upper"]


def selection(data, dgp):
    fit = qrlit.fit_lasso(data.drop(columns="y"), data["y"], dgp.tau, unpenalized="d", workers=1)
    refit = qrlit.fit_arrays(data[fit.selected].assign(one=1.0), data["y"], dgp.tau)
    return outcomes(
        {
            "after_selection": lambda: holds(fit.after_selection("d", workers=1), "d", 0.5),
            "a plain fit to the lasso's columns": lambda: holds(refit.summary(workers=1).table, "d", 0.5),
        }
    )


def joint(data, rng):
    options = {"reps": DRAWS, "rng": rng, "workers": 1}
    composite = qrlit.fit_composite("y ~ a + b", data, [0.25, 0.5, 0.75])
    ordered = qrlit.fit("y ~ a + b", data, [0.25, 0.3, 0.35], noncrossing=True)
    return outcomes(
        {
            "fit_composite": lambda: holds(composite.summary(**options).table, "a", 1),
            "noncrossing": lambda: holds(ordered.summary(**options).table, "a", 1),
        }
    )


FAMILY = Family(
    title="After selection, and joint fits",
    about=(
        "For selection, y = d/2 + x'θ + u and d = 2x'θ + v, where x has 300 normal columns, neighbours correlated by a "
        "half, and θⱼ = 1/2j². The errors are normal, and where they spread their variance is (2 + d²)/4. The interval "
        "is for the slope of d. For joint fits, y = a + b + u with an exponential a and t₃ errors, and the interval is "
        "for the slope of a: composite over the quartiles, or at the first of τ = 0.25, 0.3 and 0.35 without crossing."
    ),
    order=21,
    studies=[
        Study(
            "coverage",
            selection,
            {"300 controls": Controls(), "300 controls, spreading, τ = 0.25": Controls(tau=0.25, spreading=True)},
            ["after_selection"],
            n=[250],
            runs=400,
        ),
        Study("coverage", joint, {"t₃ errors": Shifted()}, ["fit_composite", "noncrossing"], [200], 250, DRAWS),
    ],
)
