"""Chapter 12: the Pennsylvania bonus."""

from typing import Any

import numpy as np
import pandas as pd

from ... import exclusion_test, fit
from ..results import read_results
from .exercise import Exercise


def _statistic(functional: Any) -> float:
    counts = read_results("koenker-xiao/penn-weeks").melt("weeks", var_name="group")
    spells: pd.DataFrame = counts.loc[counts.index.repeat(counts["value"])]
    fitted = fit("log(weeks) ~ group", spells, np.arange(4, 16) / 20)
    return exclusion_test(fitted, "group", functional=functional).statistic


EXERCISES = {
    "12.1": Exercise(
        asks="the cut in per cent, as a positive number",
        answer=lambda: -100 * np.expm1(-0.130),
        hint="The response is a logarithm, so the median is multiplied by the exponential of the coefficient.",
        mistakes={
            "Reading a log difference as a percentage is only a first approximation.": lambda: 100 * 0.130,
            "Give the cut as a positive number.": lambda: 100 * np.expm1(-0.130),
            "That is what remains. Give the cut.": lambda: 100 * np.exp(-0.130),
            "That is a share. Give it in per cent.": lambda: -np.expm1(-0.130),
        },
    ),
    "12.2": Exercise(
        asks="the statistic of exclusion_test, as one number",
        answer=lambda: _statistic("sup"),
        hint="numpy.repeat(weeks.index, weeks['bonus']) gives one group's durations. Keep the test's defaults.",
        mistakes={"That is the mean of the process. The default is its largest value.": lambda: _statistic("cvm")},
    ),
}
