"""A study does not exhaust the machine, outlive its process, or mistake one table for another."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from qrlit.simulate import Location, study
from qrlit.simulate._fingerprint import fingerprint

ENDLESS = """
import os, time
from qrlit.simulate import Location, study
study(lambda data: (os.write(1, b"begun\\n"), time.sleep(600)), Location(), n=5, reps=1, workers=2, progress=False)
"""


def test_too_many_runs_are_refused_first(tmp_path):
    with pytest.raises(ValueError, match="limit is 5,000,000"):
        study(len, Location(), reps=10**9, cache=tmp_path / "cache")
    with pytest.raises(ValueError, match="6,000,000 runs"):
        study(len, Location(), n=[5, 6], reps=3_000_000)
    assert not (tmp_path / "cache").exists()


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="the children are found through /proc")
def test_busy_and_idle_workers_end_when_the_study_is_killed():
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        lists = Path(f"/proc/{process.pid}/task").glob("*/children")
        children = [int(pid) for path in lists for pid in path.read_text().split()]
        process.kill()
    assert len(children) >= 2
    deadline = time.monotonic() + 30
    while (left := list(filter(running, children))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for pid in left:
        os.kill(pid, signal.SIGKILL)
    assert not left


@pytest.mark.parametrize(
    "columns",
    [
        [pd.Categorical([1, 2], [1, 2]), pd.Categorical([1, 2], [2, 1]), pd.Categorical([1, 2], [1, 2, 3])],
        [pd.Categorical([1, 2]), pd.Categorical([1, 2], ordered=True), pd.Categorical(["1", "2"])],
        [[1, 2], ["1", "2"], [1, "2"], pd.array([1, 2], "int8")],
        [["a", ""], ["a", None]],
        [["2020-01-01"], pd.to_datetime(["2020-01-01"])],
    ],
)
def test_the_cache_tells_apart_tables_with_the_same_text(columns, tmp_path, capsys):
    def run(column):
        frame = pd.DataFrame({"k": column})
        study(lambda _: print("ran") or len(frame), Location(), n=5, reps=1, rng=1, workers=1, cache=tmp_path)
        return capsys.readouterr().out

    assert [run(column) for column in columns * 2] == ["ran\n"] * len(columns) + [""] * len(columns)


def test_a_table_has_the_folder_that_the_first_release_gave_it():
    frame = pd.DataFrame({"k": pd.Categorical([1, 2], [2, 1]), "x": [0.5, 1.5]})
    assert fingerprint(frame, "label", 20, 1)[0] == "797e101245810ccf7e7994cb"


def test_runs_kept_with_no_record_of_types_are_found(tmp_path, capsys):
    frame = pd.DataFrame({"k": pd.Categorical([1, 2])})
    for _ in range(2):
        study(lambda _: print("ran") or len(frame), Location(), n=5, reps=1, rng=1, workers=1, cache=tmp_path)
        next(tmp_path.glob("*/types.json")).unlink()
    assert capsys.readouterr().out == "ran\n"
