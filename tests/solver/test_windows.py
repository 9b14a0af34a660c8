"""Tall problems, which are solved through windows. Duality proves each answer, as HiGHS would take minutes."""

import numpy as np
import pytest

import qrlit
from qrlit._solver import Problem, problem, tall, window
from qrlit._solver.conditioning import condition
from qrlit._solver.window import Window
from tests.oracles import highs, sample

from .awkward import mixture

GRID = np.linspace(0.02, 0.98, 49)


@pytest.fixture
def served(monkeypatch):
    """Send every problem through windows, and record (tried, certified) for each."""
    counts, certified = [], Window.certified

    def counting(self, found):
        kept = certified(self, found)
        counts.append((len(found), len(kept)))
        return kept

    monkeypatch.setattr(Window, "certified", counting)
    monkeypatch.setattr(problem, "_TALL", 0)
    monkeypatch.setattr(problem, "UNCACHED", 0)
    return counts


def check_by_duality(X, y, taus, fit, weights=None):
    w = np.ones(len(y)) if weights is None else weights
    scores, coefs = (fit.dual.to_numpy() - (1 - taus)) * w[:, None], fit.coef.to_numpy()
    residuals = y[:, None] - X @ coefs.T
    losses, rounding = w @ (residuals * (taus - (residuals < 0))), 1e-13 * w @ np.abs(X) @ np.abs(coefs.T)
    assert 0 <= fit.dual.to_numpy().min() <= fit.dual.to_numpy().max() <= 1
    assert np.all(np.abs(scores.T @ X) <= 1e-8 * (w @ np.abs(X)))
    assert np.all(np.abs((scores * residuals).sum(axis=0) - losses) <= 1e-9 * losses + rounding)
    assert np.all(np.abs(fit.objective - losses) <= 1e-9 * losses + rounding)


@pytest.mark.parametrize("weighted", [False, True])
def test_most_of_a_grid_is_solved_in_windows(served, weighted):
    X, y = sample(60_003, 4)
    weights = np.random.default_rng(1).exponential(size=len(y)) if weighted else None
    check_by_duality(X, y, GRID, qrlit.fit_arrays(X, y, GRID, weights), weights)
    assert sum(kept for _, kept in served) > 35


@pytest.mark.parametrize("seed", range(30))
def test_hard_problems_in_windows(served, seed):
    X, y, _, weights = mixture(seed, [20_011])
    if np.linalg.matrix_rank(X / np.abs(X).max(axis=0).clip(1e-300), rtol=1e-13) < X.shape[1]:
        X = X[:, :1]
    check_by_duality(X, y, GRID, qrlit.fit_arrays(X, y, GRID, weights), weights)


def test_a_window_that_is_too_narrow_is_found_out(served, monkeypatch):
    window = tall.Tall._window
    monkeypatch.setattr(tall.Tall, "_window", lambda self, fits, beyond: window(self, fits, beyond / 8))
    X, y = sample(40_000, 6)
    check_by_duality(X, y, GRID, qrlit.fit_arrays(X, y, GRID))
    assert any(kept < tried for tried, kept in served)


def test_windows_give_the_lowest_sample_quantile(served):
    y = np.random.default_rng(0).standard_t(3, 50_000)  # nτ is whole, so each optimum is a whole interval
    fit = qrlit.fit_arrays(np.ones(len(y)), y, GRID)
    np.testing.assert_array_equal(fit.coef.to_numpy()[:, 0], np.sort(y)[np.rint(GRID * len(y)).astype(int) - 1])
    assert sum(kept for _, kept in served) > 35


def test_workers_do_not_change_a_tall_grid(served):
    X, y = sample(60_000, 3)
    one, two = (qrlit.fit_arrays(X, y.round(2), GRID, workers=workers) for workers in (1, 2))
    assert one.coef.equals(two.coef)
    assert one.dual.equals(two.dual)


def test_fresh_responses_in_windows(served):
    X, y = sample(6000, 3)
    taus, responses = np.linspace(0.7, 0.3, 41), np.random.default_rng(0).normal(size=(2, len(y)))
    whole = Problem(X, y)
    start = whole.solve(taus)
    served.clear()
    coefs = whole.with_fresh_responses(start, responses)[0]
    assert sum(kept for _, kept in served) > 20
    for b, j in [(0, 3), (1, 30)]:
        np.testing.assert_allclose(coefs[b, j], highs(X, responses[b], taus[j])[0], atol=1e-8)


@pytest.mark.parametrize(("n", "p"), [(2001, 1), (2007, 2), (4099, 7), (2048, 13), (9001, 24)])
def test_whitening_and_leverages_at_every_remainder(n, p):
    X = sample(n, p)[0]
    design, hat = condition(np.ascontiguousarray(X.T), screen=True), np.square(np.linalg.qr(X)[0]).sum(axis=1)
    white = X @ design.whitener.T
    np.testing.assert_allclose(white.T @ white / n, np.eye(p), atol=1e-10)
    np.testing.assert_allclose(design.rows.inverse_root_leverage, np.sqrt(p / n / hat), rtol=1e-9)


def test_a_large_array_in_row_order_is_copied_whole():
    X, y = sample(70_003, 3)
    fit = qrlit.fit_arrays(X, y)
    np.testing.assert_allclose(fit.predict(), X @ fit.coef.to_numpy(), rtol=1e-12)


@pytest.mark.parametrize("n", [32, 77, 128, 301])
def test_one_row_on_the_wrong_side_is_seen_wherever_it_lies(n):
    rng = np.random.default_rng(n)
    columns, fits = rng.normal(size=(3, n)), 0.01 * rng.normal(size=(2, 3))
    y = rng.choice([-1.0, 1.0], n) * rng.uniform(1, 2, n)
    for row in range(n):
        side, nearest = np.sign(y).astype(np.int8), np.full((2, 8), np.inf)
        side[row - 1], side[row] = 0, -side[row]
        window._nearest(columns, y[None], side, fits, nearest, np.empty((2, 2048)))
        np.testing.assert_allclose(nearest.min(axis=1), side[row] * (y[row] - fits @ columns[:, row]))
