"""shift_test and scale_test."""

import qrlit
from qrlit.simulate import Location, LocationScale

from ._harness import Family, Study, outcomes
from ._shapes import GRIDS, PAPERS, RESAMPLED, SHIFTED, STRETCHED, TwoShapes, draws, fitted


def location(data):
    fit = fitted(data)
    return outcomes(
        {
            "location, martingale": lambda: qrlit.shift_test(fit, method="martingale"),
            "location, martingale, cvm": lambda: qrlit.shift_test(fit, method="martingale", functional="cvm"),
            "scale_test": lambda: qrlit.scale_test(fit),
            "scale_test, gaussian": lambda: qrlit.scale_test(fit, "gaussian"),
            "scale_test, cauchy": lambda: qrlit.scale_test(fit, "cauchy"),
        }
    )


def location_scale(data):
    fit = fitted(data)
    return outcomes(
        {"location-scale, martingale": lambda: qrlit.shift_test(fit, "location-scale", method="martingale")}
    )


def location_drawn(data, rng):
    return outcomes({"location, bootstrap": lambda: qrlit.shift_test(fitted(data, True), **draws(rng))})


def location_scale_drawn(data, rng):
    fit = fitted(data, True)
    return outcomes({"location-scale, bootstrap": lambda: qrlit.shift_test(fit, "location-scale", **draws(rng))})


FOUR = {"shift, normal errors, 4 covariates": Location(covariates=4, design="normal")}
FOUR_STRETCHED = {"shift and stretch, normal errors, 4 covariates": LocationScale(covariates=4)}
SHAPES = {"normal against exponential": TwoShapes()}
ANALYTIC = ["location, martingale", "scale_test"]

FAMILY = Family(
    "Is the effect only a shift? shift_test and scale_test",
    f"""Under a shift the covariates are standard normal. Under a shift and stretch they are uniform on (0, 2), and
    the scale is 1 + x/2. {GRIDS} Both methods of shift_test are held to the standard of a default.""",
    order=11,
    studies=[
        Study("size", location, SHIFTED | FOUR, ANALYTIC),
        Study("size", location_scale, STRETCHED, ["location-scale, martingale"]),
        Study("size", location_scale, FOUR_STRETCHED, ["location-scale, martingale"], n=[200]),
        Study("size", location_drawn, SHIFTED, ["location, bootstrap"], **RESAMPLED),
        Study("size", location_drawn, FOUR, ["location, bootstrap"], n=[200], **RESAMPLED),
        Study("size", location_scale_drawn, STRETCHED, ["location-scale, bootstrap"], **RESAMPLED),
        Study("size", location_scale_drawn, FOUR_STRETCHED, ["location-scale, bootstrap"], n=[200], **RESAMPLED),
        Study("power", location, PAPERS, ANALYTIC, n=[200], runs=1000),
        Study("power", location_scale, SHAPES, ["location-scale, martingale"], n=[200], runs=1000),
        Study("power", location_drawn, PAPERS, ["location, bootstrap"], n=[200], **RESAMPLED),
        Study("power", location_scale_drawn, SHAPES, ["location-scale, bootstrap"], n=[200], **RESAMPLED),
    ],
)
