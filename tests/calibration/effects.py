"""Intervals for contrasts, effects, unconditional quantiles and decompositions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

import qrlit

from ._harness import Family, Study, outcomes

DRAWS, GRID = 49, 30


@dataclass(frozen=True)
class Curved:
    """y = x + x²/2 + d(1 + x) + (1 + x)u, with x uniform on (0, 2) and a normal u."""

    cluster_size: int = 1
    weighted: bool = False

    def sample(self, n, rng):
        cluster = np.arange(n) // self.cluster_size
        x, d = rng.uniform(0, 2, n), (rng.random(n) < 0.3)[cluster]
        u = (rng.normal(size=n)[cluster] + rng.normal(size=n)) / np.sqrt(2)
        y = x + x**2 / 2 + (d + u) * (1 + x)
        return pd.DataFrame({"y": y, "x": x, "d": d, "cluster": cluster, "w": rng.lognormal(0, 0.7 * self.weighted, n)})


@dataclass(frozen=True)
class Groups:
    """y = x + u in one group, and 2x + u in the other, whose normal x is 0.5 higher."""

    cluster_size: int = 1

    def sample(self, n, rng):
        cluster = np.arange(n) // self.cluster_size
        g, (x, u) = cluster % 2, (rng.normal(size=(2, n))[:, cluster] + rng.normal(size=(2, n))) / np.sqrt(2)
        return pd.DataFrame({"y": (1 + g) * (x + g / 2) + u, "x": x + g / 2, "g": g, "cluster": cluster})


def holds(table, truth, row=0):
    return table["lower"].iloc[row] <= truth <= table["upper"].iloc[row]


def effects(data, dgp):
    cluster, z = "cluster" if dgp.cluster_size > 1 else None, norm.ppf(0.75)
    fit = qrlit.fit("y ~ x + I(x**2) + d + d:x", data, [0.25, 0.75], "w", cluster=cluster, workers=1)
    x, d = np.average(data[["x", "d"]], axis=0, weights=data["w"])
    mean, change = fit.effects(["x", "d"], workers=1), fit.effects("x", between=(0.25, 0.75), workers=1)
    return outcomes(
        {
            "effects, a slope": lambda: holds(mean, 1 + x + d - z),
            "effects, a factor": lambda: holds(mean, 1 + x, 3),
            "effects, between two τ": lambda: holds(change, 2 * z),
            "effects, at a value": lambda: holds(fit.effects("x", at={"x": 1}, workers=1), 2 + d - z),
            "contrast, between two τ": lambda: holds(fit.contrast(fit.coef.columns[-1], between=(0.25, 0.75)), 0),
        }
    )


def distributions(data, dgp, rng):
    options = {"cluster": "cluster" if dgp.cluster_size > 1 else None, "reps": DRAWS, "grid": GRID, "workers": 1}
    parts, z = qrlit.decompose("y ~ x", data, "g", 0.75, rng=rng, **options), norm.ppf(0.75)
    own = qrlit.fit("y ~ x", data[data["g"] == 0]).unconditional(tau=0.75, rng=rng, **options)
    total = 1 + (np.sqrt(5) - np.sqrt(2)) * z
    return outcomes(
        {
            "decompose, total": lambda: holds(parts, total),
            "decompose, composition": lambda: holds(parts, 0.5, 1),
            "decompose, structure": lambda: holds(parts, total - 0.5, 2),
            "unconditional": lambda: holds(own, np.sqrt(2) * z),
        }
    )


_EFFECTS = [f"effects, {what}" for what in ("a slope", "a factor", "between two τ", "at a value")]
_PARTS = [f"decompose, {part}" for part in ("total", "composition", "structure")]

FAMILY = Family(
    title="Contrasts, effects and decompositions",
    about=(
        "For effects, y = x + x²/2 + (d + u)(1 + x) is fitted at τ = 0.25 and 0.75 with a square and an interaction; x "
        "is uniform on (0, 2), d is one in three rows of ten, and u is normal. For distributions, y = x + u in one "
        "group and 2x + u in the other, whose normal x is 0.5 higher; they are compared at τ = 0.75, from a grid of 30 "
        "τ. Clusters have ten rows, which share half of the variance. Weights are log-normal."
    ),
    order=19,
    studies=[
        Study(
            "coverage",
            effects,
            {"independent": Curved(), "weighted": Curved(weighted=True), "clustered": Curved(10)},
            [*_EFFECTS, "contrast, between two τ"],
            n=[500],
            runs=500,
        ),
        Study(
            "coverage",
            distributions,
            {"two groups": Groups(), "two groups, clustered": Groups(10)},
            [*_PARTS, "unconditional"],
            n=[500],
            runs=500,
            draws=DRAWS,
        ),
    ],
)
