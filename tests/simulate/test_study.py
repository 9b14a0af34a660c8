import functools
import json
import subprocess
import sys
import warnings

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import qrlit
from qrlit.simulate import Location, LocationScale, _cache, study

NOISE = Location(intercept=0, slope=0)


def mean_of_y(data, shift=0.0):
    return data["y"].mean() + shift


def mixed_trial():
    def trial(data, rng):  # local, so that it travels to workers by value
        if data["y"].iloc[0] > 1:
            warnings.warn("large", stacklevel=1)
        return {"mean": data["y"].mean(), "coin": rng.random() < 0.5}

    return trial


def test_means_and_errors_match_the_closed_form():
    table = study(mean_of_y, NOISE, n=[4, 100], reps=400, rng=1, workers=1)
    np.testing.assert_allclose(table["mc_se"], 1 / np.sqrt(table["n"] * 400), rtol=0.15)
    assert all(abs(table["mean"]) < 4 * table["mc_se"])


def test_one_seed_gives_one_result_whatever_the_workers_chunks_or_neighbours():
    run = functools.partial(study, mixed_trial(), n=10, reps=30, rng=5)
    alone = run(NOISE, workers=1)
    assert alone["warned"].iloc[0] > 0
    assert_frame_equal(run(NOISE, workers=2, chunk=7), alone, check_exact=True)
    assert_frame_equal(run([LocationScale(), NOISE], workers=1).tail(2).reset_index(drop=True), alone)
    assert run(NOISE, workers=1, rng=6)["mean"].iloc[0] != alone["mean"].iloc[0]


def test_it_runs_unchanged_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed", reason="dask.distributed is not installed")
    run = functools.partial(study, mixed_trial(), NOISE, n=10, reps=60, rng=5, chunk=5)

    def on_a_worker(data):
        return distributed.get_worker() is not None

    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster):  # noqa: SIM117
        with joblib.parallel_config(backend="dask"):
            remote = run(cache=tmp_path)
            assert study(on_a_worker, NOISE, n=2, reps=2)["mean"].item() == 1
    assert_frame_equal(remote, run(workers=1), check_exact=True)


def test_failed_runs_are_counted_and_reported():
    def fussy(data):
        first = data["y"].iloc[0]
        if first > 1:
            raise RuntimeError("too big")
        return np.nan if first < -1 else first

    firsts = study(lambda data: data["y"].iloc[0], NOISE, n=3, reps=80, rng=2, workers=1, raw=True)["value"]
    bad = int((firsts.abs() > 1).sum())
    with pytest.warns(qrlit.QrlitWarning, match=f"{bad} of 80 runs failed"):
        row = study(fussy, NOISE, n=3, reps=80, rng=2, workers=1).iloc[0]
    assert (row["failed"], row["runs"]) == (bad, 80 - bad)
    assert row["mean"] == pytest.approx(firsts[firsts.abs() <= 1].mean())


def test_a_study_in_which_every_run_fails_still_has_its_row():
    with pytest.warns(qrlit.QrlitWarning, match="must return a number"):
        table = study(lambda data: data, NOISE, n=3, reps=4, workers=1)
    assert table[["runs", "failed"]].to_numpy().tolist() == [[0, 4]]


SCRIPT = """
import os, sys
from qrlit.simulate import Location, study

def trial(data):
    with open("calls", "a") as log:
        log.write(".")
    if os.path.getsize("calls") == 28:
        os._exit(9)
    return data["y"].mean()

print(float(study(trial, Location(), n=5, reps=50, rng=3, workers=1, cache="cache", chunk=10)["mean"].item()))
"""


def test_a_killed_study_resumes_and_loses_no_finished_chunk(tmp_path):
    start = functools.partial(subprocess.run, [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True)
    assert start().returncode == 9
    resumed = float(start().stdout)
    assert (tmp_path / "calls").stat().st_size == 28 + 30
    assert resumed == study(mean_of_y, Location(), n=5, reps=50, rng=3, workers=1)["mean"].item()


def test_the_cache_never_answers_for_another_trial_seed_or_dgp(tmp_path):
    def shifted(shift):
        return lambda data: mean_of_y(data) + shift[0]

    cases = [
        (mean_of_y, NOISE, 1),
        (mean_of_y, NOISE, 2),
        (mean_of_y, Location(), 1),
        (mean_of_y, Location(slope=2), 1),
        (functools.partial(mean_of_y, shift=1), NOISE, 1),
        (functools.partial(mean_of_y, shift=2), NOISE, 1),
        (shifted(np.array([3.0])), NOISE, 1),
        (shifted(np.array([4.0])), NOISE, 1),
        (lambda data: data["y"].max(), NOISE, 1),
        (lambda data: data["y"].min(), NOISE, 1),
    ]
    for trial, dgp, seed in cases:
        run = functools.partial(study, trial, {"one label": dgp}, n=5, reps=3, rng=seed, workers=1)
        assert_frame_equal(run(cache=tmp_path), run())


def test_the_cache_sees_a_change_in_a_helper_or_a_global(tmp_path):
    notebook = {"__name__": "__main__"}
    exec("level = 1\ndef helper(): return level\ndef trial(data): return helper()", notebook)
    for change, expected in [("", 1), ("level = 2", 2), ("def helper(): return -level", -2)]:
        exec(change, notebook)
        assert study(notebook["trial"], NOISE, n=2, reps=2, rng=0, workers=1, cache=tmp_path)["mean"].item() == expected


def test_more_runs_extend_a_cache_and_damage_is_repaired(tmp_path):
    run = functools.partial(study, mean_of_y, NOISE, n=5, workers=1, cache=tmp_path, raw=True)
    first = run(reps=30)  # no seed: the cache keeps one
    next(tmp_path.glob("*/0-25.json")).write_text('{"format": 1, "ru')
    assert_frame_equal(run(reps=60).head(30), first)
    assert_frame_equal(run(reps=10), first.head(10))


def test_format_1_opens_and_a_later_format_is_refused(tmp_path):
    runs = [{"values": {"p": 0.5}, "error": "", "warning": ""}]
    (tmp_path / "7-8.json").write_text(json.dumps({"format": 1, "qrlit": "0.0.1", "runs": runs}))
    with pytest.warns(qrlit.QrlitWarning, match=r"0\.0\.1"):
        assert _cache.load(tmp_path) == {7: runs[0]}
    (tmp_path / "8-9.json").write_text('{"format": 2}')
    with pytest.raises(ValueError, match="later release"):
        _cache.load(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reps": 0}, "reps"),
        ({"n": [10, 10]}, "repeated"),
        ({"dgps": []}, "at least one DGP"),
        ({"dgps": "normal"}, "sample"),
        ({"trial": lambda data, other: 0}, "may also take"),
        ({"cache": __file__}, "folder"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(change, message):
    with pytest.raises(ValueError, match=message):
        study(**{"trial": mean_of_y, "dgps": NOISE, **change})


def test_a_design_with_a_cached_property_can_be_cached(tmp_path):
    class Design:
        @functools.cached_property
        def value(self):
            return 3.0

        def sample(self, n, rng):
            return self.value

    found = qrlit.simulate.study(lambda data: data, {"one": Design()}, n=5, reps=2, rng=1, workers=1, cache=tmp_path)
    assert found["mean"].item() == 3
