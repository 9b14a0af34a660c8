"""Linear terms, uneven weights, wide designs and stored problems, against HiGHS and closed forms."""

import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

from qrlit._solver import Problem, interior
from tests.oracles import sample

from .hard_problems import excess, loss


@pytest.mark.parametrize("seed", range(24))
def test_a_linear_term_against_highs(seed):
    rng = np.random.default_rng(seed)
    X, y = sample([30, 300, 3000][seed % 3], 4, seed)
    w, tau, basis = rng.uniform(1, 9, len(y)), rng.uniform(0.1, 0.9), None
    mixing = np.eye(4) + (seed % 2) * 1e5 * np.eye(4)[0][:, None] * [0, 1, 0, 0]  # an offset needs a transform
    problem, outcomes = Problem(X @ mixing, y, w), set()
    for size in (0.0, 0.02, 0.05, 0.2, 5.0, 0.01):
        term = size * w.sum() * rng.normal(size=4)
        lp = linprog(-w * y, A_eq=X.T * w, b_eq=(1 - tau) * w @ X - term, bounds=(0, 1))
        solution = problem.solve_tilted(tau, term @ mixing, basis)
        outcomes.add(solution is None)
        assert (solution is None) == (lp.status == 2)
        if solution is not None:
            coef, basis = mixing @ solution.coef[0], solution.basis[0][: 4 - seed % 5 // 4]
            assert solution.objective[0] == pytest.approx(loss(w * (y - X @ coef), tau), rel=1e-8)
            assert solution.objective[0] - term @ coef == pytest.approx(-lp.fun - (1 - tau) * w @ y, rel=1e-7)
            np.testing.assert_allclose(problem.dual(solution, term @ mixing)[:, 0], lp.x, atol=1e-5)
    assert outcomes == {True, False}


def test_a_saturated_model_with_very_uneven_weights():
    X, y = np.column_stack([np.ones(4), np.eye(4)[:, 1:]]), np.array([-2.5, 0, -2.1, 1])
    coef = Problem(X, y, np.array([5.2e5, 9e-5, 16, 1.8e-6])).solve([0.5]).coef[0]
    assert coef == pytest.approx([-2.5, 2.5, 0.4, 3.5])


@pytest.mark.parametrize("orders", [10, 14, 24])
def test_cells_with_very_uneven_weights_reach_their_weighted_quantiles(orders):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        p, tau = rng.integers(2, 9), rng.choice([0.1, 0.5, 0.83])
        cell = np.r_[np.arange(p), rng.integers(p, size=rng.choice([0, 1, 5, 40]))]
        X = np.column_stack([np.ones(len(cell)), np.eye(p)[cell, 1:]])
        y, w = rng.normal(size=len(cell)).round(1), 10 ** (orders * rng.uniform(-0.5, 0.5, len(cell)))
        least = sum(min(loss((w * (y - v))[cell == k], tau) for v in y[cell == k]) for k in range(p))
        coef = Problem(X, y, w).solve([tau]).coef[0]
        assert loss(w * (y - X @ coef), tau) <= least + 1e-11 * w.sum()
        alone = np.bincount(cell)[cell] == 1
        np.testing.assert_allclose((X @ coef)[alone], y[alone], atol=1e-12)


@pytest.mark.parametrize("kind", ["plain", "ties", "repeats", "weights"])
def test_a_wide_design_against_highs(kind):
    X, y = sample(1000, 120)
    w = np.exp(np.random.default_rng(1).normal(size=1000)) if kind == "weights" else np.ones(1000)
    if kind == "ties":
        y = np.maximum(y.round(), np.quantile(y.round(), 0.4))
    if kind == "repeats":
        X[500:], y[500:] = X[:500], y[:500]
    assert excess(X * w[:, None], y * w, 0.3, Problem(X, y, w).solve([0.3]).coef[0]) < 1e-7


def test_newton_steps_find_the_dual_of_highs():
    X, y = sample(200, 5)
    lp = linprog(-y, A_eq=X.T, b_eq=0.7 * X.sum(0), bounds=(0, 1))
    np.testing.assert_allclose(interior._dual(X.T, y, 0.7 * X.sum(0)), lp.x, atol=1e-3)


def test_fresh_responses_are_fitted_as_if_alone():
    X, y = sample(500, 3)
    problem, taus = Problem(X, y), [0.7, 0.2, 0.5]
    responses = np.random.default_rng(1).normal(size=(3, 500))
    coef, _ = problem.with_fresh_responses(problem.solve(taus), responses)
    for response, fits in zip(responses, coef, strict=True):
        assert max(excess(X, response, tau, fit) for tau, fit in zip(taus, fits, strict=True)) < 1e-9


@pytest.mark.parametrize("offset", [0, 1e7])
def test_a_stored_problem_holds_its_data_once_and_fits_its_stored_solution(offset):
    X, y = sample(5000, 3)
    X[:, 1] += offset
    problem = Problem(X, y)
    solution, stored = problem.solve([0.3]), pickle.dumps(problem)
    assert len(stored) < 1.05 * (X.nbytes + y.nbytes)
    np.testing.assert_allclose(pickle.loads(stored).residuals(solution)[:, 0], y - X @ solution.coef[0], atol=1e-7)
