import numpy as np
import pytest
from scipy import stats

from qrlit._inference.martingale import compensated
from qrlit.limits import empirical_process, khmaladze

T = np.arange(1, 40) / 40


@pytest.fixture(scope="module")
def samples():
    y = 5 + 3 * np.random.default_rng(1).standard_normal((6000, 400))
    return y, stats.norm(y.mean(axis=1, keepdims=True), y.std(axis=1, keepdims=True))


def test_estimation_spoils_the_bridge_as_durbin_showed(samples):
    y, fitted = samples
    z = stats.norm.ppf(T)
    durbin = T * (1 - T) - stats.norm.pdf(z) ** 2 * (1 + z**2 / 2)
    assert empirical_process(y, stats.norm(5, 3), T).values.var(axis=0) == pytest.approx(T * (1 - T), rel=0.07)
    assert empirical_process(y, fitted, T).values.var(axis=0) == pytest.approx(durbin, rel=0.07)


def test_the_transform_gives_brownian_variance_and_independent_increments(samples):
    times, motion = empirical_process(*samples, T, transform=True)
    assert motion.var(axis=0) == pytest.approx(times, rel=0.07)
    correlations = np.corrcoef(np.diff(motion[:, 5::6], prepend=0).T)
    assert np.abs(correlations - np.eye(len(correlations))).max() < 4 / np.sqrt(len(motion))


@pytest.mark.parametrize("times", [T, np.array([0.2, 0.21, 0.3, 0.5, 0.55, 0.6, 0.8, 0.9])])
def test_the_transform_is_exact_on_any_grid(times):
    drifts = np.array([np.sin(3 * times), times**3])
    kept, operator = khmaladze(np.eye(len(times)), times, drifts)
    bridge = np.minimum.outer(times, times) - np.outer(times, times)
    assert operator.T @ bridge @ operator == pytest.approx(np.minimum.outer(kept, kept), abs=1e-8)
    assert drifts @ operator == pytest.approx(0, abs=1e-8)


def test_with_no_drift_it_is_the_doob_meyer_decomposition():
    t = np.arange(1, 2000) / 2000
    path = np.sin(np.pi * t) * (1 - t)
    expected = path + (1 - np.cos(np.pi * t)) / np.pi  # v(t) + ∫ v(s) / (1 − s) ds
    kept, motion = khmaladze(path, t)
    assert motion == pytest.approx(expected[: len(kept)], abs=2e-3)
    assert compensated(path[:, None], t, np.empty((len(t), 0)))[:1800, 0] == pytest.approx(expected[:1800], abs=4e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: khmaladze([1, 2, 3], [0, 0.5, 1]), "strictly between"),
        (lambda: khmaladze([1, 2], T), "each of the 39 times"),
        (lambda: khmaladze([1, 2], [0.3, 0.6], [[1, 2]]), "too coarse"),
        (lambda: empirical_process([1, np.nan], stats.norm()), "finite"),
        (lambda: empirical_process([1, 2], stats.norm(0, -1)), "positive"),
        (lambda: empirical_process([1, 2], "norm"), "SciPy law"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
