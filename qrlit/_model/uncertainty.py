"""From a fit and the user's options to a covariance, with what the user must be told about it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._data.checks import check_count
from .._errors import check_option, closest, listing, warn
from .._inference.bandwidths import check_bandwidth, half_widths
from .._inference.covariances import Covariance, Resampled, Sandwich
from .._inference.densities import each_density
from .._inference.resampling import weighted_draws, wild_draws
from .._workers import count_workers
from .fitted import Fit

KINDS = {
    "nid": "sandwich standard errors, with each row's density from the fits at τ ± h",
    "iid": "standard errors for identically distributed errors",
    "kernel": "sandwich standard errors, with densities from a kernel on the residuals",
    "rank": "intervals from inverting the rank test",
    "bootstrap": "bootstrap standard errors",
    "wild": "wild bootstrap standard errors",
}
SPARE_ROWS = 5  # beyond the p that a fit passes through; fewer show no spread
_FEW_BEYOND = 15  # rows beyond τ
_FEW_CLUSTERS = 20
_DITHER = "If the response is rounded or a count, add uniform noise of one unit to it."


@dataclass(frozen=True)
class Method:
    """The options of `Fit.summary`, checked."""

    se: str = "nid"
    bandwidth: str | float = "hall-sheather"
    bandwidth_scale: float = 1.0
    cluster: Any = None
    reps: int = 999
    rng: Any = None
    iid: bool = False
    resample: str = "weights"
    workers: int | None = None

    def __post_init__(self) -> None:
        check_option("se", self.se, KINDS)
        check_option("resample", self.resample, ["weights", "pairs"])
        check_bandwidth(self.bandwidth, self.bandwidth_scale)
        check_count("reps", self.reps, least=2)
        count_workers(self.workers)
        if self.cluster is not None and self.se in {"iid", "rank", "wild"}:
            raise ValueError(
                f"se={self.se!r} takes the rows to be independent, so it cannot use cluster=. "
                "Use se='nid', 'kernel' or 'bootstrap'."
            )
        if self.iid and self.se not in {"rank", "iid"}:
            raise ValueError("iid=True belongs to se='rank'. For standard errors under iid errors, use se='iid'.")

    @classmethod
    def of(cls, se: str, options: dict[str, Any]) -> "Method":
        known = [field.name for field in fields(cls)]
        for name in options.keys() - known:
            raise ValueError(f"{name!r} is not an option for standard errors. {closest(name, known)}")
        return cls(se, **options)

    def describe(self) -> str:
        if self.se in {"bootstrap", "wild"}:
            how = "" if self.se == "wild" else " of pairs" if self.resample == "pairs" else " of exponential weights"
            return f"{KINDS[self.se]} from {self.reps:,} draws{how}"
        if self.se == "rank":
            return f"{KINDS['rank']}, for {'identically' if self.iid else 'differently'} distributed errors"
        rule = self.bandwidth.title().replace("-", "–") if isinstance(self.bandwidth, str) else f"{self.bandwidth:g}"
        times = "" if self.bandwidth_scale == 1 else f" × {self.bandwidth_scale:g}"
        return f"{KINDS[self.se]} (bandwidth {rule}{times})"


def estimate(fit: Fit, method: Method) -> Covariance:
    """The covariance of a linear fit's coefficients."""
    if method.se == "rank":
        raise ValueError("se='rank' gives intervals, but no covariance. Use se='nid', 'kernel' or 'bootstrap' here.")
    fit, *others = fit._linear_parts()
    if others:
        raise ValueError("A nonlinear fit has a covariance at one τ only. Fit each τ on its own.")
    check_estimable(fit)
    problem, solution, taus = fit._problem, fit._solution, fit._taus
    cluster = _clusters(fit, method.cluster)
    freedom = np.full(len(taus), float(fit.nobs - problem.p if cluster is None else cluster.max()))
    if method.se == "bootstrap":
        pairs = method.resample == "pairs"
        draws = weighted_draws(problem, solution, method.reps, method.rng, method.workers, cluster, pairs=pairs)
        return _resampled(fit, draws, freedom)
    if method.se == "wild":
        return _resampled(fit, wild_draws(problem, solution, method.reps, method.rng, method.workers), freedom)
    widths = half_widths(taus, fit.nobs, method.bandwidth, method.bandwidth_scale)
    # The density rests on the 2nh rows between τ − h and τ + h, so those are its degrees of freedom.
    # Within clusters they are dependent, and count half.
    noise = np.maximum(2 * _effective_rows(fit) * widths, 1.0)
    freedom = np.minimum(noise, freedom) if cluster is None else 1 / (2 / noise + 1 / freedom)
    densities = each_density(problem, solution, method.se, widths, method.workers)
    sandwich = Sandwich(problem, solution, densities, freedom, cluster)
    _report_densities(fit, method.se, sandwich)
    return sandwich


