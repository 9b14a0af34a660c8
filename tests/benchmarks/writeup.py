"""A decomposition against the bootstrap fits that it needs, and the time of the report on a large file."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import qrlit

FORMULA = "log(wage) ~ education + experience + I(experience**2) + region + parttime"


def _seconds(call):
    began = time.process_time()
    call()
    return time.process_time() - began


def decomposing(reps=200):
    """Rows of what was measured, its value, and its least and most allowed."""
    men, grid = qrlit.datasets.cps1988(), (np.arange(100) + 0.5) / 100
    fits = [qrlit.fit(FORMULA, rows, grid, workers=1) for _, rows in men.groupby("ethnicity", observed=True)]
    with warnings.catch_warnings(action="ignore", category=qrlit.QrlitWarning):  # the grid runs far into the tails
        bare = sum(_seconds(lambda fit=fit: fit.draws(reps=reps, rng=1, workers=1)) for fit in fits)
    whole = _seconds(lambda: qrlit.decompose(FORMULA, men, "ethnicity", np.arange(1, 20) / 20, reps=reps, workers=1))
    yield f"Time of decompose over its bootstrap fits, CPS, {reps} draws", whole / bare, None, 3


def report_seconds(n=200_000):
    """Processor seconds of ``qrlit report --out``. Run it under each release that is to be compared."""
    men = qrlit.datasets.cps1988().sample(n, replace=True, random_state=1, ignore_index=True)
    men["wage"] = (men["wage"] * np.exp(np.random.default_rng(0).normal(0, 0.05, n))).round(2)
    with tempfile.TemporaryDirectory() as folder:
        men.to_csv(Path(folder, "men.csv"), index=False)
        command = ["report", f"{folder}/men.csv", f"{FORMULA} + ethnicity", "--out", f"{folder}/report.html"]
        before = os.times()
        subprocess.run([sys.executable, "-m", "qrlit", *command], capture_output=True, check=True)
        return sum(os.times()[2:4]) - sum(before[2:4])


if __name__ == "__main__":
    for what, value, *_ in decomposing():
        print(f"{what}: {value:.2f}")
    print(f"The report at 200,000 rows: {report_seconds():.0f} processor seconds")
