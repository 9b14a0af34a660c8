"""The shift model nearest to a quantile regression process, and the process v̂(τ) of what it leaves over."""

from dataclasses import dataclass

import numpy as np

from .._inference import shapes
from .sample import Sample

NULLS = {
    "location": "The covariates only shift the response: each slope is the same at every τ.",
    "location-scale": "The covariates only shift and stretch the response: its shape is the same for every row.",
}


@dataclass(frozen=True)
class ShiftModel:
    """With known parameters, each column of `separate` would be a Brownian bridge, and those of `joint` independent."""

    gamma: np.ndarray  # (..., p) the scale is x'γ
    fitted: np.ndarray  # (..., J, p)
    separate: np.ndarray  # (..., J, p − 1)
    joint: np.ndarray  # (..., J, p − 1)


def fit_shift(sample: Sample, coefs: np.ndarray, stretch: bool, sparsity: np.ndarray, weigh: bool = True) -> ShiftModel:
    """Regress each slope on a constant and, if `stretch`, on the intercept. If `weigh`, precise τ count more."""
    taus, centre = sample.taus, coefs[..., 0]
    relative = sparsity / sparsity.min(axis=-1, keepdims=True)
    weights = shapes.cell_widths(taus) / (taus * (1 - taus) * relative**2 if weigh else 1)
    alpha, gamma = shapes.affine_fit(coefs, centre * stretch, weights)
    alpha[..., 0], gamma[..., 0] = 0, 1
    fitted = alpha[..., None, :] + gamma[..., None, :] * centre[..., None]
    identity = np.eye(coefs.shape[-1])
    R = identity[1:] - gamma[..., 1:, None] * identity[0]
    covariance = R @ sample.omega(gamma if stretch else None) @ R.swapaxes(-1, -2)
    return ShiftModel(gamma, fitted, *shapes.standardised((coefs - fitted)[..., 1:] / sparsity[..., None], covariance))
