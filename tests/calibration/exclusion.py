"""exclusion_test and rank_test."""

from dataclasses import dataclass

import numpy as np

import qrlit
from qrlit.simulate import Location

from ._harness import DRAWS, ERRORS, Family, Study, outcomes

GRID = np.linspace(0.05, 0.95, 19)


@dataclass(frozen=True)
class Design:
    """y = x + shift · z₁ + (1 + gamma · x + stretch · z₁) u, where z₁ is a noisy curve in x."""

    errors: str = "normal"
    gamma: float = 0.0
    q: int = 1
    shift: float = 0.0
    stretch: float = 0.0

    def sample(self, n, rng):
        x, z = rng.uniform(0, 2, n), rng.standard_normal((n, self.q))
        z[:, 0] = (x - 1) ** 2 * 3 - 1 + rng.uniform(-1, 1, n)
        u = Location(self.errors, intercept=0, slope=0).sample(n, rng=rng)["y"].to_numpy()
        y = x + self.shift * z[:, 0] + (1 + self.gamma * x + self.stretch * z[:, 0]) * u
        return np.column_stack([np.ones(n), x, z]), y


def _fitted(data, taus=GRID):
    X, y = data
    return qrlit.fit_arrays(X, y, taus), [f"x{j}" for j in range(2, X.shape[1])]


def defaults(data):
    fit, terms = _fitted(data)
    return outcomes(
        {
            "rank": lambda: qrlit.exclusion_test(fit, terms),
            "rank, τ = 0.5 alone": lambda: qrlit.exclusion_test(fit, terms, trim=(0.5, 0.5)),
        }
    )


def variants(data):
    fit, terms = _fitted(data)
    return outcomes(
        {
            "rank, limit": lambda: qrlit.exclusion_test(fit, terms, calibration="limit"),
            "rank, cvm": lambda: qrlit.exclusion_test(fit, terms, functional="cvm"),
            "rank, iid": lambda: qrlit.exclusion_test(fit, terms, iid=True),
            "wald": lambda: qrlit.exclusion_test(fit, terms, "wald"),
            "lr": lambda: qrlit.exclusion_test(fit, terms, "lr"),
            "log-lr": lambda: qrlit.exclusion_test(fit, terms, "log-lr"),
        }
    )


def scores(data):
    fit, terms = _fitted(data, 0.5)
    names = ["wilcoxon", "normal", "sign"][: 3 if fit.nobs <= 200 else 1]
    return outcomes({f"rank_test, {name}": lambda name=name: qrlit.rank_test(fit, terms, name) for name in names})


def resampled(data, rng):
    fit, terms = _fitted(data, GRID[::2])
    options = {"calibration": "bootstrap", "reps": DRAWS, "rng": rng, "workers": 1}
    return outcomes(
        {
            "rank, bootstrap": lambda: qrlit.exclusion_test(fit, terms, **options),
            "log-lr, bootstrap": lambda: qrlit.exclusion_test(fit, terms, "log-lr", **options),
        }
    )


NULLS = {
    **{f"{law} errors": Design(law) for law in ERRORS},
    **{f"{law} errors, unequal spread": Design(law, gamma=2) for law in ERRORS},
    "normal errors, unequal spread, q = 5": Design(gamma=2, q=5),
}
SOME = {name: NULLS[name] for name in ["normal errors", "t errors, unequal spread"]}
UNEQUAL = [f"{law} errors, unequal spread" for law in ERRORS]
WILCOXON = ["rank_test, wilcoxon"]
FALSE = {"shift of 0.18": Design(shift=0.18), "stretch of 0.15": Design(stretch=0.15)}

FAMILY = Family(
    "Do some terms matter? exclusion_test and rank_test",
    """The model keeps an intercept and x, uniform on (0, 2), and tests z, which is a noisy parabola in x; with q =
    5, four normal covariates more. With unequal spread the scale is 1 + 2x. The grid is 19 τ from 0.05 to 0.95, or
    10 for the bootstrap. Under the alternatives, which have normal errors, z shifts or stretches the response.""",
    order=8,
    studies=[
        Study("size", defaults, NULLS, ["rank", "rank, τ = 0.5 alone"]),
        Study("size", scores, {name: NULLS[name] for name in UNEQUAL}, WILCOXON, n=[200]),
        Study("size", scores, {UNEQUAL[1]: NULLS[UNEQUAL[1]]}, WILCOXON, n=[1000]),
        Study("size", variants, SOME, n=[200], runs=1000),
        Study("power", defaults, FALSE, ["rank", "rank, τ = 0.5 alone"], n=[200], runs=500),
        Study("power", variants, FALSE, n=[200], runs=500),
        Study("power", scores, FALSE, WILCOXON, n=[200], runs=500),
        Study("size", resampled, {"t errors": Design("t")}, n=[200], runs=400, draws=DRAWS),
    ],
)
