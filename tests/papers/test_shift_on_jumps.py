"""`shift_test` on the breakpoints of the path, against Koenker and Xiao's (4.6) written out step by step."""

import numpy as np
import pytest
from scipy import stats

import qrlit
from qrlit._book.papers.koenker_xiao._monte_carlo import Regression

pytestmark = pytest.mark.filterwarnings("ignore:Only about")
JUMPS = {"method": "martingale", "discretize": "jumps"}


def _fit(x, y, tau="all", **options):
    return qrlit.fit("y ~ x", {"x": x, "y": y}, tau=tau, **options)


def _by_hand(x, y, stretch, low=0.0, high=1.0):
    """The jumps and ṽ at them, for standard normal errors, with one regression for each step."""
    x = x - x.mean()
    path = _fit(x, y)
    inside = (np.array(path.tau) > low) & (np.array(path.tau) < high)
    t, (centre, slope) = np.array(path.tau)[inside], path.coef.to_numpy()[inside].T
    z, X = stats.norm.ppf(t), np.c_[np.ones(len(x)), x]
    line = np.polyfit(centre, slope, int(stretch), w=np.sqrt(np.gradient(t)))
    sigma = line[0] * stretch
    bread = np.linalg.inv(X.T @ (X / (1 + sigma * x)[:, None]))
    variance = np.array([-sigma, 1]) @ bread @ X.T @ X @ bread @ [-sigma, 1]
    v = stats.norm.pdf(z) * (slope - np.polyval(line, centre)) / np.sqrt(variance)
    g = np.c_[np.ones(len(t)), z, z * (z - np.median(z))][:, : 2 + stretch]
    g, dt, dv, out = (g[1:] + g[:-1]) / 2, np.diff(t), np.diff(v), [v[0]]
    for j in range(len(dt)):
        root = np.sqrt(dt[j:])
        b = np.linalg.lstsq(g[j:] * root[:, None], dv[j:] / root)[0]
        out.append(out[-1] + dv[j] - g[j] @ b * dt[j])
    return t, np.array(out)


@pytest.mark.parametrize("null", ["location", "location-scale"])
def test_the_whole_path_by_brute_force(null):
    x, y = Regression(0.1).sample(150, 1)
    t, v = _by_hand(x, y, null != "location")
    kept = np.abs(t - 0.5) <= 0.45
    result = qrlit.shift_test(_fit(x, y), null, density=stats.norm, known_scale=True, **JUMPS)
    assert result.path.index.to_numpy() == pytest.approx(t[kept])
    assert result.path["x"].to_numpy() == pytest.approx(v[kept] / np.sqrt(t[kept][-1]), abs=1e-4)
    assert result.statistic == pytest.approx(np.abs(v[kept]).max() / np.sqrt(t[kept][-1]), abs=1e-4)


def test_a_grid_bounds_the_jumps_and_the_motion_starts_afresh():
    x, y = Regression(0.1).sample(150, 2)
    t, v = _by_hand(x, y, False, 0.2, 0.8)
    t, v = (values[np.abs(t - 0.5) <= 0.25] for values in (t, v))
    result = qrlit.shift_test(_fit(x, y, [0.2, 0.5, 0.8]), density=stats.norm, known_scale=True, **JUMPS)
    assert result.statistic == pytest.approx(np.abs(v - v[0]).max() / np.sqrt(np.ptp(t)), abs=1e-4)


@pytest.mark.parametrize("density", [stats.norm, "kernel", "siddiqui"])
def test_an_estimated_scale_frees_it_of_units(density):
    x, y = Regression(0.1).sample(150, 3)
    one, other = (qrlit.shift_test(_fit(*data), density=density, **JUMPS) for data in [(x, y), (5 - 3 * x, 40 * y + x)])
    assert one.statistic == pytest.approx(other.statistic, rel=1e-5)


def test_size_and_the_power_that_table_1_prints():
    rng, runs = np.random.default_rng(0), 150
    for gamma, printed in [(0, 0.054), (0.2, 0.770)]:
        fits = (_fit(*Regression(gamma).sample(200, rng)) for _ in range(runs))
        pvalues = np.array([qrlit.shift_test(f, density=stats.norm, known_scale=True, **JUMPS).pvalue for f in fits])
        assert np.mean(pvalues <= 0.05) == pytest.approx(printed, abs=3 * np.sqrt(printed * (1 - printed) / runs))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"discretize": "jumps"}, "method='martingale'"),
        (JUMPS, "a SciPy law"),
        ({"discretize": "jump"}, "is not an option"),
        (JUMPS | {"density": "kernel", "known_scale": True}, "needs the law"),
        (JUMPS | {"density": "kernel", "trim": (0.5, 0.501)}, "5 are needed"),
        (JUMPS | {"density": "kernel", "cluster": np.arange(100) // 2}, "method='bootstrap'"),
        (JUMPS | {"density": "kernel", "serial": True}, "method='bootstrap'"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        qrlit.shift_test(_fit(*Regression(0).sample(100, 4)), **options)
