import pickle

import numpy as np
import pandas as pd
import pytest

import qrlit
from tests.oracles import MODELS, highs, in_our_order, refit, sample

ENGEL = qrlit.datasets.engel()


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["formula"][:25])
def test_against_r(model):
    fit = refit(model)
    for one in model["fits"]:
        tau = one["tau"]
        assert fit.objective[tau] == pytest.approx(one["objective"], rel=1e-10)
        assert fit.r1[tau] == pytest.approx(one["r1"], rel=1e-9)
        # R calls the wage equation's upper quartile unique, yet two different fits reach its objective.
        same = np.allclose(fit.coef.loc[tau], in_our_order(one["coef"], fit), rtol=1e-8, atol=0)
        assert fit.unique[tau] == same == (one["unique"] and (model["data"], tau) != ("cps1988.csv", 0.75))
        residuals = fit._estimate.design.y - fit._estimate.design.X @ fit.coef.loc[tau]
        assert residuals @ (tau - (residuals < 0)) == pytest.approx(one["objective"], rel=1e-12)


def test_bierens_and_ginther_table_1a():
    cps = qrlit.datasets.cps1988().assign(race=lambda d: d["ethnicity"] == "afam")
    fit = qrlit.fit("log(wage) ~ race + education + experience + I(experience**2)", cps)
    np.testing.assert_allclose(fit.coef, [4.279231, -0.251165, 0.093462, 0.076289, -0.001274], atol=1.01e-6, rtol=0)


def test_one_tau_has_no_tau_axis_and_a_list_keeps_its_order():
    one, many = (qrlit.fit("foodexp ~ income", ENGEL, tau) for tau in (0.5, [0.9, 0.5, 0.1, 0.5]))
    assert [type(v) for v in (one.tau, one.objective, one.r1, one.aic, one.unique)] == [float] * 4 + [bool]
    assert all(isinstance(v, pd.Series) for v in (one.coef, one.residuals, one.dual, one.predict()))
    assert many.coef.index.tolist() == many.residuals.columns.tolist() == [0.9, 0.5, 0.1, 0.5]
    assert many.coef.iloc[1].tolist() == many.coef.iloc[3].tolist() == one.coef.tolist()
    assert qrlit.fit("foodexp ~ income", ENGEL, [0.5]).coef.shape == (1, 2)


def test_aic_is_that_of_the_asymmetric_laplace_likelihood():
    from scipy.stats import laplace_asymmetric

    fit = qrlit.fit("foodexp ~ income", ENGEL, 0.25)
    law = laplace_asymmetric(np.sqrt(0.25 / 0.75), scale=fit.objective / 235 / np.sqrt(0.25 * 0.75))
    assert fit.aic == pytest.approx(4 - 2 * law.logpdf(fit.residuals).sum())


def test_integer_weights_repeat_rows_and_zero_drops_them():
    X, y = sample(80, 3)
    w = np.arange(80) % 4
    weighted, repeated = qrlit.fit_arrays(X, y, 0.3, w), qrlit.fit_arrays(X.repeat(w, axis=0), y.repeat(w), 0.3)
    np.testing.assert_allclose(weighted.coef, highs(X.repeat(w, axis=0), y.repeat(w), 0.3)[0])
    assert (weighted.objective, weighted.r1) == pytest.approx((repeated.objective, repeated.r1))
    assert weighted.residuals.index.tolist() == np.flatnonzero(w).tolist()
    assert "20 dropped for zero weight" in repr(weighted)


def test_residuals_are_exactly_zero_on_the_fit():
    fit = qrlit.fit("log(foodexp) ~ log(income)", ENGEL, 0.3)
    assert (fit.residuals == 0).sum() == 2
    np.testing.assert_allclose(fit.residuals + fit.predict(), np.log(ENGEL["foodexp"]))


def test_rearranging_uncrosses_quantiles_given_in_any_order():
    fit = qrlit.fit("foodexp ~ income", ENGEL, [0.9, 0.1, 0.5, 0.1])
    low, middle, high = np.sort(fit.predict({"income": [-5000]}).iloc[0, :3])
    assert fit.predict({"income": [-5000]}).iloc[0, 0] == low
    assert fit.predict({"income": [-5000]}, rearrange=True).iloc[0].tolist() == [high, low, middle, low]


def test_neither_the_callers_data_nor_a_result_is_shared():
    X, y = sample(60, 2)
    X = np.asfortranarray(X)
    fit = qrlit.fit_arrays(X, y, [0.4, 0.5])
    before = fit.predict(), fit.residuals
    X[:], y[:], fit.tau[:] = 0, 0, 0
    coef = fit.coef
    coef.iloc[:] = 0
    assert fit.predict().equals(before[0])
    assert fit.residuals.equals(before[1])


def test_fits_and_summaries_survive_pickling():
    import math  # noqa: F401

    fit = qrlit.fit("log(foodexp) ~ bs(income, df=4) + I(np.sqrt(income) * math.pi)", ENGEL, [0.4, 0.5])
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.predict(ENGEL.head()).equals(fit.predict(ENGEL.head()))
    assert pickle.loads(pickle.dumps(copy.summary("kernel"))).table.equals(fit.summary("kernel").table)


def test_a_constant_response_has_no_r1():
    with pytest.warns(qrlit.QrlitWarning, match="R¹"):
        assert np.isnan(qrlit.fit("y ~ income", ENGEL.assign(y=3)).r1)
