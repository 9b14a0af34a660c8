"""Fixed effects from a formula, against R's `rq.fit.sfn` on a ready design: ``python -m tests.benchmarks.panels``."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import qrlit
from qrlit._paths import RESULTS

PERIODS, TARGET, MOST_GB = 10, 5, 2
COVARIATES = ["x1", "x2", "x3", "x4", "x5"]
RACES = {
    f"{units:,} units × {PERIODS} rows{', year effects' * years}": (units, years)
    for units in (5_000, 50_000)
    for years in (False, True)
}


def panel(units):
    rng = np.random.default_rng(1)
    unit, year = np.divmod(np.arange(units * PERIODS), PERIODS)
    level = rng.normal(size=units)[unit]
    X = rng.normal(size=(len(COVARIATES), len(unit))) + level / 2
    y = X.sum(axis=0) + level + year / 10 + rng.standard_t(3, len(unit))
    return pd.DataFrame({"y": y, **dict(zip(COVARIATES, X, strict=True)), "unit": unit, "year": year})


def _ours(data, years):
    return qrlit.fit(f"y ~ {' + '.join(COVARIATES)} | unit{' + year' * years}", data, workers=1)


def _timed(data, years):
    """The least CPU time, as in R: these calls are too long to slip between other work on the machine."""
    times = []
    while sum(times) < 0.6:
        began = time.process_time()
        fit = _ours(data, years)
        times.append(time.process_time() - began)
    return min(times), fit


def _sfn(data, units, years):
    with tempfile.TemporaryDirectory() as folder:
        data[["y", *COVARIATES]].to_numpy().T.tofile(file := Path(folder, "data"))
        command = [os.environ.get("RSCRIPT", "Rscript"), Path(__file__).with_suffix(".R"), file]
        command += map(str, [units, PERIODS, int(years)])
        printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600).stdout
    return map(float, printed.partition("RESULT")[2].split())


def run(name):
    """One row, as `races.run` gives them."""
    units, years = RACES[name]
    data = panel(units)
    with threadpool_limits(1):
        before, fit = _timed(data, years)
        theirs, loss = _sfn(data, units, years)
        after = _timed(data, years)[0]
    row = {"job": "Fixed effects", "data": name, "target": TARGET, "peer": "R sfn", "theirs": theirs}
    return [row | {"excess": loss / fit.objective - 1, "ours": min(before, after)}]


def peak_gigabytes():
    """Of this whole process, data included, once it has fitted a million rows with 100,000 units."""
    _ours(panel(100_000), years=True)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1e-9 if sys.platform == "darwin" else 1024e-9)


if __name__ == "__main__":
    peak = peak_gigabytes()
    table = pd.DataFrame(row for name in RACES for row in run(name))
    table.to_csv(RESULTS / "speed" / "panels.csv", index=False, float_format="%.4g", lineterminator="\n")
    print(table.assign(ratio=table["theirs"] / table["ours"]).to_string(index=False))
    print(f"A million rows with 100,000 units and year effects: {peak:.2f} GB")
    sys.exit(int(peak > MOST_GB or (table.eval("theirs < target * ours") | (table["excess"].abs() > 1e-7)).any()))
