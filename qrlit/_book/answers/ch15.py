"""Chapter 15: from cusums to projections."""

import numpy as np

from ... import datasets, fit_nonlinear
from .exercise import Exercise

_CURVED, _MIXED = np.array([1, 1, -1, -1, -1, -1, 1, 1]) / 2, np.array([1, -1] * 4) / 2


def _saturation(tau: float, which: int) -> float:
    engel = datasets.engel()
    fit = fit_nonlinear(lambda x, t: t[0] * x / (t[1] + x), engel["income"], engel["foodexp"], [2000, 2000], tau)
    return float(fit.coef.iloc[which])


EXERCISES = {
    "15.1": Exercise(
        asks="the two sums of squares, as a list",
        answer=lambda: [np.square(scores.cumsum()).sum() for scores in (_CURVED, _MIXED)],
        hint="Write down the eight running totals of each sequence, then square and add them.",
        mistakes={
            "At the median the scores are ±1/2, not ±1.": lambda: [
                np.square(2 * s.cumsum()).sum() for s in (_CURVED, _MIXED)
            ],
            "Square the running totals, not the scores.": lambda: [np.square(s).sum() for s in (_CURVED, _MIXED)],
        },
    ),
    "15.2": Exercise(
        asks="the chance, as one number",
        answer=lambda: (np.pi - np.pi / 4) / (2 * np.pi),
        hint="Find the angle between the two arms that leave the point v_k.",
        mistakes={
            "A full turn of directions is 2π.": lambda: (np.pi - np.pi / 4) / np.pi,
            "The smaller the angle, the likelier that both points fall on one side.": lambda: 1 / 8,
        },
    ),
    "15.3": Exercise(
        asks="the ceiling a in francs, as one number",
        answer=lambda: _saturation(0.5, 0),
        hint="The model is theta[0] * x / (theta[1] + x), and 2,000 is a fair start for both.",
        mistakes={"That is b, the income at which spending is half the ceiling.": lambda: _saturation(0.5, 1)},
        rtol=0.01,
    ),
}
