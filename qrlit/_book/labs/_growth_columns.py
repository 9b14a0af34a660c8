"""The growth data of chapter 21, as columns from which to choose."""

import numpy as np
import pandas as pd

from ... import datasets


def growth_columns(noise: int = 0) -> tuple[pd.DataFrame, pd.Series]:
    """The thirteen covariates and some columns of pure noise, and the growth rate in per cent."""
    growth = datasets.barro()
    draws = pd.DataFrame(np.random.default_rng(21).normal(size=(len(growth), noise)), growth.index)
    return growth.drop(columns=["country", "y_net"]).join(draws.add_prefix("noise")), 100 * growth["y_net"]
