"""Intervals for the slopes beside fixed effects."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import norm

import qrlit

from ._harness import Family, Study, outcomes

DRAWS = 49


@dataclass(frozen=True)
class Panel:
    """y = α + x + (1 + `stretch` x)u. x lies between 0 and 2, and α is its mean in the unit."""

    periods: int
    tau: float
    stretch: float = 0.0
    skewed: bool = False
    memory: float = 0.0  # the correlation of neighbouring periods, in the normal draws behind both x and u
    years: bool = False

    def law(self, normal):
        return np.exp(normal) - 1 if self.skewed else normal

    @property
    def truth(self):
        return 1 + self.stretch * self.law(norm.ppf(self.tau))

    def sample(self, n, rng):
        n -= n % self.periods
        draws = rng.normal(size=(n, 2)).reshape(-1, self.periods, 2)
        for t in range(1, self.periods):
            draws[:, t] = self.memory * draws[:, t - 1] + np.sqrt(1 - self.memory**2) * draws[:, t]
        x, u = 2 * norm.cdf(draws[..., 0]), self.law(draws[..., 1])
        y = x.mean(axis=1, keepdims=True) + x + (1 + self.stretch * x) * u
        unit, year = np.divmod(np.arange(n), self.periods)
        return pd.DataFrame({"y": y.ravel() + self.years * np.sin(year), "x": x.ravel(), "unit": unit, "year": year})


def _holds(data, dgp, rng, debias):
    fit = qrlit.fit("y ~ x | unit" + " + year" * dgp.years, data, dgp.tau, debias=debias, workers=1)
    row = fit.summary(reps=DRAWS, rng=rng, workers=1).table.iloc[0]
    return row["lower"] <= dgp.truth <= row["upper"]


def plain(data, dgp, rng):
    return outcomes({"fixed effects": partial(_holds, data, dgp, rng, False)})


def corrected(data, dgp, rng):
    return plain(data, dgp, rng) | outcomes({"debias=True": partial(_holds, data, dgp, rng, True)})


LEVEL = {
    "10 periods, year effects, serial errors, τ = 0.5": Panel(10, 0.5, memory=0.6, years=True),
    "4 periods, log-normal errors, τ = 0.25": Panel(4, 0.25, skewed=True),
    "10 periods, spread grows with x, τ = 0.5": Panel(10, 0.5, stretch=1),
    "20 periods, spread grows with x, τ = 0.75": Panel(20, 0.75, stretch=1),
}
SHORT = {"6 periods, spread grows with x, τ = 0.9": Panel(6, 0.9, stretch=1)}

FAMILY = Family(
    "Fixed effects",
    """y = α + x + u, or α + x + (1 + x)u where the spread grows, with x uniform on (0, 2) and a unit's α the mean of
    its x. Errors are normal unless named. Serial errors, and their x, have a correlation of 0.6 between neighbouring
    periods. Intervals are the default ones, from resampling units. The last design is too short for its τ: the fit
    warns of a bias, and its intervals miss.""",
    20,
    [
        Study("coverage", plain, LEVEL, ["fixed effects"], n=[600], runs=400, draws=DRAWS),
        Study("coverage", corrected, SHORT, ["fixed effects"], n=[600], runs=300, draws=DRAWS),
    ],
)
