"""Contrasts, effects and restrictions in text, against sums done by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import qrlit
from qrlit._estimators.base import Estimator, Solved
from qrlit._estimators.linear import Linear
from qrlit._model.fitted import estimate_of

MEN = qrlit.datasets.cps1988().sample(1500, random_state=1, ignore_index=True)
MEN = MEN.assign(w=1 + np.arange(1500) % 3, town=np.arange(1500) % 60)
FORMULA = "log(wage) ~ education * smsa + experience + I(experience**2) + region"
FIT = qrlit.fit(FORMULA, MEN, [0.1, 0.9], weights="w", cluster="town")
NAMES = list(FIT.coef)


def by_hand(weights):
    """The estimate and error of a sum, from weights by (τ, term)."""
    c, cov = pd.Series(weights), FIT.cov()
    return [c @ FIT.coef.stack()[c.index], np.sqrt(c @ cov.loc[c.index, c.index] @ c)]


def numbers(table, row=0):
    return pytest.approx(table[["estimate", "se"]].iloc[row].tolist(), rel=1e-5)


def test_a_contrast_within_and_between_quantiles():
    within = FIT.contrast("2*(education - I(experience**2)) / 4 + regionsouth")
    assert list(within) == ["tau", "term", "estimate", "se", "lower", "upper", "pvalue"]
    weights = {"education": 0.5, "I(experience ** 2)": -0.5, "region[T.south]": 1}
    assert by_hand({(0.9, name): weight for name, weight in weights.items()}) == numbers(within, 1)
    between = FIT.contrast("education", between=(0.1, 0.9))
    assert by_hand({(0.9, "education"): 1, (0.1, "education"): -1}) == numbers(between)


@pytest.mark.parametrize("se", ["auto", "rank", "bootstrap"])
def test_one_coefficient_less_a_constant_is_its_summary_moved(se):
    fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel())
    ends = fit.contrast("income - 1", se=se, rng=1).loc[0, ["lower", "upper"]] + 1
    assert ends.tolist() == pytest.approx(fit.summary(se, rng=1).table.loc[1, ["lower", "upper"]].tolist())


def test_effects_go_through_squares_and_interactions_with_the_weights():
    years = np.average(MEN["experience"], weights=MEN["w"])
    assert by_hand({(0.1, "experience"): 1, (0.1, "I(experience ** 2)"): 2 * years}) == numbers(
        FIT.effects("experience")
    )
    at = FIT.effects("experience", at={"experience": [5, 30]})
    assert by_hand({(0.1, "experience"): 1, (0.1, "I(experience ** 2)"): 60}) == numbers(at, 1)
    city, south = FIT.effects("smsa", by="region"), MEN.query("region == 'south'")
    assert city.loc[2, ["term", "region"]].tolist() == ["smsa: yes against no", "south"]
    schooling = np.average(south["education"], weights=south["w"])
    assert by_hand({(0.1, "smsa[T.yes]"): 1, (0.1, "education:smsa[T.yes]"): schooling}) == numbers(city, 2)
    assert len(qrlit.plots.estimates(city, ax=Figure().subplots()).axes[0].collections) == 4


def test_effects_of_logarithms_splines_offsets_and_other_bases():
    engel = qrlit.datasets.engel()
    fit = qrlit.fit("foodexp ~ log(income) + offset(income)", engel)
    assert fit.effects()["estimate"].item() == pytest.approx(1 + fit.coef.iloc[1] * np.mean(1 / engel["income"]))
    engel["extra"] = 1000 * (engel["income"] - 500).clip(0)
    fit = qrlit.fit("foodexp ~ log(extra + 1)", engel)
    assert fit.effects()["estimate"].item() == pytest.approx(fit.coef.iloc[1] * np.mean(1 / (engel["extra"] + 1)), 1e-3)
    spline = qrlit.fit("foodexp ~ bs(income, df=3)", engel)
    cubic = qrlit.fit("foodexp ~ income + I(income**2) + I(income**3)", engel).coef
    slopes = np.polynomial.Polynomial(cubic).deriv()(engel["income"])
    assert spline.effects("income")["estimate"].item() == pytest.approx(slopes.mean(), rel=1e-5)
    fit = qrlit.fit("wage ~ relevel(region, 'west') + C(w)", MEN)
    assert fit.effects()["estimate"].tolist() == pytest.approx(fit.coef.iloc[1:].tolist())
    assert fit.effects()["term"][[0, 3]].tolist() == ["region: midwest against west", "w: 2 against 1"]
    fit = qrlit.fit("wage ~ cut(education, [-1, 11, 12, 18])", MEN)
    assert fit.effects()["estimate"].tolist() == pytest.approx(fit.coef.iloc[1:].tolist())


def test_a_nonlinear_effect_is_the_derivative():
    x = np.linspace(0, 2, 300)
    y = 2 * np.exp(0.7 * x) + np.random.default_rng(0).normal(size=300)
    fit = qrlit.fit_nonlinear(lambda x, b: b[0] * np.exp(b[1] * x), x, y, [1, 1], tau=[0.3, 0.7])
    slopes = [np.mean(a * b * np.exp(b * x)) for a, b in fit.coef.to_numpy()]
    assert fit.effects("x")["estimate"].tolist() == pytest.approx(slopes)


@pytest.mark.parametrize(
    ("text", "rows", "h"),
    [
        ("education = experience", [{(t, "education"): 1, (t, "experience"): -1} for t in (0, 1)], 0),
        ("education[0.9] == education[.1] + 0.01", [{(1, "education"): 1, (0, "education"): -1}], 0.01),
        ("region", [{(t, name): 1} for t in (0, 1) for name in NAMES if "region" in name], 0),
    ],
)
def test_equations_give_the_test_of_their_matrix(text, rows, h):
    H = [[row.get((t, name), 0) for t in (0, 1) for name in NAMES] for row in rows]
    assert qrlit.linear_test(FIT, text).statistic == pytest.approx(qrlit.linear_test(FIT, H, h).statistic)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.contrast("educaton - experience"), "Did you mean 'education'"),
        (lambda: FIT.contrast("education * experience"), "not linear"),
        (lambda: FIT.contrast("1 / education"), "not linear"),
        (lambda: FIT.contrast("exp(education)"), "must be linear"),
        (lambda: FIT.contrast("region"), "several coefficients"),
        (lambda: FIT.contrast("education - education"), "No coefficient"),
        (lambda: FIT.contrast("education", between=(0.5, 0.5)), "two different"),
        (lambda: qrlit.linear_test(FIT, "education[0.5] = 0"), "no τ = 0.5"),
        (lambda: qrlit.linear_test(FIT, "education >= 0"), "not an equation"),
        (lambda: FIT.effects("wage"), "not a variable"),
        (lambda: FIT.effects("education", at={"region": "mars"}), "mars"),
        (lambda: qrlit.fit("wage ~ I(education >= 12)", MEN).effects("education"), "jumps"),
        (lambda: qrlit.fit("wage ~ I(education > 12.5)", MEN).effects("education"), "flat"),
        (lambda: qrlit.fit("wage ~ sqrt(education - education.min())", MEN).effects("education"), "steep"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_design_and_the_draws_are_those_behind_the_results():
    np.testing.assert_allclose(FIT.design_matrix() @ FIT.coef.T, FIT.predict())
    errors = FIT.summary("bootstrap", reps=30, rng=2).table["se"]
    np.testing.assert_allclose(FIT.draws(reps=30, rng=2).std(), errors)


class Bare(Estimator):
    name = "a bare fit"
    default_reps = 30

    def solve(self, taus, workers=1):
        solved = Linear(self.design).solve(taus)
        return Solved(taus, solved.coefs, solved.objectives, None)


def test_another_estimator_gets_what_it_declares():
    own = estimate_of(FIT)
    estimator = Bare(own.design)
    fit = qrlit.Fit(replace(own, estimator=estimator, solved=estimator.solve(own.taus)))
    for call in (lambda: fit.contrast("education"), fit.effects, fit.unconditional, fit.draws):
        with pytest.raises(ValueError, match="not available for a bare fit"):
            call()
    estimator.supports = frozenset({"bootstrap"})
    expected = FIT.effects("education", between=(0.1, 0.9), se="bootstrap", reps=30, rng=1)
    assert fit.effects("education", between=(0.1, 0.9), rng=1)[["estimate", "se"]].iloc[0].tolist() == numbers(expected)


def test_a_variable_is_not_found_inside_a_longer_name():
    men = MEN.assign(ion=MEN["experience"], t=MEN["w"])  # as in "region" and "Intercept"
    fit = qrlit.fit("wage ~ cut(ion, [-9, 20, 99]) + region + offset(t)", men)
    assert fit.effects()["estimate"].tolist() == pytest.approx(fit.coef.iloc[1:].tolist())
    assert fit.effects(by=[]).equals(fit.effects())


def test_a_variable_whose_term_was_dropped_has_no_effect_to_find():
    with pytest.warns(qrlit.QrlitWarning, match="Dropped 'w'"):
        fit = qrlit.fit("wage ~ education + w | town", MEN, collinear="drop")  # w is the same throughout a town
    assert fit.effects(reps=5)["estimate"].tolist() == pytest.approx([fit.coef["education"]])
