"""qrlit against itself: start-up, memory, more rows and more threads. Each yields (what, value, least, most)."""

import os
import subprocess
import sys
import tempfile
import tracemalloc

import qrlit
from qrlit.simulate import LocationScale, study

from .problems import load, simulated
from .races import GRID
from .timing import best_of, in_turns

FIRST_FIT = "import qrlit; qrlit.fit('foodexp ~ income', qrlit.datasets.engel()).coef"


def _python(code, **env):
    subprocess.run([sys.executable, "-c", code], env=os.environ | env, check=True)


def _peak(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def start_up():
    def cold():
        with tempfile.TemporaryDirectory() as folder:
            _python(FIRST_FIT, NUMBA_CACHE_DIR=folder)

    unit = best_of(lambda: _python("import statsmodels.api"), 5)[0]
    yield (
        "From import to a first fit, over importing statsmodels: warm cache",
        best_of(lambda: _python(FIRST_FIT), 5)[0] / unit,
        None,
        1.5,
    )
    yield "The same with a cold cache", best_of(cold, 5)[0] / unit, None, 8


def rows():
    small, large = simulated(100_000, 10), simulated(1_000_000, 10)
    times = in_turns(lambda data: qrlit.fit_arrays(*data, workers=1), (small, large))
    peaks = [_peak(lambda data=data: qrlit.fit_arrays(*data)) for data in (small, large)]
    yield "One fit, 1,000,000 rows over 100,000: time", times[1] / times[0], None, 13
    yield "The same: memory", peaks[1] / peaks[0], None, 11
    yield "Extra memory at a million rows, over the size of X", peaks[1] / large[0].nbytes, None, 3
    yield "A million-row fit, over forming X'X once", times[1] / best_of(lambda: large[0].T @ large[0])[0], None, None


def _trial(data):
    return qrlit.slope_test(qrlit.fit("y ~ x", data, [0.25, 0.5, 0.75], workers=1), workers=1).pvalue


def threads():
    X, y = load("CPS")
    fit = qrlit.fit_arrays(X, y)
    jobs = {
        "99 τ on the CPS data": lambda workers: qrlit.fit_arrays(X, y, GRID, workers=workers),
        "200 bootstrap draws on the CPS data": lambda workers: fit.summary(
            "bootstrap", reps=200, rng=1, workers=workers
        ),
        "a study of 1,000 runs": lambda workers: study(_trial, LocationScale(), 500, 1000, 1, workers, progress=False),
    }
    for name, job in jobs.items():
        one, two = in_turns(job, (1, 2))
        yield f"Speed-up from two workers: {name}", one / two, 1.6, None


def lack_of_fit():
    fits = [qrlit.fit_arrays(*simulated(n, 3)) for n in (20_000, 200_000)]
    for method in ("projection", "cusum", "icm"):

        def test(fit, method=method):
            return qrlit.lack_of_fit_test(fit, method, reps=199, rng=1, workers=1)

        small, large = in_turns(test, fits)
        yield f"Lack of fit by {method}, 200,000 rows over 20,000: time", large / small, None, 13
        yield f"Lack of fit by {method}, 200,000 rows: memory in GB", _peak(lambda: test(fits[1])) / 1e9, None, 2


def shift_and_shape():
    fits = [qrlit.fit_arrays(*simulated(n, 3), GRID[9:-9:5]) for n in (20_000, 200_000)]
    draws = {"reps": 99, "rng": 1, "workers": 1}
    tests = {
        "Location shift": lambda fit: qrlit.shift_test(fit, "location", **draws),
        "Location-scale shift": lambda fit: qrlit.shift_test(fit, "location-scale", **draws),
        "Shift by the martingale method": lambda fit: qrlit.shift_test(fit, method="martingale", workers=1),
        "Symmetry": lambda fit: qrlit.symmetry_test(fit, **draws),
        "Distribution": lambda fit: qrlit.distribution_test(fit, **draws),
        "Scale": lambda fit: qrlit.scale_test(fit, **draws),
    }
    for name, test in tests.items():
        small, large = in_turns(test, fits)
        yield f"{name}, 200,000 rows over 20,000: time", large / small, None, 13


PARTS = [start_up, rows, threads, lack_of_fit, shift_and_shape]
