"""What the labs on lack of fit have in common."""

import numpy as np

from ... import Fit, fit_arrays

BENDS = {
    "a curve": lambda x: 0.5 * x**2,
    "a fast wave": lambda x: 0.9 * np.sin(5 * x),
    "a bump": lambda x: 2.5 * np.exp(-8 * (x - 0.5) ** 2),
    "none": lambda x: 0 * x,
}


def linear(x: np.ndarray, y: np.ndarray, tau: float = 0.5) -> Fit:
    """The fit with an intercept and each column of x."""
    return fit_arrays(np.column_stack([np.ones(len(y)), x]), y, tau)
