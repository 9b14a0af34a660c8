"""What a study sends to its workers arrives as it left."""

import threading

import numpy as np
import pytest
from scipy import stats

from qrlit._pickling import dumps, loads
from qrlit.simulate import Location, study


def test_a_closure_keeps_the_parameters_of_its_laws():
    law = stats.Normal(mu=2, sigma=0.6)
    humps = stats.Mixture([stats.Normal(mu=-2, sigma=0.6), law])
    peak = 1 / (0.6 * np.sqrt(2 * np.pi))
    got = loads(dumps(lambda: [law.pdf(2), (law + 1).mean(), humps.pdf(0), stats.Normal().mean()]))()
    assert got == pytest.approx([peak, 3, peak * np.exp(-2 / 0.36), 0])


def centre_of(law):
    padding = np.zeros(300_000)  # large enough for joblib to share it through a file
    return lambda data: law.median() + padding[0]


def test_workers_are_given_the_law_and_the_cache_sees_its_parameters(tmp_path):
    for mu in (2, 3, 2):
        law = stats.Normal(mu=mu, sigma=0.6)
        for _ in range(2):
            table = study(centre_of(law), Location(), n=5, reps=4, rng=1, workers=2, chunk=2, cache=tmp_path)
            assert table["mean"].item() == mu
            law.variance(), law.support()  # what a law remembers is no part of it
    assert len(list(tmp_path.iterdir())) == 2


def test_one_worker_needs_no_pickling():
    lock = threading.Lock()
    assert study(lambda data: lock.locked(), Location(), n=5, reps=2, workers=1)["mean"].item() == 0
