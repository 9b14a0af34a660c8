import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import qrlit
from tests.oracles import highs, sample

NLRQ = json.loads((Path(__file__).parents[1] / "reference" / "nlrq.json").read_text(encoding="utf-8"))
INCOME, FOOD = qrlit.datasets.engel()[["income", "foodexp"]].to_numpy().T
CURVES = {
    "power": lambda x, t: t[0] * x ** t[1],
    "saturating": lambda x, t: t[0] * x / (t[1] + x),
    "logistic": lambda x, t: t[0] / (1 + np.exp((t[1] - x) / t[2])),
}


def power_slopes(x, t):
    return np.column_stack([x ** t[1], t[0] * x ** t[1] * np.log(x)])


@pytest.mark.parametrize(("name", "theirs"), [(name, one) for name in CURVES for one in NLRQ[name]])
def test_against_rs_nlrq(name, theirs):
    fit = qrlit.fit_nonlinear(CURVES[name], INCOME, FOOD, theirs["start"], theirs["tau"])
    assert fit.converged
    assert fit.objective == pytest.approx(theirs["objective"], rel=1e-3)
    # The logistic median has two local minima 0.01% apart, and R finds the lower. From R's end we lose nothing.
    start = theirs["coef"] if (name, theirs["tau"]) == ("logistic", 0.5) else theirs["start"]
    again = qrlit.fit_nonlinear(CURVES[name], INCOME, FOOD, start, theirs["tau"])
    assert again.objective <= theirs["objective"] * (1 + 1e-10)
    np.testing.assert_allclose(fit.coef, theirs["coef"], rtol=0.05)


@pytest.mark.parametrize("start", [[1, 1], [0, 0], [50, 0.1]])
def test_any_fair_start_and_either_jacobian_reach_the_profile_minimum(start):
    def profile(power):
        X = INCOME[:, None] ** power
        return np.abs(FOOD - X @ highs(X, FOOD, 0.5)[0]).sum() / 2

    best = minimize_scalar(profile, bounds=(0.7, 1), options={"xatol": 1e-9})
    for jacobian in (None, power_slopes):
        fit = qrlit.fit_nonlinear(CURVES["power"], INCOME, FOOD, start, jacobian=jacobian)
        assert fit.objective == pytest.approx(best.fun, rel=1e-7)


def test_a_linear_model_gives_the_linear_fit_and_its_inference():
    X, y = sample(200, 3)
    w = 1 + X[:, 1]
    curve, line = (
        qrlit.fit_nonlinear(np.dot, X, y, [0, 0, 0], [0.3, 0.6], weights=w),
        qrlit.fit_arrays(X, y, [0.3, 0.6], w),
    )
    np.testing.assert_allclose(curve.coef.loc[0.3], highs(X, y, 0.3, w)[0], atol=1e-8)
    np.testing.assert_allclose(curve.summary().table["se"], line.summary().table["se"], rtol=1e-6)
    np.testing.assert_allclose(curve.predict_interval(X[:2]), line.predict_interval(X[:2]), rtol=1e-6)
    assert (curve.residuals == 0).sum().tolist() == [3, 3]
    with pytest.raises(ValueError, match="linear in its coefficients"):
        qrlit.sparsity(curve)


@pytest.mark.parametrize("options", [{"max_steps": 1}, {"jacobian": lambda x, t: -power_slopes(x, t)}])
def test_it_says_when_it_does_not_converge(options):
    with pytest.warns(qrlit.QrlitWarning, match="did not converge"):
        fit = qrlit.fit_nonlinear(CURVES["power"], INCOME, FOOD, [1, 1], **options)
    assert not fit.converged
    assert "did not converge" in repr(fit)
    with pytest.raises(ValueError, match="did not converge"):
        qrlit.lack_of_fit_test(fit)


def test_parameters_that_cannot_be_told_apart_are_named():
    with pytest.warns(qrlit.QrlitWarning, match="not identified.*'theta1'"):
        qrlit.fit_nonlinear(lambda x, t: t[0] * t[1] * x, INCOME, FOOD, [1, 2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": lambda x, t: np.log(-x)}, "Choose a start"),
        ({"model": lambda x, t: x[:5]}, "must return the shape"),
        ({"start": [np.nan, 1]}, "finite first guess"),
        ({"y": FOOD[:9]}, "each of the 235 rows"),
        ({"tau": "all"}, "between 0 and 1"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(ValueError, match=message):
        qrlit.fit_nonlinear(**{"model": CURVES["power"], "x": INCOME, "y": FOOD, "start": [1, 1], **change})


def test_it_takes_an_array_of_names_and_has_no_design_matrix():
    x = np.arange(9.0)
    fit = qrlit.fit_nonlinear(lambda x, t: t[0] + t[1] * x, x, x**2, {"a": 0, "b": 1}, names=np.array(["p", "q"]))
    assert fit.coef.index.tolist() == ["p", "q"]
    with pytest.raises(ValueError, match="not available for a nonlinear fit"):
        fit.design_matrix()
