"""`read_table` against `pandas.read_csv` on a clean file, in time and in memory. Each runs in a process of its own."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

_RUN = """
import sys, time, pandas, qrlit, pyarrow.csv, pyarrow.compute
def held(what):
    return int(next(line for line in open("/proc/self/status") if line.startswith(what)).split()[1])
read = {reader}
before, began = held("VmRSS"), time.process_time()
read(sys.argv[1])
print(time.process_time() - began, held("VmHWM") - before)
"""


def _cost(reader, file):
    """Processor seconds, and the growth of the peak memory, which only Linux tells in this way."""
    command = [sys.executable, "-c", _RUN.format(reader=reader), file]
    return [float(word) for word in subprocess.run(command, capture_output=True, check=True).stdout.split()]


def reading_a_csv(n=2_000_000, rounds=2):
    """Rows of what was measured, its value, and its least and most allowed."""
    import pyarrow as pa
    from pyarrow import csv

    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.standard_normal((n, 3)).round(6), columns=["y", "x", "z"])
    frame = frame.assign(age=rng.integers(18, 90, n), region=rng.choice(["north", "south", "east", "west"], n))
    with tempfile.TemporaryDirectory() as folder:
        csv.write_csv(pa.Table.from_pandas(frame), file := str(Path(folder, "clean.csv")))
        costs = [[_cost(reader, file) for reader in ("qrlit.read_table", "pandas.read_csv")] for _ in range(rounds)]
    ours, theirs = np.min(costs, axis=0)
    yield "Time of read_table over pandas.read_csv, two million rows", ours[0] / theirs[0], None, 3
    yield "Memory of read_table over pandas.read_csv, two million rows", ours[1] / theirs[1], None, 2


if __name__ == "__main__":
    for what, value, *_ in reading_a_csv():
        print(f"{what}: {value:.2f}")
