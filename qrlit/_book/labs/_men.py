"""The men of chapter 19, and their wage equation."""

from functools import cache

import pandas as pd

from ... import datasets

CAREER = "log(wage) ~ education * experience + I(experience**2)"
FORMULA = f"{CAREER} + smsa + parttime"


@cache
def men() -> pd.DataFrame:
    return datasets.cps1988().sample(6000, random_state=1988, ignore_index=True)
