"""dominance_test, symmetry_test and distribution_test."""

from dataclasses import dataclass

from scipy import stats

import qrlit
from qrlit.simulate import ChiSquared, Location, LocationScale

from ._harness import DRAWS, ERRORS, Family, Study, outcomes
from ._shapes import GRIDS, RESAMPLED, STRETCHED, draws, fitted

FAMILIES = {"normal": stats.norm(), "t(3)": stats.t(3), "log-normal": stats.lognorm(1)}


@dataclass(frozen=True)
class Treated:
    """A treatment, assigned by a coin, that shifts and stretches the errors of a regression with unequal spread."""

    errors: str = "normal"
    shift: float = 0.0
    stretch: float = 0.0

    def sample(self, n, rng):
        data, treated = LocationScale(self.errors, intercept=0, slope=0).sample(n, rng=rng), rng.random(n) < 0.5
        return data.assign(
            y=data["x"] + data["y"] * (1 + self.stretch * treated) + self.shift * treated, d=1.0 * treated
        )


def dominance(data, dgp, rng):
    fit = fitted(data, True)
    return outcomes({ORDERS[k - 1]: lambda k=k: qrlit.dominance_test(fit, "x2", k, **draws(rng)) for k in (1, 2)})


def symmetry(data, rng):
    return outcomes({"symmetry": lambda: qrlit.symmetry_test(fitted(data, True), **draws(rng))})


def own_family(data, dgp, rng):
    family = FAMILIES[str(dgp.errors)]
    return outcomes({"distribution": lambda: qrlit.distribution_test(fitted(data, True), family, **draws(rng))})


def normality(data, rng):
    return outcomes({"distribution": lambda: qrlit.distribution_test(fitted(data, True), "norm", **draws(rng))})


ORDERS = ["dominance, order 1", "dominance, order 2"]
SYMMETRIC = {name: dgp for name, dgp in STRETCHED.items() if "log" not in name}
SKEWED = {"χ²(10) errors": Location(ChiSquared(10))}
HARMS = {"treatment shifts by −0.4": Treated(shift=-0.4), "treatment stretches by 1.5": Treated(stretch=0.5)}

FAMILY = Family(
    "Dominance and shape: dominance_test, symmetry_test and distribution_test",
    f"""The covariate is uniform on (0, 2), and under every null the scale is 1 + x/2. For dominance a coin assigns
    a treatment that has no effect, which is the edge of the null. The size of distribution_test is for the errors'
    own family, and its power is for the normal family. {GRIDS}""",
    order=11.5,
    studies=[
        Study("size", symmetry, SYMMETRIC, ["symmetry"], **RESAMPLED),
        Study("size", own_family, STRETCHED, ["distribution"], **RESAMPLED),
        Study(
            "size",
            dominance,
            {f"no effect, {law} errors": Treated(law) for law in ERRORS},
            ORDERS,
            n=[200],
            runs=500,
            draws=DRAWS,
        ),
        Study("power", symmetry, SKEWED, ["symmetry"], n=[200], runs=500, draws=DRAWS),
        Study(
            "power",
            normality,
            SKEWED | {"t(3) errors": Location("t")},
            ["distribution"],
            n=[200],
            runs=500,
            draws=DRAWS,
        ),
        Study("power", dominance, HARMS, ORDERS, n=[200], runs=200, draws=DRAWS),
    ],
)
