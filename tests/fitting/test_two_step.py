"""ARTA, CHEP and CAPP fits."""

import numpy as np
import pytest

import bridge
from bridge.analysis.statistics import autocorrelation
from tests.fitting.checks import bellcore, fit, standard_errors_off, warned

COUNT = 40_000
BASE = bridge.ARMA([0.9], [-0.4]).standardised()
HYPER_ERLANG = bridge.HyperErlang([0.3, 0.7], [1, 2], [0.4, 8.0])
ACYCLIC = bridge.APH([0.2, 0.3, 0.5], [[-0.3, 0.3, 0], [0, -2, 2], [0, 0, -9]])


@pytest.mark.parametrize(
    ("family", "known", "order"),
    [
        ("arta", bridge.ARTA(bridge.Weibull(0.8, 2.0), BASE), None),
        ("arta", bridge.ARTA(bridge.Gamma(3, 1), bridge.AR([-0.6]).standardised()), (1, 0)),
        ("chep", bridge.CHEP(HYPER_ERLANG, BASE), None),
        ("capp", bridge.CAPP(ACYCLIC, BASE), (3, 1, 1)),
    ],
    ids=["arta", "negative", "chep", "capp"],
)
def test_a_known_process_is_recovered(family, known, order):
    gaps = known.sample(COUNT, seed=1)
    result = fit(gaps, family, order=order, lags=30)
    assert result.converged
    assert type(result.model) is type(known)
    assert type(result.model.marginal) is type(known.marginal)
    assert sum(result.details["base"]) <= 3
    assert standard_errors_off(result.model, gaps, lags=(1, 2, 5, 20)) < 4.5
    assert standard_errors_off(result.model.marginal, gaps) > 4.5


@pytest.mark.parametrize("family", ["arta", "chep", "capp"])
def test_an_independent_trace_gets_a_white_base(family):
    result = fit(HYPER_ERLANG.sample(5000, seed=2), family)
    assert (result.family, result.details["base"]) == (family, [0, 0])


def test_the_marginal_can_be_a_model_a_file_or_a_family(tmp_path):
    marginal = bridge.Lognormal(-5.0, 0.5)
    marginal.save(tmp_path / "marginal.xml")
    gaps = bridge.ARTA(marginal, BASE).sample(5000, seed=3)
    for given in (marginal, tmp_path / "marginal.xml"):
        model = fit(gaps, "arta", order=(1, 1), marginal=given).model
        assert model.marginal.parameters == pytest.approx(marginal.parameters)
    model = fit(gaps, "arta", order=(1, 1), marginal="gamma").model
    assert model.marginal.parameters == pytest.approx(fit(gaps, "gamma").model.parameters)
    assert fit(gaps, "arta", marginal=marginal, normalize=True).model.mean() == pytest.approx(1)


def test_a_chep_out_of_reach_becomes_a_capp_with_the_same_distribution():
    exponential = bridge.Exponential(1.0)
    gaps = bridge.ARTA(exponential, bridge.AR([0.35]).standardised()).sample(COUNT, seed=4)
    result = fit(gaps, "chep", lags=10, marginal=bridge.HyperErlang([1], [1], [1.0]))
    assert result.family == "capp"
    assert warned(result, "a CHEP cannot reach")
    assert warned(result, "expanded from 1 to")
    assert not warned(result, "nearest")
    x = np.array([0.01, 0.3, 1, 5])
    assert result.model.cdf(x) == pytest.approx(exponential.cdf(x), rel=1e-9)
    assert result.model.acf(1) == pytest.approx(autocorrelation(gaps, 1)[1], abs=4 / COUNT**0.5)


def test_a_correlation_beyond_every_transformation_gives_the_nearest_model():
    gaps = bridge.ARTA(bridge.Exponential(1.0), bridge.AR([0.98]).standardised()).sample(
        5000, seed=5
    )
    result = fit(gaps, "capp", order=(1, 1, 0))
    assert warned(result, "this is the nearest model")
    assert result.model.acf(1) > 0.3


def test_a_marginal_without_variance_is_fitted_by_ranks():
    pareto = bridge.Pareto(1.3, 1.0)
    gaps = bridge.ARTA(pareto, bridge.AR([0.7]).standardised()).sample(COUNT, seed=6)
    result = fit(gaps, "arta", order=(1, 0), lags=1, marginal=pareto)
    assert warned(result, "ranks")
    standard_error = np.sqrt((1 - 0.7**2) / COUNT)
    assert result.model.base.acf(1) == pytest.approx(0.7, abs=4 * standard_error)


def test_a_marginal_of_the_wrong_kind_is_refused():
    gaps = HYPER_ERLANG.sample(500)
    with pytest.raises(bridge.FitError, match="needs an acyclic phase-type marginal"):
        fit(gaps, "capp", marginal=bridge.Weibull(1, 1))
    with pytest.raises(bridge.FitError, match="must be a distribution"):
        fit(gaps, "arta", marginal=BASE)


@pytest.mark.parametrize("family", ["chep", "capp"])
def test_order_6_matches_100_lags_of_bellcore(family):
    model = fit(bellcore(), family, order=6, lags=100).model
    assert type(model).__name__ == family.upper()
    assert model.marginal.order == 6
    errors = model.acf(np.arange(1, 101)) - autocorrelation(bellcore(), 100)[1:]
    assert np.sqrt(np.mean(errors**2)) <= 0.005
