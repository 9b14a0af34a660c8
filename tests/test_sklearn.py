"""The scikit-learn estimator, against scikit-learn's own checks and its own solver."""

import pickle

import numpy as np
import pytest
from sklearn import linear_model
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import qrlit
from qrlit.sklearn import QuantileRegressor


@pytest.mark.filterwarnings("ignore::qrlit.QrlitWarning")
@parametrize_with_checks([QuantileRegressor(), QuantileRegressor(alpha=0.01)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("intercept", [True, False])
def test_agrees_with_highs_under_weights(intercept):
    rng = np.random.default_rng(0)
    X, y, weights = rng.normal(size=(80, 3)), rng.standard_t(2, 80), rng.exponential(size=80)
    theirs = linear_model.QuantileRegressor(quantile=0.3, alpha=0, fit_intercept=intercept).fit(X, y, weights)
    ours = QuantileRegressor(0.3, fit_intercept=intercept).fit(X, y, sample_weight=weights)
    np.testing.assert_allclose([ours.intercept_, *ours.coef_], [theirs.intercept_, *theirs.coef_], atol=1e-8)


@pytest.mark.parametrize("intercept", [True, False])
def test_alpha_reaches_scikit_learns_optimum_with_more_columns_than_rows(intercept):
    rng = np.random.default_rng(1)
    X, weights = rng.normal(size=(40, 90)), rng.exponential(3, 40)
    y, options = X[:, 0] + rng.standard_t(2, 40), {"quantile": 0.3, "alpha": 0.05, "fit_intercept": intercept}
    theirs, ours = (kind(**options).fit(X, y, weights) for kind in (linear_model.QuantileRegressor, QuantileRegressor))
    np.testing.assert_allclose([ours.intercept_, *ours.coef_], [theirs.intercept_, *theirs.coef_], atol=1e-7)
    with pytest.raises(ValueError, match="not negative"):
        QuantileRegressor(alpha=-1).fit(X, y)


def test_a_pipeline_with_a_full_one_hot_encoding_reaches_the_optimum_and_pickles():
    men = qrlit.datasets.cps1988().sample(500, random_state=0)
    columns = make_column_transformer((OneHotEncoder(), ["region"]), (StandardScaler(), ["education"]))
    with pytest.warns(qrlit.QrlitWarning, match="Column 3 adds nothing"):
        model = make_pipeline(columns, QuantileRegressor(0.8)).fit(men, men["wage"])
    residuals = men["wage"] - pickle.loads(pickle.dumps(model)).predict(men)
    best = qrlit.fit("wage ~ region + education", men, 0.8).objective
    assert np.sum(residuals * (0.8 - (residuals < 0))) == pytest.approx(best)


@pytest.mark.parametrize("quantile", [0, 50, [0.1, 0.9], "all"])
def test_a_bad_quantile(quantile):
    with pytest.raises(ValueError, match="number"):
        QuantileRegressor(quantile).fit([[0], [1], [2]], [0, 1, 3])
