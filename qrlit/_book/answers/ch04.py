"""Chapter 4: how sure?"""

from typing import Any

import numpy as np
import pandas as pd

from ... import datasets, fit
from .exercise import DEFAULT_ERRORS, Exercise


def _exponential(sparsity: float) -> float:
    return float(sparsity * np.sqrt(0.9 * 0.1 / 400))


def _error(data: pd.DataFrame, tau: float, term: int = 1, **options: Any) -> float:
    options.setdefault("se", "nid")
    return float(fit("foodexp ~ income", data, tau).summary(**options).table["se"][term])


def _by_bandwidth(tau: float = 0.75, term: int = 1, se: str = "nid") -> list[float]:
    return [_error(datasets.engel(), tau, term, se=se, bandwidth_scale=scale) for scale in (0.5, 1, 1.5)]


def _copied(*clusters: str | None, se: str = "nid") -> list[float]:
    engel = datasets.engel()
    copies = pd.concat([engel.assign(household=range(len(engel)))] * 4, ignore_index=True)
    return [_error(copies.assign(row=copies.index), 0.5, cluster=cluster, se=se) for cluster in clusters]


EXERCISES = {
    "4.1": Exercise(
        asks="the standard error, as one number",
        answer=lambda: _exponential(1 / (1 - 0.9)),
        hint="Differentiate the quantile function to get the sparsity, and multiply by the binomial standard error.",
        mistakes={
            "That is the standard error of the share. Convert it with the sparsity.": lambda: _exponential(1),
            "You multiplied by the density. The sparsity is its reciprocal.": lambda: _exponential(1 - 0.9),
            "That is the variance.": lambda: _exponential(1 / (1 - 0.9)) ** 2,
        },
    ),
    "4.2": Exercise(
        asks="the three standard errors, from the narrowest bandwidth to the widest",
        answer=_by_bandwidth,
        hint='Call summary("nid", bandwidth_scale=...) three times, and take the column se of its table.',
        mistakes={
            DEFAULT_ERRORS: lambda: _by_bandwidth(se="auto"),
            "Those belong to the median. Pass tau= to fit.": lambda: _by_bandwidth(tau=0.5),
            "Those belong to the intercept, which is the first row.": lambda: _by_bandwidth(term=0),
        },
    ),
    "4.3": Exercise(
        asks="two standard errors, the naive one first",
        answer=lambda: _copied(None, "household"),
        hint="Number the households before you stack the copies, and pass that column's name as cluster=.",
        mistakes={
            DEFAULT_ERRORS: lambda: _copied(None, "household", se="auto"),
            "Put the naive error first.": lambda: _copied("household", None),
            "Each row is its own cluster. Copies of a household must share a number.": lambda: _copied(None, "row"),
        },
    ),
}
