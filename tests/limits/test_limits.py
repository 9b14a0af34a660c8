import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

from qrlit.limits import sup_bessel, sup_brownian
from qrlit.limits._icm import PrintedBound
from qrlit.limits._quadratic import ChiSquared, ChiSquaredSum, Hotelling, ScaledF

LEVELS = [0.10, 0.05, 0.01]


def bridge_maxima(q, taus, paths, mean=0.0):
    """Brute force: bridges from summed normal increments."""
    rng = np.random.default_rng(1)
    gaps = np.diff(taus, prepend=0, append=1)
    squares = 0
    for coordinate in range(q):
        walk = np.cumsum(rng.standard_normal((paths, len(gaps))) * np.sqrt(gaps), axis=1)
        squares = squares + (walk[:, :-1] - taus * walk[:, -1:] + (mean if coordinate == 0 else 0)) ** 2
    return (squares / (taus * (1 - taus))).max(axis=1)


def delong(q, x, time):
    """The exact law as a series in the zeros of Kummer's function (DeLong 1981)."""
    from scipy.optimize import brentq

    def kummer(rate, z=x / 2):
        return special.hyp1f1(-rate, q / 2, z)

    rates = np.linspace(0, 25 / time, 2000)
    signs = np.sign(kummer(rates))
    survival = 0
    for k in np.flatnonzero(signs[1:] != signs[:-1]):
        rate = brentq(kummer, rates[k], rates[k + 1], xtol=1e-15)
        first, second = (
            integrate.quad(lambda r, p=p, rate=rate: stats.chi.pdf(r, q) * kummer(rate, r * r / 2) ** p, 0, x**0.5)[0]
            for p in (1, 2)
        )
        survival += first**2 / second * np.exp(-rate * time)
    return 1 - survival


@pytest.mark.parametrize(
    ("q", "x", "trim"), [(1, 9.9, (0.05, 0.95)), (2, 4.0, (0.2, 0.6)), (5, 30, (0.01, 0.99)), (30, 60, (0.1, 0.9))]
)
def test_sup_bessel_agrees_with_the_exact_series(q, x, trim):
    assert sup_bessel(q, trim).sf(x) == pytest.approx(delong(q, x, np.ptp(special.logit(trim))), rel=3e-4)


@pytest.mark.parametrize(
    ("q", "printed"), [(1, [8.19, 9.84, 13.01]), (2, [11.20, 12.93, 16.44]), (4, [15.62, 17.56, 21.54])]
)
def test_andrews_simulated_values_lie_just_below(q, printed):
    ratio = sup_bessel(q).isf(LEVELS) / printed
    assert np.all((ratio > 1) & (ratio < 1.04))


@pytest.mark.parametrize("x", [60, 200, 900])
def test_far_tail_follows_the_asymptotic_formula(x):
    time = 2 * np.log(19)
    assert sup_bessel(3).sf(x) / (stats.chi2.pdf(x, 3) * ((x - 3) * time + 4)) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("q", "taus"), [(1, np.linspace(0.05, 0.95, 19)), (3, np.array([0.1, 0.11, 0.5, 0.52, 0.97]))])
def test_grid_law_agrees_with_brute_force(q, taus):
    maxima = bridge_maxima(q, taus, 200_000)
    for level in [0.5, *LEVELS]:
        share = np.mean(maxima > sup_bessel(q, grid=taus).isf(level))
        assert abs(share - level) < 3.5 * np.sqrt(level * (1 - level) / len(maxima))


@pytest.mark.parametrize("x", [0.3, 5.0, 40.0, 150.0])
def test_two_points_against_quadrature(x):
    rho = np.sqrt(0.4 * 0.5 / (0.5 * 0.6))
    spread = np.sqrt(1 - rho**2)

    def second_only(z):
        return stats.norm.pdf(z) * 2 * stats.norm.sf((x**0.5 - rho * z) / spread)

    exact = stats.chi2.sf(x, 1) + integrate.quad(second_only, -(x**0.5), x**0.5, epsabs=0)[0]
    assert sup_bessel(1, grid=[0.5, 0.4]).sf(x) / exact == pytest.approx(1, rel=1e-3)


def test_one_tau_is_chi_squared_and_finer_grids_rise_to_the_limit():
    assert sup_bessel(4, grid=0.3).isf(0.05) == pytest.approx(stats.chi2.isf(0.05, 4))
    values = [sup_bessel(2, grid=np.linspace(0.05, 0.95, count)).isf(0.05) for count in (3, 19, 91, 901)]
    assert np.all(np.diff([*values, sup_bessel(2).isf(0.05)]) > 0)


def test_noncentral_law():
    assert sup_bessel(3, grid=[0.5], drift=lambda t: 1.0).sf(7.8) == pytest.approx(stats.ncx2.sf(7.8, 3, 4), abs=0.002)
    taus = np.linspace(0.1, 0.9, 9)
    brute = np.mean(bridge_maxima(2, taus, 100_000, mean=np.sin(6 * taus)) > 10)
    assert sup_bessel(2, grid=taus, drift=lambda t: np.sin(6 * t)).sf(10) == pytest.approx(brute, abs=0.007)
    assert sup_bessel(2, drift=lambda t: 0).sf(11.281) == pytest.approx(0.10, abs=0.004)


