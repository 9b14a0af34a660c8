"""Chapter 10: Durbin's problem, Khmaladze's answer."""

import numpy as np
from scipy import stats

from ... import datasets
from ...limits import empirical_process, khmaladze
from .exercise import Exercise

_STEPS = np.array([3.0, -1.0, 0.0, -2.0])


def _sums() -> np.ndarray:
    return khmaladze(_STEPS.cumsum()[:-1], [0.25, 0.5, 0.75]).values


def _largest(sign: int, transform: bool = True, ddof: int = 0) -> float:
    y = sign * np.log(datasets.engel()["income"].to_numpy())
    return np.abs(empirical_process(y, stats.norm(y.mean(), y.std(ddof=ddof)), transform=transform).values).max()


EXERCISES = {
    "10.1": Exercise(
        asks="the three scaled errors, as a list",
        answer=lambda: np.diff(_sums(), prepend=0),
        hint="For the first step, the later ones are −1, 0 and −2. Subtract their mean, and divide by √(1 + 1/3).",
        mistakes={
            "Those are the raw errors. Divide each by √(1 + 1/m).": lambda: [
                _STEPS[j] - _STEPS[j + 1 :].mean() for j in range(3)
            ],
            "Those are the running totals. Give the errors themselves.": _sums,
        },
    ),
    "10.2": Exercise(
        asks="the share, as a number between 0 and 1",
        answer=lambda: 1 - stats.norm.pdf(0) ** 2 / 0.25,
        hint="At t = 0.5 the normal quantile is 0, and the density is 1/√(2π).",
        mistakes={
            "That is the variance. Divide it by the bridge's.": lambda: 0.25 - stats.norm.pdf(0) ** 2,
            "That is in per cent. Give it as a share.": lambda: 100 - 100 * stats.norm.pdf(0) ** 2 / 0.25,
            "That is the share that estimation removes.": lambda: stats.norm.pdf(0) ** 2 / 0.25,
        },
        rtol=0.015,
    ),
    "10.3": Exercise(
        asks="the largest absolute value, as one number",
        answer=lambda: _largest(-1),
        hint="The fitted law must change sign too: its mean is −y.mean().",
        mistakes={
            "That is the chapter's own statistic, for y.": lambda: _largest(1),
            "That standard deviation divides by n − 1, as pandas does. The chapter's divides by n.": lambda: _largest(
                -1, ddof=1
            ),
            "That is the plain process. Pass transform=True.": lambda: _largest(-1, transform=False),
        },
    ),
}