def for_ranks(fit: Fit, method: Method) -> Sandwich:
    """The sandwich that scales the rank test. Only the densities' ratios matter to it."""
    check_estimable(fit)
    problem, solution, n = fit._problem, fit._solution, fit.nobs
    check_continuous(fit, "the rank test")
    densities: Any = (np.ones(n) for _ in fit._taus)
    if not method.iid:
        widths = half_widths(fit._taus, n, method.bandwidth, method.bandwidth_scale)
        found = each_density(problem, solution, "nid", widths, method.workers)
        densities = (each + (1e-8 * each.mean() or 1.0) for each in found)  # the floor keeps every term identified
    return Sandwich(problem, solution, densities, np.full(len(fit._taus), float(n - problem.p)))


def check_estimable(fit: Fit) -> None:
    """Refuse a fit from which no uncertainty can be estimated, and warn of τ too far out for the sample."""
    design, taus = fit._design, fit._taus
    n, p = design.X.shape
    if not taus.all():
        raise ValueError("A fit with tau='all' is for drawing the path. For inference, fit a list of τ.")
    if n < p + SPARE_ROWS:
        raise ValueError(
            f"Standard errors cannot be had from {n} rows: a fit passes through {p}, and that leaves too few "
            f"residuals to show the spread. Use at least {p + SPARE_ROWS} rows, or fewer terms."
        )
    if is_perfect(fit):
        raise ValueError(
            "Standard errors cannot be had from a perfect fit: every residual is zero, so nothing shows the spread. "
            "Check whether the response is constant, or was computed from the covariates."
        )
    beyond = n * np.minimum(taus, 1 - taus)
    if beyond.min() < max(_FEW_BEYOND, 2 * p) - 1e-9:
        warn(
            f"Only about {beyond.min():.3g} of the {n:,} rows lie beyond τ = {taus[beyond.argmin()]:g}, for {p} "
            f"coefficient{'s' * (p > 1)}, so intervals and p-values there are rough. Use a more central τ."
        )


def is_perfect(fit: Fit) -> bool:
    """Whether the loss is only rounding, at every τ."""
    y, weights, taus = fit._design.y, fit._design.weights, fit._taus
    size = np.abs(y).sum() if weights is None else np.abs(y) @ weights
    return bool((fit._objectives <= 4e-15 * size * np.minimum(taus, 1 - taus)).all())


def check_continuous(fit: Fit, method: str) -> None:
    """Warn if so many rows lie on the fit that a method for continuous responses cannot be trusted."""
    tied = np.array([np.count_nonzero(fit._residuals_at(j) == 0) for j in range(len(fit._taus))])
    if (heavy := tied > 3 * fit._coefs.shape[1] + 0.05 * fit.nobs).any():
        warn(
            f"At {where(fit._taus[heavy])} the fit passes through {tied.max():,} of {fit.nobs:,} rows, a mass point, "
            f"but {method} assumes a continuous response. {_DITHER}"
        )


def where(taus: np.ndarray) -> str:
    return f"τ = {listing(taus.round(6), most=4)}"


def _effective_rows(fit: Fit) -> float:
    weights = fit._design.weights
    return fit.nobs if weights is None else 1 / np.square(weights / weights.sum()).sum()


def _clusters(fit: Fit, given: Any) -> np.ndarray | None:
    cluster = fit._design.clusters(given)
    count = np.inf if cluster is None else cluster.max() + 1
    if count < 2:
        raise ValueError("All rows are in one cluster, so nothing shows how clusters vary. Use a finer cluster=.")
    if count < _FEW_CLUSTERS:
        warn(f"There are only {count} clusters, so the standard errors are rough. Use finer clusters if you can.")
    return cluster


def _resampled(fit: Fit, draws: np.ndarray, freedom: np.ndarray) -> Resampled:
    rounding = 4e-15 * np.abs(fit._coefs)
    # The first two draws nearly always differ, which spares a look at the rest.
    if (np.abs(draws[0] - draws[1]) <= rounding).any() and (still := np.ptp(draws, axis=0) <= rounding).any():
        names = [name for name, never in zip(fit._design.names, still.any(axis=0), strict=True) if never]
        warn(
            f"No draw moved {listing(names)} at {where(fit._taus[still.any(axis=1)])}, where the response has a mass "
            f"point, so the standard error is zero and there is no p-value. {_DITHER}"
        )
    return Resampled(fit._problem, draws, freedom)


def _report_densities(fit: Fit, se: str, sandwich: Sandwich) -> None:
    counts, lost = sandwich.without_density, np.isnan(sandwich.breads[:, 0, 0])
    cause = "the residuals pile up at zero" if se == "kernel" else "the fits at τ ± h cross or coincide"
    if lost.any():
        warn(
            f"At {where(fit._taus[lost])} {cause} for {counts[lost].max():,} of {fit.nobs:,} rows, as at a mass point "
            f"or a rare category, so the standard errors there are NaN. Use se='bootstrap'. {_DITHER}"
        )
    if se == "nid" and (some := (counts > 0) & ~lost).any():
        warn(
            f"At {where(fit._taus[some])} {cause} for {'up to ' * int(some.sum() > 1)}{counts[some].max():,} of "
            f"{fit.nobs:,} rows. Their density is taken as zero, and the standard errors may be too small. "
            "Use se='bootstrap' or se='kernel'."
        )
