import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import qrlit
from qrlit._solver import Problem, pivots, runs
from tests.oracles import highs, sample

from .awkward import SIZES, mixture
from .hard_problems import excess, loss, problems

GRID = np.linspace(0.02, 0.98, 49)


def check_certificate(X, y, tau, fit, weights=None):
    """Feasibility of the dual, and a zero duality gap."""
    w, scores = np.ones(len(y)) if weights is None else weights, fit.dual.to_numpy() - (1 - tau)
    assert fit.dual.between(0, 1).all()
    assert np.all(np.abs((w * scores) @ X) <= 1e-8 * (w @ np.abs(X)))
    rounding = 1e-13 * w @ (np.abs(X) @ np.abs(fit.coef.to_numpy()))
    assert (w * scores) @ (y - X @ fit.coef.to_numpy()) == pytest.approx(fit.objective, rel=1e-8, abs=rounding)


def check_against_highs(X, y, tau, fit, weights):
    """Returns the weights, and the rounding of the loss."""
    check_certificate(X, y, tau, fit, weights)
    w = np.ones(len(y)) if weights is None else weights
    # Writing the coefficients as floats moves each fitted value by this much, which shows in a near-perfect fit.
    rounding = 4e-16 * w @ (np.abs(X) @ np.abs(fit.coef.to_numpy()))
    if fit.objective > 1e8 * rounding:
        assert excess(X * w[:, None], y * w, tau, fit.coef) < 1e-7
    return w, rounding


@pytest.mark.parametrize(("X", "y", "tau"), [pytest.param(*rest, id=name) for name, *rest in problems()])
def test_hard_problems(X, y, tau):
    fit = qrlit.fit_arrays(X, y, tau)
    assert excess(X, y, tau, fit.coef) < 1e-7
    check_certificate(X, y, tau, fit)


@pytest.mark.parametrize("seed", [*range(150), 222])
def test_mixtures_of_hard_problems_against_highs(seed):
    X, y, tau, weights = mixture(seed, SIZES + (12_000, 30_000) * (seed % 111 == 0))
    if np.linalg.matrix_rank(X / np.abs(X).max(axis=0).clip(1e-300), rtol=1e-13) < X.shape[1]:
        with pytest.raises(ValueError, match="Drop"):
            qrlit.fit_arrays(X, y, tau, weights)
        return
    fit = qrlit.fit_arrays(X, y, tau, weights)
    w, rounding = check_against_highs(X, y, tau, fit, weights)
    on_a_grid = qrlit.fit_arrays(X, y, [*GRID, tau], weights)
    assert on_a_grid.objective.iloc[-1] == pytest.approx(fit.objective, rel=1e-8, abs=100 * rounding)
    if len(y) <= 200:
        path = qrlit.fit_arrays(X, y, "all", weights)
        coef = path.coef.to_numpy()[np.searchsorted(path.tau, tau) - 1]
        assert loss(w * (y - X @ coef), tau) == pytest.approx(fit.objective, rel=1e-7, abs=100 * rounding)


@pytest.mark.parametrize("seed", range(20))
def test_mixtures_with_many_dummies_against_highs(seed):
    X, y, tau, weights = mixture(seed, [2500], levels=90)
    if np.linalg.matrix_rank(X / np.abs(X).max(axis=0), rtol=1e-13) < X.shape[1]:
        with pytest.raises(ValueError, match="Drop"):
            qrlit.fit_arrays(X, y, tau, weights)
        return
    check_against_highs(X, y, tau, qrlit.fit_arrays(X, y, tau, weights), weights)


