"""ARMA and ARIMA by likelihood, against statsmodels."""

import numpy as np
import pytest
from scipy.signal import lfilter

import bridge
from bridge.fitting.gaussian.arma_polynomials import autocovariance
from tests.fitting.checks import fit, warned

peer = pytest.importorskip("statsmodels.tsa.api")


def series(ar, ma, count, seed):
    shocks = np.random.default_rng(seed).standard_normal(count + 500)
    return lfilter([1, *ma], [1, *(-np.array(ar))], shocks)[500:]


def process_of(result):
    return result.model.parameters["model"].parameters


@pytest.mark.parametrize(("ar", "ma"), [([0.5, -0.3], [0.4]), ([], [-0.6, 0.2, 0.1]), ([0.95], [])])
def test_autocovariance_agrees_with_statsmodels(ar, ma):
    expected = peer.ArmaProcess.from_coeffs(ar, ma).acovf(12)
    assert autocovariance(np.array(ar), np.array(ma), 11) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("ar", "ma", "count"),
    [([0.5, -0.3], [0.4], 3000), ([0.9], [], 3000), ([], [-0.7, 0.2], 3000), ([0.6], [0.3], 60)],
)
def test_arma_agrees_with_statsmodels(ar, ma, count):
    gaps = 20 + series(ar, ma, count, seed=1)
    result = fit(gaps, "arma", order=(len(ar), len(ma)))
    theirs = peer.ARIMA(gaps, order=(len(ar), 0, len(ma))).fit()
    ours = process_of(result)
    found = np.array([ours["mean"], *ours["ar"], *ours["ma"], ours["variance"]])
    assert np.all(np.abs(found - theirs.params) < 0.02 * theirs.bse)
    assert result.log_likelihood == pytest.approx(theirs.model.loglike(found), abs=1e-4)
    assert result.log_likelihood > theirs.llf - 1e-3
    assert np.all(np.abs(found - [20, *ar, *ma, 1]) < 4 * theirs.bse)


def test_arima_finds_the_difference_and_agrees_with_statsmodels():
    gaps = 1000 + np.cumsum(series([0.6], [0.3], 2000, seed=2))
    result = fit(gaps, "arima")
    theirs = peer.ARIMA(np.diff(gaps), order=(1, 0, 1), trend="n").fit()
    ours = process_of(result)
    assert result.details["order"] == [1, 1, 1]
    assert np.all(
        np.abs([*ours["ar"], *ours["ma"], ours["variance"]] - theirs.params) < 0.02 * theirs.bse
    )
    assert result.log_likelihood == pytest.approx(theirs.llf, abs=1e-2)
    assert warned(result, "wanders")
    assert result.model.sample(1)[0] == pytest.approx(gaps.mean(), abs=10)


@pytest.mark.parametrize(("ar", "ma"), [([], []), ([0.7], []), ([0.5, -0.3], [0.6])])
def test_orders_are_found(ar, ma):
    gaps = 20 + series(ar, ma, 10_000, seed=3)
    assert fit(gaps, "arima").details["order"] == [len(ar), 0, len(ma)]
    assert fit(gaps, "arma", order=len(ar)).details["order"] == [len(ar), len(ma)]


def test_skewed_gaps_are_fitted_in_logarithms():
    logs = series([0.7], [], 10_000, seed=4) * 0.6 - 5
    result = fit(np.exp(logs), "arma", order=(1, 0))
    theirs = peer.ARIMA(logs, order=(1, 0, 0)).fit()
    assert result.details["transform"] == "exp($ARRIVAL)"
    assert result.log_likelihood == pytest.approx(theirs.llf - logs.sum(), abs=1e-2)
    assert process_of(result)["mean"] == pytest.approx(theirs.params[0], abs=0.05 * theirs.bse[0])


def test_the_saved_model_keeps_gaps_positive():
    gaps = np.random.default_rng(5).exponential(size=2000)
    result = fit(gaps, "arma", order=(1, 1), method="plain")
    assert bridge.loads(bridge.dumps(result.model)).sample(10_000).min() >= 0
    assert result.model.parameters["model"].sample(10_000).min() < 0


def test_poisson_gaps_are_fitted_in_a_root_that_keeps_their_mean():
    gaps = np.random.default_rng(6).exponential(0.01, 10_000)
    result = fit(gaps, "arma", order=(0, 0))
    assert result.details["method"] == "power"
    assert result.model.mean() == pytest.approx(gaps.mean(), rel=0.01)
    assert result.log_likelihood == pytest.approx(np.log(result.model.pdf(gaps)).sum(), rel=1e-3)
