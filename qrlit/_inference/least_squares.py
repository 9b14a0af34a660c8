"""Breusch and Pagan's (1979) regression of squared least squares residuals."""

import numpy as np


def squared_residuals(white: np.ndarray, y: np.ndarray) -> np.ndarray | None:
    """Over their mean, less one; None if the fit is perfect."""
    centred = y - y.mean()
    residuals = centred - white @ np.linalg.lstsq(white, centred)[0]
    if np.abs(residuals).max() <= 1e-13 * np.abs(y).max():
        return None
    squares = np.square(residuals / np.abs(residuals).max())
    return squares / squares.mean() - 1


def breusch_pagan(white: np.ndarray, squares: np.ndarray, studentize: bool) -> float:
    """For a design with Z'Z = nI that spans the constant."""
    explained = np.square(squares @ white).sum() / len(squares)
    return float(explained / (max(np.square(squares).mean(), 1e-12) if studentize else 2))
