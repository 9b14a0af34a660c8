import numpy as np
import pytest
from scipy import stats

import qrlit
from tests.oracles import MODELS, refit, sample

QUARTILES = [0.25, 0.5, 0.75]
LOGS = refit(MODELS[1], QUARTILES)


@pytest.mark.filterwarnings("ignore::qrlit.QrlitWarning")
@pytest.mark.parametrize("model", MODELS[:3], ids=lambda model: model["formula"][:25])
def test_equal_slopes_against_r_in_any_order(model):
    result = qrlit.slope_test(refit(model, [0.75, 0.25, 0.5]), se="nid")
    assert result.statistic == pytest.approx(model["equal_slopes_nid"]["chi2"], rel=1e-5)


@pytest.mark.parametrize(
    ("sparsity", "printed"),
    [((0.5446, 0.3754, 0.3087), 4.42), ((0.5586, 0.3046, 0.3009), 5.00), ((0.6256, 0.3154, 0.3139), 4.41)],
)
def test_table_1_of_koenker_and_bassett(sparsity, printed):
    result = qrlit.slope_test(LOGS, sparsity=sparsity)
    assert result.statistic == pytest.approx(printed, abs=0.006)
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 2))


def test_linear_test_is_the_quadratic_form_and_ignores_redundant_rows():
    H, h = np.random.default_rng(0).normal(size=(2, 6)), np.array([0.3, -0.1])
    miss = H @ LOGS.coef.to_numpy().ravel() - h
    result = qrlit.linear_test(LOGS, H, h, "nid")
    assert result.statistic == pytest.approx(miss @ np.linalg.solve(H @ LOGS.cov("nid").to_numpy() @ H.T, miss))
    again = qrlit.linear_test(LOGS, [*H, H.sum(axis=0)], [*h, h.sum()], "nid")
    assert (again.statistic, again.pvalue) == pytest.approx((result.statistic, result.pvalue))
    with pytest.raises(ValueError, match="contradict"):
        qrlit.linear_test(LOGS, [*H, H.sum(axis=0)], [*h, 5])


def test_one_restriction_agrees_with_the_summary():
    assert qrlit.linear_test(LOGS, np.eye(6)[2]).pvalue == pytest.approx(LOGS.summary().table["pvalue"][2])


def test_terms_pick_slopes_and_units_do_not_matter():
    X, y = sample(600, 3)
    fit = qrlit.fit_arrays(X, y, QUARTILES)
    whole = qrlit.slope_test(fit)
    assert qrlit.slope_test(fit, terms="x2").statistic == pytest.approx(whole.by_term.loc["x2", "statistic"])
    moved = qrlit.fit_arrays(X * [1, 1e-8, 1e8] + [0, 0, 1e13], y * 1e5, QUARTILES)
    assert qrlit.slope_test(moved).statistic == pytest.approx(whole.statistic, rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qrlit.slope_test(refit(MODELS[1], [0.5])), "at least two"),
        (lambda: qrlit.slope_test(refit(MODELS[1], [0.5, 0.5])), "repeated"),
        (lambda: qrlit.slope_test(LOGS, "log(incme)"), "Did you mean"),
        (lambda: qrlit.slope_test(LOGS, "Intercept"), "intercept"),
        (lambda: qrlit.slope_test(LOGS, sparsity=[1, 2]), "each of the 3"),
        (lambda: qrlit.slope_test(LOGS, se="bootstrap", reps=2, rng=0), "cannot be inverted"),
        (lambda: qrlit.linear_test(LOGS, [1, 0]), "6 finite columns"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_breusch_pagan_against_its_auxiliary_regression():
    X, y = sample(200, 3)
    squares = np.square(y - X @ np.linalg.lstsq(X, y)[0])
    explained = np.square(X @ np.linalg.lstsq(X, squares)[0] - squares.mean()).sum()
    fit = qrlit.fit_arrays(X, y)
    assert qrlit.breusch_pagan_test(fit).statistic == pytest.approx(explained / squares.var())
    assert qrlit.breusch_pagan_test(fit, studentize=False).statistic == pytest.approx(
        explained / 2 / squares.mean() ** 2
    )
