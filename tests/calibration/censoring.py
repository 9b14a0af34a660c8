"""Intervals for a censored response."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

import qrlit

from ._harness import Family, Study, outcomes

DRAWS, STEP, TAUS = 49, 0.01, [0.25, 0.5]


@dataclass(frozen=True)
class Censored:
    """y = x + d/2 + (1 + x/4)u/2, with x uniform on (0, 2) and a normal u. A `share` of the rows is censored."""

    share: float
    known: bool
    cluster_size: int = 1
    weighted: bool = False

    def _latent(self, n, rng):
        cluster = np.arange(n) // self.cluster_size
        x, d = rng.uniform(0, 2, n), 1.0 * (rng.random(n) < 0.5)[cluster]
        u = (rng.normal(size=n)[cluster] + rng.normal(size=n)) / np.sqrt(2)
        limit = np.zeros(n) if self.known else rng.uniform(-2, 2, n) + d / 2
        return pd.DataFrame({"y": x + d / 2 + (1 + x / 4) * u / 2, "x": x, "d": d, "cluster": cluster, "limit": limit})

    @property
    def _level(self):
        many = self._latent(20_000, np.random.default_rng(0))
        return np.quantile(many["y"] - many["limit"], 1 - self.share)

    def sample(self, n, rng):
        data = self._latent(n, rng)
        limit, w = data["limit"] + self._level, rng.lognormal(0, 0.5 * self.weighted, n)
        return data.assign(y=np.minimum(data["y"], limit), limit=limit, event=data["y"] < limit, w=w)


def coverage(data, dgp):
    how = {"upper": "limit"} if dgp.known else {"event": "event", "step": STEP}
    fit = qrlit.fit_censored("y ~ x + d", data, TAUS, "w", cluster="cluster" if dgp.cluster_size > 1 else None, **how)
    table = fit.summary(reps=DRAWS, workers=1).table.set_index(["tau", "term"])

    def holds(tau, term):
        if tau not in table.index:
            raise ValueError("not identified")
        truth = 0.5 if term == "d" else 1 + norm.ppf(tau) / 8
        return table.loc[(tau, term), "lower"] <= truth <= table.loc[(tau, term), "upper"]

    return outcomes({f"{term}, τ = {tau}": lambda at=(tau, term): holds(*at) for tau in TAUS for term in "xd"})


DESIGNS = {
    f"{kind}: {name}": Censored(share, known, **more)
    for kind, known in [("at random", False), ("at a limit", True)]
    for name, share, more in [
        ("a quarter", 0.25, {}),
        ("half", 0.5, {}),
        ("a quarter, weights and clusters of 5", 0.25, {"cluster_size": 5, "weighted": True}),
    ]
}
METHODS = [f"{term}, τ = {tau}" for tau in TAUS for term in "xd"]

FAMILY = Family(
    "Censored responses",
    "The default intervals of fit_censored, for the slopes of a uniform x and a dummy d. The errors are normal, and "
    f"their spread grows with x. Random censoring depends on d, and its grid has the step {STEP}. A run in which a τ "
    "is not identified counts as refused there.",
    22,
    [Study("coverage", coverage, DESIGNS, METHODS, n=(400,), runs=300, draws=DRAWS)],
)
