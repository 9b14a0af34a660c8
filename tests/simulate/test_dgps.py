import dataclasses
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from qrlit import simulate as sim

TAU = np.array([0.1, 0.5, 0.8])
LAWS = ["normal", "t", "cauchy", "chi-squared", "log-normal", "contaminated"]


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (sim.Normal(), stats.norm()),
        (sim.StudentT(5), stats.t(5)),
        (sim.Cauchy(), stats.cauchy()),
        (sim.ChiSquared(3), stats.chi2(3)),
        (sim.LogNormal(0.5), stats.lognorm(0.5)),
        (sim.Contaminated(1, 4), stats.norm(scale=4)),
    ],
)
def test_laws_agree_with_scipy(law, peer):
    u = peer.ppf(TAU)
    np.testing.assert_allclose([law.quantile(TAU), law.cdf(u), law.density(u)], [u, TAU, peer.pdf(u)], atol=1e-9)


def test_contaminated_quantile_cuts_off_its_share_of_the_density():
    law = sim.Contaminated(0.2, 5)
    assert integrate.quad(law.density, -np.inf, law.quantile(0.07))[0] == pytest.approx(0.07)


@pytest.mark.parametrize("cluster_size", [1, 4])
@pytest.mark.parametrize("errors", LAWS)
@pytest.mark.parametrize("kind", [sim.Location, sim.LocationScale, sim.Bimodal])
def test_the_true_quantile_has_its_share_below_at_low_and_high_x(kind, errors, cluster_size):
    dgp = kind(errors, covariates=2, cluster_size=cluster_size)
    data = dgp.sample(4000, rng=1)
    below = data[["y"]].to_numpy() < dgp.quantile(TAU, data)
    for half in (data["x1"] < 1, data["x1"] >= 1):
        np.testing.assert_allclose(below[half].mean(axis=0), TAU, atol=0.05)


def test_a_negative_scale_turns_the_law_over():
    dgp = sim.LocationScale("log-normal", gamma=1, design="normal", intercept=0, slope=0)
    assert dgp.quantile(0.9, -3.0) == pytest.approx(-2 * stats.lognorm(1).ppf(0.1))


def test_coefficients_give_the_quantile():
    dgp = sim.LocationScale("t", covariates=2, slope=[2, -1], gamma=0.3)
    np.testing.assert_allclose(dgp.coef(TAU) @ [1, 0.5, 2], dgp.quantile(TAU, [0.5, 2]))


def test_clusters_have_the_stated_correlation():
    data = sim.Location(slope=0, design="normal", cluster_size=2, correlation=0.6).sample(20000, rng=2)
    assert data["cluster"].nunique() == 10000
    for column in ("x", "y"):
        assert np.corrcoef(data[column][::2], data[column][1::2])[0, 1] == pytest.approx(0.6, abs=0.03)


def test_dgps_are_frozen_values():
    dgp = sim.Bimodal("t", gap=2)
    assert {pickle.loads(pickle.dumps(dgp)), sim.Bimodal(sim.StudentT(3), gap=2)} == {dgp}
    assert str(dgp) == "bimodal, t(3) errors, gap=2"
    assert dgp.sample(5, rng=3).equals(dgp.sample(5, rng=3))
    with pytest.raises(dataclasses.FrozenInstanceError):
        dgp.gap = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sim.Location("gauss"), "not an option"),
        (lambda: sim.Location(covariates=0), "covariates"),
        (lambda: sim.Location(slope=(1, 2)), "2 values"),
        (lambda: sim.Location().sample(2.5), "whole number"),
        (lambda: sim.Location().quantile(50, 1.0), "between 0 and 1"),
        (lambda: sim.Location(covariates=2).quantile(0.5, [1, 2, 3]), "column for each"),
        (lambda: sim.StudentT(0), "positive"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
