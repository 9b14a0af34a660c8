"""Every interval and test with clusters, two-way clusters and time series."""

from dataclasses import dataclass

import numpy as np
from scipy import signal, stats

import qrlit

from ._harness import DRAWS, Family, Study, outcomes

DECILES = np.arange(1, 10) / 10


@dataclass(frozen=True)
class Dependent:
    """y = z + u, where x, z and u are each dependent across rows. With `effect`, x shifts and stretches u."""

    kind: str
    effect: bool = False

    def sample(self, n, rng):
        if self.kind == "serial":
            x, z, u = 0.8 * signal.lfilter([1], [1, -0.6], rng.normal(size=(3, n + 50)))[:, 50:]
            options = {"serial": True}
        elif self.kind == "two ways":
            a, b = np.arange(n) % 25, np.arange(n) // (n // 20)
            x, z, u = (
                0.5 * rng.normal(size=25)[a] + 0.5 * rng.normal(size=20)[b] + 0.7 * rng.normal(size=n) for _ in "xzu"
            )
            options = {"cluster": [a, b]}
        else:
            sizes = np.exp(stats.norm.ppf((np.arange(20) + 0.5) / 20))
            group = np.searchsorted(np.cumsum(sizes) / sizes.sum(), (np.arange(n) + 0.5) / n)
            x, z = rng.normal(size=20)[group], rng.normal(size=n)
            u, options = 0.55 * rng.normal(size=20)[group] + 0.84 * rng.normal(size=n), {"cluster": group}
        return x, z, u, options


def _fits(x, z, y, options):
    X = np.column_stack([np.ones(len(y)), x, z])
    return (qrlit.fit_arrays(X, y, taus, workers=1, **options) for taus in (0.5, (0.25, 0.5, 0.75), DECILES))


def every(sample, dgp, rng):
    x, z, u, options = sample
    on, how = float(dgp.effect), {"reps": DRAWS, "rng": rng}
    median, _, grid = _fits(x, z, z + u - 0.5 * on * x, options)
    _, quartiles, stretched = _fits(x, z, z + u * np.exp(0.4 * on * x), options)
    bent = next(_fits(x, z, z + u + 0.4 * on * z**2, options))
    skewed = list(_fits(x, z, z + np.exp(0.7 * u), options))[2] if on else grid
    alone = {"cluster": False, "serial": False}
    return outcomes(
        {
            "interval": lambda: median.summary(workers=1).table["pvalue"][1] <= 0.05,
            "interval, ignoring it": lambda: median.summary(workers=1, **alone).table["pvalue"][1] <= 0.05,
            "slope_test": lambda: qrlit.slope_test(quartiles, workers=1),
            "linear_test": lambda: qrlit.linear_test(grid, np.kron(np.eye(9), [0, 1, 0]), workers=1),
            "exclusion_test": lambda: qrlit.exclusion_test(grid, "x1", **how),
            "rank_test": lambda: qrlit.rank_test(median, "x1", **how),
            "shift_test": lambda: qrlit.shift_test(stretched, **how),
            "shift_test, one term": lambda: qrlit.shift_test(stretched, terms="x1", **how),
            "scale_test": lambda: qrlit.scale_test(stretched, **how),
            "dominance_test": lambda: qrlit.dominance_test(grid, "x1", **how),
            "symmetry_test": lambda: qrlit.symmetry_test(skewed, **how),
            "distribution_test": lambda: qrlit.distribution_test(skewed, **how),
            "lack_of_fit_test": lambda: qrlit.lack_of_fit_test(bent, "icm", c=3, workers=1, **how),
        }
    )


def projections(sample, dgp, rng):
    x, z, u, options = sample
    fit = next(_fits(x, z.round(1), z.round(1) + u + 0.4 * dgp.effect * z**2, options))
    return outcomes(
        {"lack_of_fit_test, projection": lambda: qrlit.lack_of_fit_test(fit, reps=DRAWS, rng=rng, workers=1)}
    )


def one_term(sample, dgp, rng):
    """Independent rows, where another covariate does change the spread."""
    x, z, u = rng.normal(size=(3, len(sample[0])))
    grid = list(_fits(x, z, x + z + u * np.exp(0.4 * z + 0.3 * dgp.effect * x), {}))[2]
    return outcomes({"shift_test, one term": lambda: qrlit.shift_test(grid, terms="x1", reps=DRAWS, rng=rng)})


KINDS = {"20 uneven clusters": "clusters", "25 × 20 clusters": "two ways", "AR(1), ρ = 0.6": "serial"}
NULLS, EFFECTS = ({name: Dependent(kind, effect) for name, kind in KINDS.items()} for effect in (False, True))
DEFAULTS = [
    *["interval", "slope_test", "linear_test", "exclusion_test", "rank_test", "shift_test", "shift_test, one term"],
    *["scale_test", "dominance_test", "symmetry_test", "distribution_test", "lack_of_fit_test"],
]
SHARED = {"n": [500], "draws": DRAWS}
FAMILY = Family(
    title="Clusters and time series",
    about=(
        "y = z + u, and the question is about x. In the clusters x is the same for all rows, u has the correlation "
        "0.3, and the largest cluster has fifty times the rows of the smallest. With two ways, x, z and u each have a "
        "part from both; in the series all three are autoregressive. For power x shifts y by −0.5, or stretches it by "
        "exp(0.4x); the errors are log-normal for the two tests of shape; and the model omits 0.4z² for the tests of "
        "fit, of which the first is the ICM test with c = 3."
    ),
    order=18.2,
    studies=[
        Study("errors", every, NULLS, DEFAULTS, runs=600, **SHARED),
        Study(
            "errors",
            projections,
            {k: NULLS[k] for k in list(KINDS)[::2]},
            ["lack_of_fit_test, projection"],
            runs=300,
            **SHARED,
        ),
        Study(
            "errors", one_term, {"independent rows": Dependent("serial")}, ["shift_test, one term"], runs=400, **SHARED
        ),
        Study("power", every, EFFECTS, runs=100, **SHARED),
        Study("power", projections, {k: EFFECTS[k] for k in list(KINDS)[::2]}, runs=50, **SHARED),
        Study("power", one_term, {"independent rows": Dependent("serial", True)}, runs=100, **SHARED),
    ],
)
