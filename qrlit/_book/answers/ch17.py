"""Chapter 17: your own data."""

import numpy as np
import pandas as pd

from ... import datasets, fit
from .exercise import Exercise

_FORMULA = "log(wage) ~ education + bs(experience, df=4) + parttime + education:center(experience)"


def _men() -> pd.DataFrame:
    """The chapter's sample, less the two who gave no experience."""
    return datasets.cps1988().sample(1500, random_state=1988, ignore_index=True).drop(index=[40, 700])


def _slope(miscoded: int) -> float:
    men = _men()
    men.loc[men.index[:miscoded], "education"] = 99
    return float(fit(_FORMULA, men).coef["education"])


def _part_time(tau: float = 0.1) -> float:
    return float(fit(_FORMULA, _men(), tau).coef["parttime[T.yes]"])


EXERCISES = {
    "17.1": Exercise(
        asks="τ, as one number",
        answer=lambda: 1 - max(15, 2 * 12) / 600,
        hint="Work out how many rows must lie above the fit, and what share of 600 that is.",
        mistakes={
            "The rule has two parts, and the stricter one applies.": lambda: 1 - 15 / 600,
            "That is the lowest τ.": lambda: 2 * 12 / 600,
        },
        rtol=1e-3,
    ),
    "17.2": Exercise(
        asks="the slope, as one number",
        answer=lambda: _slope(15),
        hint="Copy data, set education to 99 in its first 15 rows, and fit formula at the median.",
        mistakes={"That is the slope on the clean data. Did your change reach the frame?": lambda: _slope(0)},
        atol=5e-4,
    ),
    "17.3": Exercise(
        asks="the fall in per cent, as a positive number",
        answer=lambda: 100 * (1 - np.exp(_part_time())),
        hint="A coefficient b in logarithms multiplies the quantile by exp(b).",
        mistakes={
            "A coefficient this large is not a percentage. Undo the logarithm.": lambda: -100 * _part_time(),
            "That is the share that remains. How much is lost?": lambda: 100 * np.exp(_part_time()),
            "That is for τ = 0.9.": lambda: 100 * (1 - np.exp(_part_time(0.9))),
        },
        rtol=1e-2,
    ),
}
