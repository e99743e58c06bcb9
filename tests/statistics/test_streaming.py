"""The streaming generators against the formulas, and against the estimators."""

import numpy as np
import pytest
from scipy import special, stats

import bridge
from bridge.analysis.statistics import log_spaced
from bridge.sampling.fractional import fgn_covariance

LAGS = np.union1d(np.arange(1, 200), log_spaced(200, 10**6, 300))


def farima_acf(d, lags):
    """Hosking's formula for f-ARIMA(0, d, 0)."""
    return special.gamma(1 - d) / special.gamma(d) / special.poch(lags + d, 1 - 2 * d)


@pytest.mark.parametrize("hurst", np.linspace(0.55, 0.95, 9).round(2))
def test_fgn_has_unit_variance_and_the_autocorrelation_of_the_formula(hurst):
    model = bridge.FGN(hurst)
    assert model.var() == pytest.approx(1, abs=1e-9)
    assert model.acf(LAGS) == pytest.approx(fgn_covariance(LAGS, hurst), rel=0.02)


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.55, 0.65, 0.75, 0.85, 0.95, 0.99])
def test_whittle_finds_h_in_the_stream(hurst):
    # The standard error is 0.0013 at this length.
    samples = bridge.FGN(hurst).sample(2**18, seed=1)
    assert bridge.hurst(samples).value == pytest.approx(hurst, abs=0.01)


@pytest.mark.parametrize(
    "model",
    [
        bridge.FGN(0.05),
        bridge.FGN(0.75),
        bridge.FGN(0.95),
        bridge.ARIMA([0.5], 0.3, [0.2]),
        bridge.ARIMA([], -0.3, []),
    ],
    ids=repr,
)
def test_streams_have_the_covariance_they_report_from_their_first_value(model):
    lags = [0, 1, 2, 10, 100, 999]
    x = np.array([model.sample(1000, seed=5, stream=k) for k in range(4000)])
    for products in (x[:, :1] * x[:, lags], x[:, -1:] * x[:, ::-1][:, lags]):
        errors = products.mean(axis=0) - model.var() * model.acf(lags)
        assert np.abs(errors / stats.sem(products)).max() < 4
        assert abs(errors[0] - 0.2 * model.var()) / stats.sem(products)[0] > 4


@pytest.mark.parametrize("d", [0.05, 0.25, 0.45])
def test_farima_follows_hosking(d):
    model = bridge.ARIMA([], d, [])
    assert model.var() == pytest.approx(special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2, 0.01)
    assert model.acf(LAGS) == pytest.approx(farima_acf(d, LAGS), rel=0.02)


def test_farima_with_arma_parts_is_filtered_fractional_noise():
    d, weights = 0.3, np.convolve(0.5 ** np.arange(60), [1, 0.4])
    shifts = np.subtract.outer(np.arange(weights.size), np.arange(weights.size))
    lags = np.array([0, 1, 2, 5, 50, 5000])
    sums = np.array([weights @ farima_acf(d, np.abs(lag + shifts)) @ weights for lag in lags])
    assert bridge.ARIMA([0.5], d, [0.4]).acf(lags) == pytest.approx(sums / sums[0], rel=0.02)


@pytest.mark.parametrize(
    "make",
    [
        lambda base: bridge.ARTA(bridge.Exponential(1.0), base),
        lambda base: bridge.CHEP(bridge.HyperErlang([0.5, 0.5], [2, 3], [8.0, 2.0]), base),
        lambda base: bridge.CAPP(bridge.HyperExponential([0.5, 0.5], [8.0, 1.0]), base),
    ],
    ids=["ARTA", "CHEP", "CAPP"],
)
@pytest.mark.parametrize("base", [bridge.FGN(0.8), bridge.ARIMA([], 0.3, [])], ids=repr)
def test_a_long_memory_base_gives_positive_gaps_with_long_memory(make, base):
    model = make(base.standardised())
    assert model.sample(100_000, seed=1).min() > 0
    near, far = model.acf([1000, 100_000])
    assert far / near == pytest.approx(100 ** (2 * 0.8 - 2), rel=0.04)


@pytest.mark.parametrize("hurst", [0, 1, -0.1, 1.2, np.nan])
def test_h_outside_its_range(hurst):
    with pytest.raises(bridge.ModelError, match=r"(?i)hurst"):
        bridge.FGN(hurst)


@pytest.mark.parametrize("d", [0.5, -0.5, 0.7, 1.3, np.nan])
def test_d_outside_its_range(d):
    with pytest.raises(bridge.ModelError, match=r"\bd\b"):
        bridge.ARIMA([], d, [])
