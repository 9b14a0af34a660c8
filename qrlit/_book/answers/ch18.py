"""Chapter 18: when the interval lies."""

from typing import Any

import numpy as np

from ... import datasets, fit
from .exercise import Exercise

_SIZES = np.array([200, 100, 50, 10, 10, 10, 10, 10])


def _effective(amounts: np.ndarray) -> float:
    return float(amounts.sum() ** 2 / np.square(amounts).sum())


def _school(tau: float = 0.5, clusters: tuple[Any, ...] = (None, "nr")) -> list[float]:
    model = fit("wage ~ school + exper + union", datasets.males(), tau)
    return [float(model.summary("robust", cluster=by).table["se"][1]) for by in clusters]


def _visits(most: int) -> set[str]:
    counts = datasets.birthwt()["ftv"].value_counts()
    return set(map(str, counts.index[counts <= most]))


EXERCISES = {
    "18.1": Exercise(
        asks="the effective number of clusters, as one number",
        answer=lambda: _effective(_SIZES**2.0),
        hint="A school's total has a variance that grows as the square of its size. Put those variances into N.",
        mistakes={
            "That takes the variances to grow as the sizes do, as if pupils were independent.": lambda: _effective(
                _SIZES
            ),
            "That is the number of schools. They do not count equally.": lambda: 8.0,
        },
    ),
    "18.2": Exercise(
        asks="two standard errors, the one that ignores the clusters first",
        answer=_school,
        hint='Call summary("robust") twice, the second time with cluster="nr", and take the row of school.',
        mistakes={
            "Put the error that ignores the clusters first.": lambda: _school(clusters=("nr", None)),
            "You clustered by year. It is a man's own years that are alike.": lambda: _school(clusters=(None, "year")),
        },
    ),
    "18.3": Exercise(
        asks="the numbers of visits whose coefficients get no p-value, as a list",
        answer=lambda: _visits(2),
        hint="Look for the word none in the summary, or count the mothers at each level of ftv.",
        mistakes={"Four mothers are few, but they are enough for a wide interval.": lambda: _visits(4)},
    ),
}