def test_a_tall_design_of_dummies_gives_each_group_its_own_quantile():
    rng = np.random.default_rng(0)
    group = rng.integers(31, size=120_000)
    y = group + rng.standard_t(3, len(group))
    fit = qrlit.fit_arrays(group[:, None] == np.arange(31), y, 0.3)
    expected = [np.quantile(y[group == g], 0.3, method="inverted_cdf") for g in range(31)]
    np.testing.assert_allclose(fit.coef, expected, rtol=1e-12)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_equivariance(seed, tied):
    rng = np.random.default_rng(seed)
    X, y = sample(900, 4, seed)
    X, y = (X.round(), y.round()) if tied else (X, y + rng.standard_cauchy(900))
    base, shift, mix = qrlit.fit_arrays(X, y, 0.3), rng.normal(size=4), rng.normal(size=(4, 4)) * [1e-6, 1, 1e3, 1e8]
    order = rng.permutation(900)
    for other, factor, back in [
        (qrlit.fit_arrays(X, 1e9 * y, 0.3), 1e9, lambda b: b / 1e9),
        (qrlit.fit_arrays(X, -y, 0.7), 1, lambda b: -b),
        (qrlit.fit_arrays(X, y + X @ shift, 0.3), 1, lambda b: b - shift),
        (qrlit.fit_arrays(X @ mix, y, 0.3), 1, lambda b: mix @ b),
        (qrlit.fit_arrays(X[order], y[order], 0.3), 1, lambda b: b),
    ]:
        assert other.objective == pytest.approx(factor * base.objective, rel=1e-9)
        if base.unique:
            np.testing.assert_allclose(back(other.coef.to_numpy()), base.coef, atol=1e-8)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_near_the_ends_of_floating_point(unit):
    X, y = sample(100, 3)
    expected = highs(X, y, 0.4)[0]
    np.testing.assert_allclose(qrlit.fit_arrays(X, y * unit, 0.4).coef / unit, expected)
    np.testing.assert_allclose(qrlit.fit_arrays(X * unit, y, 0.4).coef * unit, expected)
    np.testing.assert_allclose(qrlit.fit_arrays(X, y, 0.4, np.full(100, unit)).coef, expected)


@pytest.mark.parametrize("n", [100, 3000])
def test_an_outlier_may_move_any_distance(n):
    X, y = sample(n, 3)
    expected = highs(X, y, 0.5)[0]
    y[np.argmax(y)] = 1e18
    np.testing.assert_allclose(qrlit.fit_arrays(X, y).coef, expected, rtol=1e-9)


def test_a_constant_gives_the_sample_quantile_with_its_usual_tie_break():
    y = np.random.default_rng(0).normal(size=20)
    fit = qrlit.fit_arrays(np.ones(20), y, [0.25, 0.33, 0.5])
    assert fit.coef["x0"].tolist() == np.quantile(y, [0.25, 0.33, 0.5], method="inverted_cdf").tolist()
    assert fit.unique.tolist() == [False, True, False]


@pytest.mark.parametrize("seed", range(40))
def test_unique_agrees_with_the_range_of_the_optimal_face(seed):
    rng = np.random.default_rng(seed)
    n, tau = 24, rng.choice([0.25, 0.5])
    X, y = np.column_stack([np.ones(n), rng.integers(0, 2, (n, 2))]), rng.integers(0, 4, n) * 1.0
    fit = qrlit.fit_arrays(X, y, tau)
    face = {
        "A_eq": np.hstack([X, np.eye(n), -np.eye(n)]),
        "b_eq": y,
        "A_ub": [[0] * 3 + [tau] * n + [1 - tau] * n],
        "b_ub": [fit.objective + 1e-9],
        "bounds": [(None, None)] * 3 + [(0, None)] * 2 * n,
    }
    direction = np.r_[rng.normal(size=3), np.zeros(2 * n)]
    assert fit.unique == (-linprog(-direction, **face).fun - linprog(direction, **face).fun < 1e-6)


