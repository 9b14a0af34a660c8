"""Answers from outside qrlit: HiGHS, and R quantreg 6.1 as stored in reference/quantreg.json."""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

import qrlit

MODELS = json.loads((Path(__file__).parent / "reference" / "quantreg.json").read_text(encoding="utf-8"))
_R_NAMES = {"Intercept": "(Intercept)", "ethnicity[T.cauc]": "ethnicitycauc", "I(experience ** 2)": "I(experience^2)"}


def highs(X, y, tau, weights=None):
    """The coefficients and the dual values, from the dual linear program."""
    w = np.ones(len(y)) if weights is None else weights
    lp = linprog(-w * y, A_eq=X.T * w, b_eq=(1 - tau) * w @ X, bounds=(0, 1), method="highs-ds")
    return -lp.eqlin.marginals, lp.x


def refit(model, taus=None):
    data = getattr(qrlit.datasets, model["data"].removesuffix(".csv"))()
    return qrlit.fit(model["formula"], data, taus or [one["tau"] for one in model["fits"]])


def in_our_order(values, fit):
    return [values[_R_NAMES.get(name, name)] for name in fit.coef.columns]


def sample(n, p, seed=0):
    """A heteroscedastic design with t₃ errors."""
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(n), rng.uniform(0, 2, (n, p - 1))])
    return X, X.sum(axis=1) + (1 + X[:, -1] / 2) * rng.standard_t(3, n)