def test_sup_brownian_closed_form():
    assert sup_brownian(1).isf(LEVELS) == pytest.approx([1.9600, 2.2414, 2.8070], abs=1e-4)
    assert sup_brownian(1, upto=4).isf(0.05) == pytest.approx(2 * 2.2414, abs=2e-4)
    assert sup_brownian(1).cdf(0.5) == pytest.approx(4 / np.pi * np.exp(-(np.pi**2) / 2), rel=1e-6)


@pytest.mark.parametrize(
    ("q", "trimming", "printed"),
    [
        (1, 0.25, [1.664, 1.923, 2.420]),
        (2, 0.05, [3.011, 3.393, 4.119]),
        (5, 0.10, [5.931, 6.465, 7.421]),
        (15, 0.25, [13.47, 14.33, 16.00]),
    ],
)
def test_sup_brownian_against_appendix_b(q, trimming, printed):
    law = sup_brownian(q, upto=1 - trimming, steps=round(2000 * (1 - trimming)))
    assert law.isf(LEVELS) == pytest.approx(printed, rel=0.025)  # the table has the noise of 20,000 paths


@pytest.mark.parametrize(
    ("q", "norm", "steps"), [(1, 1, 5), (1, 1, 100), (2, 1, 80), (3, 1, 80), (3, 2, 20), (2, np.inf, 60)]
)
def test_sup_brownian_against_brute_force(q, norm, steps):
    walks = np.random.default_rng(2).standard_normal((40_000, steps, q)).cumsum(axis=1) / np.sqrt(steps)
    maxima = np.linalg.norm(walks, norm, axis=2).max(axis=1)
    assert np.mean(maxima > sup_brownian(q, norm, steps=steps).isf(0.1)) == pytest.approx(0.1, abs=0.006)


def test_drifting_brownian_motion_against_the_one_sided_formula():
    exact = stats.norm.sf(2.5 - 3) + np.exp(2 * 3 * 2.5) * stats.norm.sf(2.5 + 3)  # the lower wall is out of reach
    assert sup_brownian(1, drift=lambda t: 3 * t).sf(2.5) == pytest.approx(exact, abs=0.006)


@pytest.mark.parametrize("df", [1, 4, 200])
@pytest.mark.parametrize("p", [0.999, 0.5, 0.05, 1e-40])
def test_chi_squared_sum_with_equal_weights(df, p):
    assert ChiSquaredSum(np.array([3.0]), df).sf(3 * stats.chi2.isf(p, df)) / p == pytest.approx(1, rel=1e-4)


def test_chi_squared_sum_gives_the_cramer_von_mises_points():
    t = (np.arange(300) + 0.5) / 300
    law = ChiSquaredSum.of_squares(np.minimum.outer(t, t) - np.outer(t, t), np.full(300, 1 / 300), 1)
    assert law.isf(LEVELS) == pytest.approx([0.34730, 0.46136, 0.74346], rel=2e-4)  # Anderson and Darling (1952)


@pytest.mark.parametrize("law", [sup_bessel(2), sup_bessel(60, grid=[0.2, 0.7]), sup_brownian(3), sup_brownian(1)])
def test_laws_behave_like_scipys(law):
    chances = law.sf([-1, 0, 1e-9, 0.3, 2, 9, 80, 1e3, 1e9, np.inf])
    assert (chances[0], chances[-1]) == (1, 0)
    assert np.all(np.diff(chances) <= 1e-6)
    assert pickle.loads(pickle.dumps(law)).sf(law.ppf(0.9)) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sup_bessel(0), "whole number"),
        (lambda: sup_bessel(1, (0.9, 0.1)), "low ≤ high"),
        (lambda: sup_bessel(1, (0, 1)), "0 < low"),
        (lambda: sup_bessel(1, grid=[]), "at least one"),
        (lambda: sup_bessel(1, grid=[0.5, 0.5]), "repeats"),
        (lambda: sup_bessel(3, drift=lambda t: [1, 2]), "or 3 of them"),
        (lambda: sup_bessel(1).isf(5), "between 0 and 1"),
        (lambda: sup_brownian(1, norm=3), "norm must"),
        (lambda: sup_brownian(1, upto=0), "positive"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("law", "levels", "values"),
    [
        (ChiSquared(3), LEVELS, stats.chi2(3).isf(LEVELS)),
        (Hotelling(2, 11), LEVELS, stats.f(2, 10, scale=2.2).isf(LEVELS)),
        (ScaledF(3, 2, 20), LEVELS, stats.f(2, 20, scale=3).isf(LEVELS)),
        (PrintedBound(), [0.10, 0.05], [3.23, 4.26]),
    ],
)
def test_every_tests_law_takes_a_number_or_a_list(law, levels, values):
    assert law.isf(levels) == pytest.approx(values)
    assert law.sf(list(values)) == pytest.approx(levels)
    assert type(law.sf(values[0])) is type(law.isf(levels[0])) is float