@pytest.mark.parametrize("kind", ["smooth", "tied", "weighted", "no intercept"])
def test_each_step_of_the_path_is_optimal_over_its_whole_interval(kind):
    X, y = sample(40, 3)
    X, y = (X.round(), y.round()) if kind == "tied" else (X[:, 1:] - 1, y) if kind == "no intercept" else (X, y)
    w = np.arange(1.0, 41) if kind == "weighted" else np.ones(40)
    fit = qrlit.fit_arrays(X, y, "all", w)
    assert fit.tau[0] == 0
    assert np.all(np.diff(fit.tau) > 0)
    assert np.abs(np.diff(fit.coef, axis=0)).max(axis=1).min() > 1e-9
    for coef, objective, ends in zip(
        fit.coef.to_numpy(), fit.objective, itertools.pairwise([*fit.tau, 1]), strict=True
    ):
        best = [loss(w * (y - X @ highs(X, y, tau, w)[0]), tau) for tau in ends]
        np.testing.assert_allclose([loss(w * (y - X @ coef), tau) for tau in ends], best, atol=1e-7)
        assert objective == pytest.approx(best[0], abs=1e-7)
    np.testing.assert_allclose(fit.dual.T @ (w[:, None] * X), np.outer(1 - fit.tau, w @ X), atol=1e-6)


@pytest.mark.parametrize("tied", [False, True])
def test_workers_change_nothing(tied):
    X, y = sample(6000, 6)
    X, y = (X.round(), y.round()) if tied else (X, y)
    one, three = (qrlit.fit_arrays(X, y, np.arange(1, 100) / 100, workers=workers) for workers in (1, 3))
    assert one.coef.equals(three.coef)
    assert one.dual.equals(three.dual)
    for tau in (0.01, 0.37, 0.99):
        assert excess(X, y, tau, one.coef.loc[tau]) < 1e-9


@pytest.mark.parametrize("n", [60, 1500])
def test_warm_refits_match_highs(n):
    X, y = sample(n, 4)
    rng, problem = np.random.default_rng(1), Problem(X, y)
    start = problem.solve([0.7, 0.1, 0.11])
    weights, responses = rng.exponential(size=(2, n)), y + rng.normal(size=(2, n))
    reweighted, (moved, bases) = problem.reweighted(start, weights), problem.with_responses(start, responses)
    for b, (j, tau) in itertools.product(range(2), enumerate(start.taus)):
        np.testing.assert_allclose(reweighted[b, j], highs(X, y, tau, weights[b])[0], atol=1e-7)
        np.testing.assert_allclose(moved[b, j], highs(X, responses[b], tau)[0], atol=1e-7)
        np.testing.assert_allclose(X[bases[b, j]] @ moved[b, j], responses[b, bases[b, j]])


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("n", [60, 2500])
def test_refits_from_a_shared_start_match_highs(n, tied):
    X, y = sample(n, 4)
    X, y = (X.round(), y.round()) if tied else (X, y)
    rng, problem = np.random.default_rng(1), Problem(X, y)
    start = problem.solve([0.3])
    # Mild weights, counts with zeros, none on the start's own rows, and some that carry the fit far out of the band.
    weights = [
        rng.exponential(size=n),
        rng.poisson(size=n),
        ~np.isin(np.arange(n), start.basis),
        np.where(y > np.quantile(y, 0.9), 1000, 1),
        rng.exponential(size=n),
    ]
    for w, coef in zip(weights, problem.reweighted(start, np.array(weights))[:, 0], strict=True):
        assert loss(w * (y - X @ coef), 0.3) == pytest.approx(loss(w * (y - X @ highs(X, y, 0.3, 1.0 * w)[0]), 0.3))


def test_a_band_that_outgrows_its_room_gets_more(monkeypatch):
    monkeypatch.setattr(runs, "_ROOMY", 1)
    X, y = sample(2000, 3)
    y[:1400] = 0
    assert excess(X, y, 0.5, qrlit.fit_arrays(X, y).coef) < 1e-9


def test_pivots_go_downhill_one_row_at_a_time():
    X, y = sample(80, 2)
    bases = pivots(X, y, 0.3, [0, 1])
    lines = [np.linalg.solve(X[basis], y[basis]) for basis in bases]
    assert all(len(set(a) - set(b)) == 1 for a, b in itertools.pairwise(bases))
    assert np.all(np.diff([loss(y - X @ line, 0.3) for line in lines]) < 0)
    np.testing.assert_allclose(lines[-1], highs(X, y, 0.3)[0])
