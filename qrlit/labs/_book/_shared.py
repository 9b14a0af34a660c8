"""What the labs of the first chapters have in common."""

import numpy as np


def rho(residuals: np.ndarray, tau: float) -> np.ndarray:
    """The check loss of each residual."""
    return residuals * (tau - (residuals < 0))
