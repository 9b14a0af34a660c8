"""Wald tests across τ, and their least squares rival."""

import numpy as np

import qrlit
from qrlit.simulate import Location, LocationScale

from ._harness import DRAWS, ERRORS, RESAMPLED_RUNS, Family, Study, outcomes
from .standard_errors import CLUSTERED, SOME, fit, true_slope

QUARTILES = (0.25, 0.5, 0.75)
EQUAL = {errors: Location(errors, covariates=2) for errors in ERRORS}
EQUAL_CLUSTERED = {f"clustered, {errors}": Location(errors, covariates=2, cluster_size=5) for errors in ERRORS}
FANNED = {f"scale 1 + x₁/2, {errors}": LocationScale(errors, covariates=2) for errors in ERRORS}


def _options(data):
    return {"cluster": data["cluster"].to_numpy() if "cluster" in data else None, "workers": 1}


def equal_slopes(data):
    fitted = fit(data, QUARTILES)
    tests = {"slope_test, nid": lambda: qrlit.slope_test(fitted, se="nid", **_options(data))}
    if "cluster" not in data:
        tests |= {
            "slope_test, iid": lambda: qrlit.slope_test(fitted, se="iid", workers=1),
            "slope_test, kernel": lambda: qrlit.slope_test(fitted, se="kernel"),
            "slope_test, nid, nine deciles": lambda: qrlit.slope_test(
                fit(data, np.arange(1, 10) / 10), se="nid", workers=1
            ),
            "breusch_pagan_test": lambda: qrlit.breusch_pagan_test(fitted),
            "breusch_pagan_test, plain": lambda: qrlit.breusch_pagan_test(fitted, studentize=False),
        }
    return outcomes(tests)


def automatic_slopes(data):
    return outcomes({"slope_test": lambda: qrlit.slope_test(fit(data, QUARTILES), **_options(data))})


def automatic_linear(data, dgp):
    return _linear(data, true_slope(dgp, QUARTILES), "auto")


def automatic_false(data, dgp):
    return _linear(data, true_slope(dgp, QUARTILES) + 0.3, "auto")


def resampled(data, rng):
    fitted, options = fit(data, QUARTILES), {"se": "bootstrap", "reps": DRAWS, "rng": rng, "workers": 1}
    return outcomes({"slope_test, bootstrap": lambda: qrlit.slope_test(fitted, **options)})


def _linear(data, slopes, se="nid"):
    H, name = np.kron(np.eye(3), [0, 1, 0]), "linear_test" + ", nid" * (se == "nid")
    return outcomes({name: lambda: qrlit.linear_test(fit(data, QUARTILES), H, slopes, se, **_options(data))})


def true_slopes(data, dgp):
    return _linear(data, true_slope(dgp, QUARTILES))


def false_slopes(data, dgp):
    return _linear(data, true_slope(dgp, QUARTILES) + 0.3)


FAMILY = Family(
    title="Wald and Breusch–Pagan tests",
    about=(
        "The designs are those of the confidence intervals, fitted at the quartiles. linear_test is given the three "
        "true slopes of x₁ or, for its power, values 0.3 too high."
    ),
    order=5,
    studies=[
        Study("size", equal_slopes, EQUAL, ["breusch_pagan_test"]),
        Study("size", equal_slopes, EQUAL_CLUSTERED),
        Study("size", automatic_slopes, EQUAL | EQUAL_CLUSTERED, ["slope_test"], runs=1000),
        Study("size", automatic_linear, SOME, ["linear_test"], runs=1000),
        Study("power", automatic_slopes, FANNED, n=[200], runs=500),
        Study("power", automatic_false, EQUAL, n=[200], runs=500),
        Study("size", resampled, EQUAL, runs=RESAMPLED_RUNS, draws=DRAWS),
        Study("size", true_slopes, SOME | CLUSTERED),
        Study("power", equal_slopes, FANNED, n=[200]),
        Study("power", false_slopes, EQUAL, n=[200]),
    ],
)
