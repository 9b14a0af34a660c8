"""Checks of the options that many methods share. They load no mathematics."""

from numbers import Real
from typing import Literal, get_args

import numpy as np

from .._data.checks import check_count
from .._errors import check_option

Rule = Literal["hall-sheather", "bofinger"]
Seed = int | np.integer | np.random.Generator | np.random.SeedSequence | None
RULES = get_args(Rule)
_MOST_DRAWS = 1_000_000
FIXED_SEED = 0  # for defaults that resample, so that a call with no seed always gives one answer


def check_reps(reps: object, least: int = 1) -> None:
    if check_count("reps", reps, least) > _MOST_DRAWS:
        raise ValueError(f"reps is {reps:,}, and the limit is {_MOST_DRAWS:,}. A few thousand draws are plenty.")


def check_bandwidth(rule: object, scale: object) -> None:
    if isinstance(rule, str):
        check_option("bandwidth", rule, RULES)
    elif not isinstance(rule, Real) or not 0 < float(rule) < 0.5:
        raise ValueError(f"bandwidth must be 'hall-sheather', 'bofinger' or a number in (0, 0.5); got {rule!r}.")
    if not isinstance(scale, Real) or not 0 < float(scale) < np.inf:
        raise ValueError(f"bandwidth_scale must be a positive number; got {scale!r}.")
