"""Koenker and Bassett's theory, against closed forms, the printed figures and the tests themselves."""

import numpy as np
import pytest
from scipy import integrate, stats

import qrlit
from qrlit.papers import koenker_bassett as kb
from qrlit.simulate import Contaminated


def test_noncentrality_of_two_quantiles_has_a_closed_form():
    p, z = 0.1, stats.norm.isf(0.1)
    by_hand = (2 * z) ** 2 * stats.norm.pdf(z) ** 2 / (2 * p * (1 - 2 * p))
    assert kb.noncentrality("normal", [1 - p, p], effect=3) == pytest.approx(3 * by_hand)


def test_many_quantiles_approach_the_fisher_information_for_scale():
    assert kb.noncentrality("cauchy", np.arange(1, 200) / 200) == pytest.approx(0.5, rel=1e-3)
    assert 1.9 < kb.noncentrality("normal", np.arange(1, 500) / 500) < 2


def test_the_printed_efficiencies_at_the_normal():
    assert [round(1 / kb.efficiency(0, 1, p), 2) for p in (0.25, 0.05)] == pytest.approx([2.72, 1.56], abs=0.011)


def test_only_the_corrected_efficiency_is_free_of_units():
    """Contaminating every error only changes the units."""
    assert kb.efficiency(1, 3) == pytest.approx(kb.efficiency(0, 1))
    assert kb.efficiency(1, 3, as_printed=True) == pytest.approx(81 * kb.efficiency(0, 1))


def test_kurtosis_by_integration():
    law = Contaminated(0.2, 5)
    second, fourth = (integrate.quad(lambda u, k=k: u**k * law.density(u), -80, 80)[0] for k in (2, 4))
    assert kb.kurtosis(0.2, 5) == pytest.approx(fourth / second**2)


def test_the_tests_themselves_have_the_predicted_power_and_size():
    n, runs, errors = 4000, 300, Contaminated(0.1, 3)
    rng, rejected = np.random.default_rng(0), []
    for _ in range(runs):
        x, u = rng.standard_normal(n), errors.sample(n, rng)
        X = np.c_[np.ones(n), x]
        scaled, null = (qrlit.fit_arrays(X, y, [0.25, 0.75]) for y in (u * (1 + x * np.sqrt(6 / n)), u))
        tests = qrlit.slope_test(scaled, se="iid"), qrlit.breusch_pagan_test(null, studentize=False)
        rejected.append([test.pvalue < 0.05 for test in tests])
    predicted = kb.local_power(kb.noncentrality(errors, [0.25, 0.75], 6)), kb.breusch_pagan_size(kb.kurtosis(0.1, 3))
    assert np.mean(rejected, axis=0) == pytest.approx(predicted, abs=3 * np.sqrt(0.25 / runs))


def test_one_quantile_is_refused():
    with pytest.raises(ValueError, match="at least two"):
        kb.noncentrality("normal", [0.5, 0.5])
