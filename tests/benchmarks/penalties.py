"""The lasso, constraints, composite fits and smoothing, against their peers: python -m tests.benchmarks.penalties."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import qrlit

from .timing import best_of

RESULTS = Path(__file__).parents[2] / "book" / "results" / "speed" / "penalties.csv"
DECILES = np.arange(1, 10) / 10
EXACT = ["R rq.fit.lasso", "scikit-learn"]


class Job(NamedTuple):
    job: str
    target: float | None
    X: np.ndarray
    y: np.ndarray
    setting: np.ndarray  # the penalties, or the τ
    ours: Callable
    objective: Callable  # of a peer's answer
    peers: list


def sample(n, p):
    """Normal columns, five of which matter, and t₃ errors."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    return X, X[:, :5].sum(axis=1) + rng.standard_t(3, n)


def loss(residuals, tau=0.5):
    return np.sum(residuals * (tau - (residuals < 0)), axis=-1)


def lasso(job, n, p, root, target, peers, steps=1):
    """The penalty is `root` times √n. A path comes down to it from where no column is chosen."""
    X, y = sample(n, p)
    top = np.abs(np.sign(y - np.median(y)) @ X).max() / 2
    penalties = np.geomspace(root * n**0.5, top, steps)[::-1].copy()

    def ours():
        fit = qrlit.fit_lasso(X, y, 0.5, penalties if steps > 1 else penalties[0], standardize=False, workers=1)
        return fit.criteria["objective"].to_numpy() if steps > 1 else fit.objective

    def objective(coefs):
        coefs = coefs.reshape(steps, -1)
        return loss(y - coefs[:, :1] - coefs[:, 1:] @ X.T) + penalties * np.abs(coefs[:, 1:]).sum(axis=1)

    chosen = len(qrlit.fit_lasso(X, y, 0.5, penalties[-1], standardize=False).selected)
    return Job(f"{job}, {chosen} chosen", target, X, y, penalties, ours, objective, peers)


def constraints():
    X, y = sample(5000, 9)
    X[:, :2] *= -1
    ones, texts = np.c_[np.ones(len(y)), X], [f"x{j} >= 0" for j in range(1, 10)]

    def ours():
        return qrlit.fit_arrays(ones, y, constraints=texts).objective

    return Job("Nine constraints", 3, X, y, np.zeros(1), ours, lambda b: loss(y - ones @ b), ["R fnc"])


def composite():
    X, y = sample(5000, 9)

    def ours():
        return qrlit.fit_composite(X, y, DECILES).objective.sum()

    def objective(b):
        return loss(y - b[:9, None] - X @ b[9:], DECILES[:, None]).sum()

    return Job("Composite, 9 τ", 3, X, y, DECILES, ours, objective, ["R rq.fit.hogg"])


def smoothing(n, values):
    rng = np.random.default_rng(0)
    x = rng.integers(values, size=n) * 6 / values
    data, (knots, first) = {"x": x, "y": np.sin(x) + rng.standard_t(3, n) / 3}, np.unique(x, return_index=True)

    def ours():
        return qrlit.fit(f"y ~ smooth(x, penalty=1, knots={values})", data).objective

    def objective(fitted):
        return loss(data["y"] - fitted) + np.abs(np.diff(np.diff(fitted[first]) / np.diff(knots))).sum()

    return Job(f"Smoothing, {len(knots)} knots", None, x[:, None], data["y"], np.ones(1), ours, objective, ["R rqss"])


JOBS = {
    "narrow": lambda: lasso("Lasso", 2000, 100, 0.9, 15, [*EXACT, "R conquer"]),
    "wide": lambda: lasso("Lasso", 200, 1000, 1.35, 15, [*EXACT, "R conquer"]),
    "long": lambda: lasso("Lasso", 20_000, 300, 1.1, 15, ["R rq.fit.lasso", "R conquer"]),  # scikit-learn sits out
    "dense": lambda: lasso("Lasso", 500, 500, 0.45, 2, [*EXACT, "R conquer"]),
    "path": lambda: lasso("Path of 50 penalties", 500, 500, 0.45, 10, ["R rq.fit.lasso"], steps=50),
    "constraints": constraints,
    "composite": composite,
    "smooth": lambda: smoothing(2000, 50),
    "knots": lambda: smoothing(2000, 400),
}


def time_peer(peer, job):
    if peer == "scikit-learn":
        from sklearn.linear_model import QuantileRegressor

        seconds, model = best_of(lambda: QuantileRegressor(alpha=job.setting[0] / len(job.y)).fit(job.X, job.y))
        return seconds, np.r_[model.intercept_, model.coef_]
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"X": job.X.T, "y": job.y, "setting": job.setting}.items():
            values.tofile(Path(folder, name))
        command = [os.environ.get("RSCRIPT", "Rscript"), Path(__file__).with_suffix(".R"), folder, peer[2:]]
        alone = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        said = subprocess.run(command, capture_output=True, text=True, check=True, env=alone, timeout=300).stdout
    seconds, *answer = map(float, said.partition("RESULT")[2].split())
    return seconds, np.array(answer)


def run(job):
    """A row for each peer. `excess` is how far its objective lies above ours; conquer smooths, so is not exact."""
    job.ours()
    (seconds, least), rows = best_of(job.ours), []
    data = f"{len(job.y):,} × {job.X.shape[1] + (job.X.shape[1] < 10):,}"
    for peer in job.peers:
        try:
            theirs, answer = time_peer(peer, job)
            excess = np.max(job.objective(answer) / least - 1)
        except (subprocess.SubprocessError, OSError) as error:
            print(f"{peer} failed on {data}: {type(error).__name__}")
            theirs = excess = np.nan
        rows.append(
            {"job": job.job, "data": data, "target": job.target, "peer": peer, "theirs": theirs, "excess": excess}
        )
    seconds = min(seconds, best_of(job.ours)[0])  # before and after, in case the machine's pace has drifted
    return [row | {"ours": seconds} for row in rows]


def main(names):
    """Run the named jobs; or all of them, and store the table."""
    with threadpool_limits(1):
        table = pd.DataFrame([row for name in names or JOBS for row in run(JOBS[name]())])
    print(table.assign(faster=table["theirs"] / table["ours"]).to_string(index=False, float_format="{:.3g}".format))
    if not names:
        table.to_csv(RESULTS, index=False, float_format="%.4g")


if __name__ == "__main__":
    main(sys.argv[1:])
