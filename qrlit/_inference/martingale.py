"""Khmaladze's transform on a grid: predict each step of a path from the later steps, and add up the errors.

A path is (J, q), with one column for each coordinate.
"""

import numpy as np

_LEFT_OUT = 0.1  # the share of steps at the end that are not predicted, for want of later ones to learn from


def _tail_sums(terms: np.ndarray) -> np.ndarray:
    return np.cumsum(terms[::-1], axis=0)[::-1]


def _predictions(G: np.ndarray, steps: np.ndarray, count: int, skip: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of the first `count` rows j, its prediction and its leverage in the regression on rows j + skip on."""
    G = np.linalg.qr(G)[0]  # only the span matters, and this basis is the best conditioned
    later = slice(skip, skip + count)
    inverse = np.linalg.pinv(_tail_sums(G[:, :, None] * G[:, None])[later], rcond=1e-12, hermitian=True)
    loadings = np.einsum("jkl,jl->jk", inverse, G[:count])
    moments = _tail_sums(G[:, :, None] * steps[:, None])[later]
    return np.einsum("jk,jkq->jq", loadings, moments), (loadings * G[:count]).sum(axis=1)


def recursive_residuals(path: np.ndarray, times: np.ndarray, drifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times and values of a Brownian motion, from a bridge plus unknown multiples of the (J, k) `drifts`.

    The drifts are differenced just as the path is, and each error is scaled by its own standard deviation, so the
    result is exact on any grid. A bridge is zero at 0 and at 1, which gives two more steps for nothing. They hold the
    tails, and with them most of the evidence about scale.
    """
    ends = np.r_[0, times, 1]
    root = np.sqrt(np.diff(ends))[:, None]
    steps = np.diff(path, axis=0, prepend=0, append=0) / root
    G = np.column_stack([root, np.diff(drifts, axis=0, prepend=0, append=0) / root])
    count = min(int((1 - _LEFT_OUT) * len(G)), len(G) - G.shape[1])
    predicted, leverage = _predictions(G, steps, count, skip=1)
    errors = (steps[:count] - predicted) / np.sqrt(1 + leverage)[:, None]
    return times[:count], np.cumsum(errors * root[:count], axis=0)


def compensated(path: np.ndarray, times: np.ndarray, derivatives: np.ndarray) -> np.ndarray:
    """Koenker and Xiao's (4.6) as it stands, with sums for its integrals and the (J, k) `derivatives` of the drifts."""
    root = np.sqrt(np.diff(times))[:, None]
    steps = np.diff(path, axis=0) / root
    G = np.column_stack([root, root * (derivatives[1:] + derivatives[:-1]) / 2])
    errors = steps - _predictions(G, steps, len(G), skip=0)[0]
    return np.cumulative_sum(errors * root, axis=0, include_initial=True)
