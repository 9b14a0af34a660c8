"""What the families of Koenker and Xiao's tests share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import qrlit
from qrlit.simulate import Location, LocationScale

from ._harness import DRAWS, ERRORS, RESAMPLED_RUNS

RESAMPLED = {"runs": RESAMPLED_RUNS, "draws": DRAWS}
GRIDS = "The grid runs from 0.05 to 0.95 in 19 τ; in 10 for the bootstrap at n = 1,000."
SHIFTED = {f"shift, {law} errors": Location(law, design="normal") for law in ERRORS}
STRETCHED = {f"shift and stretch, {law} errors": LocationScale(law) for law in ERRORS}
PAPERS = {"y = x + (1 + 0.2x)u": LocationScale(design="normal", intercept=0, gamma=0.2)}


@dataclass(frozen=True)
class TwoShapes:
    """Half of the rows are normal, and half exponential."""

    def sample(self, n, rng):
        x = np.arange(n) % 2
        return pd.DataFrame({"y": np.where(x, rng.exponential(size=n), rng.standard_normal(n)), "x": x})


def fitted(data, resampled=False):
    X = np.column_stack([np.ones(len(data)), data.to_numpy()[:, 1:]])
    taus = np.linspace(0.05, 0.95, 10 if resampled and len(data) > 200 else 19)
    return qrlit.fit_arrays(X, data["y"].to_numpy(), taus)


def draws(rng):
    return {"reps": DRAWS, "rng": rng, "workers": 1}
