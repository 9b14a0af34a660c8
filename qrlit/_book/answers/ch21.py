"""Chapter 21: penalties and shapes."""

import numpy as np

from ... import datasets, fit
from .exercise import Exercise


def _limit(tau: float, shape: str) -> float:
    chart = fit(f"gag ~ smooth(age, {shape!r}, penalty=1)", datasets.gag(), tau)
    return float(chart.predict({"age": [14]}).iloc[0])


def _efficiency(taus: np.ndarray) -> float:
    from scipy.stats import norm

    return float(norm.pdf(norm.ppf(taus)).sum() ** 2 / (np.minimum.outer(taus, taus) - np.outer(taus, taus)).sum())


EXERCISES = {
    "21.1": Exercise(
        asks="the penalty, as one number",
        answer=lambda: 0.5 * (2 + 1 + 1 + 3),
        hint="With no slope the fit is the median, 4. Add up x times ±½ for the other four rows.",
        mistakes={"At the median each row's ψ is ±½, not ±1.": lambda: 2 + 1 + 1 + 3},
    ),
    "21.2": Exercise(
        asks="the concentration, as one number",
        answer=lambda: _limit(0.95, "decreasing convex"),
        hint="Put both words in shape, fit τ = 0.95, and predict at the age 14.",
        mistakes={"That is the median. The upper limit is at τ = 0.95.": lambda: _limit(0.5, "decreasing convex")},
    ),
    "21.3": Exercise(
        asks="the efficiency, as one number",
        answer=lambda: _efficiency(np.array([0.25, 0.5, 0.75])),
        hint="Least squares has the variance 1 here, so the efficiency is one over the composite's factor.",
        mistakes={
            "That is the ratio of the variances the other way up.": lambda: (
                1 / _efficiency(np.array([0.25, 0.5, 0.75]))
            ),
            "That is the median alone.": lambda: 2 / np.pi,
        },
    ),
}
