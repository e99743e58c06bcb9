import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gammaln
from statsmodels.tsa.arima_process import arma_acovf

import bridge as b


@pytest.mark.parametrize(
    ("ar", "ma"),
    [
        ([0.9], []),
        ([], [0.5, -2.0]),  # not invertible
        ([0.5], [-0.5]),  # cancels to white noise
        ([1.2, -0.8, 0.1], [0.4]),
        ([0.0, 0.0, -0.7], [1.0, 0.0, 0.0, 3.0]),
    ],
)
def test_arma_autocovariance_is_that_of_statsmodels(ar, ma):
    model = b.ARMA(ar, ma, variance=0.3, mean=2)
    expected = arma_acovf([1, *np.negative(ar)], [1, *ma], nobs=40, sigma2=0.3)
    assert model.mean() == 2
    assert_allclose(model.var() * model.acf(range(40)), expected, atol=1e-12)


@pytest.mark.parametrize("roots", [[0.99] * 3, [0.9] * 8, [-0.999, -0.99, -0.99, 0.5], [1 - 1e-9]])
def test_clustered_roots_keep_the_variance_and_the_correlation(roots):
    ar, p = -np.poly(roots)[1:], len(roots)
    with mpmath.workdps(80):
        yule_walker = mpmath.eye(p + 1)
        for h in range(p + 1):
            for i, coefficient in enumerate(ar, 1):
                yule_walker[h, abs(h - i)] -= coefficient
        gamma = list(mpmath.lu_solve(yule_walker, mpmath.eye(p + 1)[:, 0]))
        while len(gamma) <= 200:
            gamma.append(mpmath.fdot(ar.tolist(), gamma[: -p - 1 : -1]))
        acf = [float(g / gamma[0]) for g in gamma]
    assert b.AR(ar).var() == pytest.approx(float(gamma[0]), rel=1e-9)
    assert_allclose(b.AR(ar).acf([1, 5, 200]), [acf[1], acf[5], acf[200]], atol=1e-9)


def test_higher_joint_moments_follow_isserlis():
    assert b.AR([0.5], variance=0.75).joint_moment(2, 2, 2) == pytest.approx(1 + 2 * 0.25**2)


@pytest.mark.parametrize("ask", ["mean()", "var()", "acf(1)", "quantile(0.5)", "scaled(mean=1)"])
def test_arima_says_that_it_is_not_stationary(ask):
    with pytest.raises(b.ModelError, match="d = 1 is not stationary"):
        eval(f"model.{ask}", {"model": b.ARIMA([0.5], 1)})


def test_the_differences_of_an_arima_stream_are_the_arma_stream():
    summed = b.ARIMA([0.5], 2, [0.3], mean=0.1).sample(500, seed=3)
    plain = b.ARMA([0.5], [0.3], mean=0.1).sample(500, seed=3)
    assert_allclose(np.diff(summed, 2, prepend=[0, 0]), plain, atol=1e-10)


@pytest.mark.parametrize("d", [-0.3, 0.1, 0.45])
def test_fractional_differencing_has_hoskings_autocorrelation(d):
    lags = np.array([1, 2, 9, 50, 10**4, 10**6])
    exact = math.gamma(1 - d) / math.gamma(d) * np.exp(gammaln(lags + d) - gammaln(lags + 1 - d))
    model = b.ARIMA(d=d)
    assert model.var() == pytest.approx(math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2)
    assert_allclose(model.acf(lags), exact, rtol=0.01)


def test_a_multi_scale_filter_has_the_autocorrelation_that_was_asked_for():
    weights, taus = np.array([0.4, -0.05, 0.3, 0.1]), np.array([2, 9, 500, 1e9])
    model, lags = b.MultiScale(weights, taus, [0.02], variance=3), np.array([1, 2, 100, 10**9])
    expected = np.exp(-lags[:, None] / taus) @ weights + [0.02, 0, 0, 0]
    assert_allclose(model.acf(lags), expected, rtol=1e-6)
    assert_allclose(model.filter.autocovariance(lags), 3 * expected, rtol=1e-6)
    assert model.var() == pytest.approx(3, rel=1e-9)
