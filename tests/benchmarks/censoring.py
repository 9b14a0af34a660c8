"""Censored fits from a formula, against R's `crq`. Both sides run on one thread, and are timed by the processor."""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import qrlit

ROWS, STEP, TARGET = 10_000, 0.002, 10
COLUMNS = [f"x{j}" for j in range(5)]
TERMS = " + ".join(COLUMNS)
RESULTS = Path(__file__).parents[2] / "book" / "results" / "speed" / "censoring.csv"


def sample(n):
    """A quarter of `time` is censored at random, and a quarter of `capped` at one limit."""
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.normal(size=(n, len(COLUMNS))), columns=COLUMNS)
    y, leaves = data.sum(axis=1) / 2 + rng.normal(size=n), rng.normal(1.43, 1.5, n)
    return data.assign(time=np.minimum(y, leaves), event=1 * (y <= leaves), capped=y.clip(upper=1.0), cap=1.0)


def chain(data):
    """The whole grid is walked, whichever τ is asked for."""
    return qrlit.fit_censored(f"time ~ {TERMS}", data, event="event", step=STEP)


def powell(data):
    return qrlit.fit_censored(f"capped ~ {TERMS}", data, upper="cap")


def _seconds(call, data, repeats=5):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        call(data)
        times.append(time.process_time() - began)
    return min(times)


def _crq(data, method):
    left = "Curv(capped, cap, ctype = 'right')" if method == "Powell" else "Surv(time, event)"
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(file := Path(folder, "data.csv"), index=False)
        command = [os.environ.get("RSCRIPT", "Rscript"), Path(__file__).with_suffix(".R"), file, f"{left} ~ {TERMS}"]
        done = subprocess.run([*command, method, str(STEP)], capture_output=True, text=True, check=True, timeout=900)
    seconds, *coef = map(float, done.stdout.partition("RESULT")[2].split())
    return seconds, np.array(coef)


def races():
    """Rows as `races.run` gives them. The chain has no loss, so its `excess` is blank."""
    data = sample(ROWS)
    for method in ["PengHuang", "Portnoy", "Powell"]:
        job, call = ("A known limit", powell) if method == "Powell" else (f"Random censoring, step {STEP}", chain)
        fit, ours, (theirs, coef) = call(data), _seconds(call, data), _crq(data, method)
        loss = np.abs(data["capped"] - np.minimum(fit.design_matrix() @ coef, data["cap"])).sum() / 2
        print(f"{method}: the coefficients differ by at most {np.abs(coef - fit.coef).max():.1g}", flush=True)
        row = {"job": job, "data": f"{ROWS:,} × {len(coef)}", "target": TARGET, "peer": f"R crq {method}"}
        excess = loss / fit.objective - 1 if call is powell else np.nan
        yield row | {"theirs": theirs, "excess": excess, "ours": min(ours, _seconds(call, data))}


def scaling():
    """Rows as those of scaling.csv: what ten times the rows cost."""
    small, large = sample(ROWS), sample(10 * ROWS)
    for name, call in [("Random censoring", chain), ("A known limit", powell)]:
        times = np.min([[_seconds(call, small), _seconds(call, large, 1)] for _ in range(2)], axis=0)
        yield {"what": f"{name}: time for ten times the rows", "value": times[1] / times[0], "least": None, "most": 15}


if __name__ == "__main__":
    for path, rows in [(RESULTS.with_stem("censoring-scaling"), scaling), (RESULTS, races)]:
        table = pd.DataFrame(rows())
        print(table.to_string(index=False), flush=True)
        table.to_csv(path, index=False, float_format="%.4g", lineterminator="\n")
