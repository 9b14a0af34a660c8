"""Other programs. Each is given X, y and τ, and returns its seconds and its coefficients, if it has any."""

import os
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from .timing import best_of


def r(method, X, y, taus):
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"X": X.T, "y": y, "taus": taus}.items():
            np.ascontiguousarray(values, dtype=float).tofile(Path(folder, name))
        command = [os.environ.get("RSCRIPT", "Rscript"), Path(__file__).with_name("peers.R"), folder, method]
        printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    seconds, *coef = map(float, printed.partition("RESULT")[2].split())
    return seconds, np.reshape(coef, (len(taus), -1)) if coef else None


def pinball(method, X, y, tau):
    from pinball import QuantileRegressor

    return QuantileRegressor(tau, method=method, fit_intercept=False).fit(X, y).coef_


def pyqreg(_, X, y, tau):
    from pyqreg import QuantReg

    return QuantReg(y, X).fit(tau).params


def statsmodels(_, X, y, tau):
    from statsmodels.api import QuantReg

    return QuantReg(y, X).fit(tau).params


def sklearn(_, X, y, tau):
    from sklearn.linear_model import QuantileRegressor

    return QuantileRegressor(quantile=tau, alpha=0, fit_intercept=False, solver="highs-ipm").fit(X, y).coef_


def transcription(_, X, y, tau):
    """The projection test with 500 draws, as the 2015 paper writes it, refitting with HiGHS."""

    def residuals(response):
        return response + X @ linprog(-response, A_eq=X.T, b_eq=(1 - tau) * X.sum(0), bounds=(0, 1)).eqlin.marginals

    def statistic(r):
        marked = X * np.where(np.abs(r) < 1e-9, 0, tau - (r < 0))[:, None]
        return np.linalg.eigvalsh(marked.T @ A @ marked)[-1]

    A, rng, r = np.zeros((len(y), len(y))), np.random.default_rng(1), residuals(y)
    for centre in X[:, 1:]:
        length = np.linalg.norm(X[:, 1:] - centre, axis=1)
        units, zeros = (
            (X[:, 1:] - centre) / (length + (length == 0))[:, None],
            1 * (length == 0) + (length == 0)[:, None],
        )
        A += np.where(zeros > 0, zeros * np.pi, np.pi - np.arccos(np.clip(units @ units.T, -1, 1)))
    for _ in range(500):
        statistic(residuals(y - r + np.abs(r) * np.where(rng.random(len(y)) < tau, -2 * tau, 2 * (1 - tau))))


IN_PYTHON = {
    "pinball-qr": pinball,
    "pyqreg2": pyqreg,
    "statsmodels": statsmodels,
    "scikit-learn": sklearn,
    "NumPy": transcription,
}


def time_peer(name, X, y, taus):
    program, _, method = name.partition(" ")
    if program == "R":
        return r(method, X, y, taus)
    with warnings.catch_warnings(action="ignore"):
        seconds, coef = best_of(lambda: [IN_PYTHON[program](method, X, y, float(tau)) for tau in taus])
    return seconds, None if coef[0] is None else np.reshape(coef, (len(taus), -1))
