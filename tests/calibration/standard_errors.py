"""Confidence intervals for a slope and for a fitted quantile, and uniform bands."""

from functools import cache

import numpy as np

import qrlit
from qrlit._model.intervals import for_coefficients
from qrlit._model.uncertainty import Method
from qrlit.simulate import Location, LocationScale

from ._harness import DRAWS, ERRORS, RESAMPLED_RUNS, Family, Study, outcomes

TAUS = (0.1, 0.5, 0.9)
GRID = tuple(np.arange(1, 10) / 10)
DESIGNS = {
    **{f"location, {errors}": Location(errors, covariates=2) for errors in ERRORS},
    **{f"location-scale, {errors}": LocationScale(errors, covariates=2) for errors in ERRORS},
}
CLUSTERED = {f"clustered, {errors}": LocationScale(errors, covariates=2, cluster_size=5) for errors in ERRORS}


def fit(data, tau):
    y, x1, x2 = data.to_numpy().T[:3]
    return qrlit.fit_arrays(np.column_stack([np.ones(len(y)), x1, x2]), y, tau, workers=1)


@cache
def true_slope(dgp, tau):
    return np.asarray(dgp.coef(tau)["x1"])


def covers(fitted, truth, band="pointwise", **options):
    bounds = for_coefficients(fitted, Method(workers=1, **options), 0.95, band)
    return np.all((bounds.lower[:, 1] <= truth) & (truth <= bounds.upper[:, 1]))


def slopes(data, dgp, kinds, **options):
    fits = {tau: (fit(data, tau), true_slope(dgp, tau)) for tau in TAUS}
    return {
        f"{se}, τ = {tau}": lambda se=se, tau=tau: covers(*fits[tau], se=se, **options) for se in kinds for tau in TAUS
    }


def by_formula(data, dgp):
    def quantile():
        row = fit(data, 0.5).predict_interval([1, 1.5, 0.5], workers=1).iloc[0]
        return row["lower"] <= dgp.quantile(0.5, [1.5, 0.5]) <= row["upper"]

    return outcomes(
        slopes(data, dgp, ["nid", "iid", "kernel", "rank"])
        | {"nid, fitted median": quantile}
        | {"nid, uniform band": lambda: covers(fit(data, GRID), true_slope(dgp, GRID), "uniform")}
    )


def by_resampling(data, dgp, rng):
    return outcomes(slopes(data, dgp, ["bootstrap", "wild"], reps=DRAWS, rng=rng))


def clustered(data, dgp):
    ignored = {"nid ignoring clusters, τ = 0.5": lambda: covers(fit(data, 0.5), true_slope(dgp, 0.5))}
    return outcomes(slopes(data, dgp, ["nid", "kernel"], cluster=data["cluster"].to_numpy()) | ignored)


def clustered_resampling(data, dgp, rng):
    return outcomes(slopes(data, dgp, ["bootstrap"], cluster=data["cluster"].to_numpy(), reps=DRAWS, rng=rng))


NID = [f"nid, τ = {tau}" for tau in TAUS]
FAMILY = Family(
    title="Confidence intervals",
    about=(
        "y = 1 + x₁ + x₂ + u, with covariates uniform on (0, 2); in the location-scale and clustered designs u is "
        "multiplied by 1 + x₁/2. Clusters have five rows, with correlation 0.5. The interval is for the slope of x₁, "
        "or for the median at x = (1.5, 0.5). The uniform band must hold that slope at all nine deciles."
    ),
    order=4,
    studies=[
        Study("coverage", by_formula, DESIGNS, [*NID, "nid, fitted median"]),
        Study("coverage", by_resampling, DESIGNS, runs=RESAMPLED_RUNS, draws=DRAWS),
        Study("coverage", clustered, CLUSTERED, NID),
        Study("coverage", clustered_resampling, CLUSTERED, runs=RESAMPLED_RUNS, draws=DRAWS),
    ],
)
