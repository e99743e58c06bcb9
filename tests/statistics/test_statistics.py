import numpy as np
import pytest
from scipy import signal, special, stats
from statsmodels.tsa.stattools import acf

import bridge
from bridge.analysis.stationarity import drift
from bridge.analysis.statistics import (
    autocorrelation,
    joint_moment,
    ks_distance,
    local_correlation,
    variance_time,
)
from bridge.analysis.two_sample import two_sample_tests
from tests.support import shared

N = 8192
TIME = np.arange(N) / N


def exponential_of(gaussian):
    return -special.log_ndtr(-gaussian)


def ar1(random, decay, n=N):
    return signal.lfilter([np.sqrt(1 - decay**2)], [1, -decay], random.standard_normal(2 * n))[n:]


@pytest.mark.parametrize("unit", [1.0, 1e-200, 1e200])
def test_autocorrelation_agrees_with_statsmodels_in_any_unit(unit):
    x = ar1(np.random.default_rng(1), 0.8, 1001)
    assert autocorrelation(x * unit, 1000) == pytest.approx(
        acf(x, nlags=1000, fft=False), abs=1e-12
    )


@pytest.mark.parametrize("lags", [1, 100, 2000])
def test_autocorrelation_of_a_series_of_several_blocks(lags):
    x = ar1(np.random.default_rng(1), 0.99, 140_001)
    assert autocorrelation(x, lags) == pytest.approx(acf(x, nlags=lags), abs=1e-12)


def test_autocorrelation_is_zero_where_there_is_nothing_to_correlate():
    assert autocorrelation([0.1] * 7, 2).tolist() == [1, 0, 0]
    assert autocorrelation([1, 2], 3) == pytest.approx([1, -0.5, 0, 0])


@pytest.mark.parametrize("n", [1, 2, 300, 50_000])
@pytest.mark.parametrize("digits", [1, 15])
def test_ks_distance_agrees_with_scipy(n, digits):
    x = np.random.default_rng(n).exponential(size=n).round(digits)
    assert ks_distance(x, stats.expon()) == pytest.approx(stats.kstest(x, "expon")[0], abs=1e-8)


def test_ks_distance_matches_tied_gaps_with_an_atom():
    assert ks_distance([0, 1, 1, 1], stats.bernoulli(0.75)) == pytest.approx(0)
    assert ks_distance([0, 1, 1, 1], stats.bernoulli(0.5)) == pytest.approx(0.25)


def test_rounding_does_not_part_tied_values():
    ties = np.array([1.0, 1, 1, 2] * 100)
    assert ks_distance(ties * (1 + 1e-9), stats.bernoulli(0.25, loc=1)) == pytest.approx(0)
    tests = two_sample_tests(ties * (1 + 1e-9), ties)
    assert (tests.ks_statistic, tests.chi_square, tests.degrees_of_freedom) == (0, 0, 1)


def test_joint_moment_raises_the_earlier_value_to_the_first_power_given():
    assert joint_moment(np.array([1.0, 2, 3]), 2, 1) == (1 * 2 + 4 * 3) / 2


def test_local_correlation_of_a_gaussian_pair_at_the_median():
    x = ar1(np.random.default_rng(2), 0.5, 400_000)
    at_median, beyond = local_correlation(x, np.array([0.0, 99.0]))
    assert at_median == pytest.approx(2 / np.pi * np.arcsin(0.5), abs=4 * 1.5 / np.sqrt(x.size))
    assert np.isnan(beyond)


def test_variance_time_of_ar1():
    x = ar1(np.random.default_rng(3), 0.5, 400_000)
    expected = (10 + 2 * sum((10 - k) * 0.5**k for k in range(1, 10))) / 100
    assert variance_time(x, [1, 10]) == pytest.approx([1, expected], rel=4 * np.sqrt(2 / 40_000))


def test_two_sample_tests_agree_with_scipy():
    random = np.random.default_rng(4)
    first, second = random.poisson(1.0, 3000).clip(0, 3), random.poisson(1.05, 5000).clip(0, 3)
    tests = two_sample_tests(first, second)
    chi = stats.chi2_contingency([np.bincount(first), np.bincount(second)])
    assert (tests.chi_square, tests.degrees_of_freedom) == pytest.approx((chi.statistic, chi.dof))
    assert tests.chi_square_p_value == pytest.approx(chi.pvalue)
    ks = stats.ks_2samp(first, second)
    assert tests.ks_statistic == pytest.approx(ks.statistic)
    assert tests.ks_p_value == pytest.approx(ks.pvalue, abs=0.01)


def drift_rate(make, trials=60):
    return np.mean([drift(make(np.random.default_rng(k), k)) is not None for k in range(trials)])


STATIONARY = {
    "independent": lambda random, _: random.exponential(size=N),
    "50 gaps": lambda random, _: random.exponential(size=50),
    "infinite variance": lambda random, _: random.pareto(1.1, N),
    "long memory": lambda _, seed: exponential_of(bridge.fgn(N, 0.9, seed=seed)),
    "slow AR(1)": lambda random, _: exponential_of(ar1(random, 0.99)),
    "switching rates": lambda random, _: (
        random.exponential(size=N) * np.where(np.cumsum(random.random(N) < 0.005) % 2, 1, 10)
    ),
}


@pytest.mark.parametrize("name", STATIONARY)
def test_drift_is_seldom_found_in_a_stationary_series(name):
    # At a true rate of 2%, more than 5 of 60 has the probability 0.001.
    assert drift_rate(STATIONARY[name]) <= 5 / 60


@pytest.mark.parametrize(
    ("level", "words"),
    [
        (1 + TIME, "a trend: the mean rises"),
        (np.exp(-2 * TIME), "a trend: the mean falls"),
        (1 + (TIME > 0.5), "a level shift 50% of the way"),
        (1 + (TIME > 0.875), "a level shift 88% of the way"),
        (1 + 2 * (abs(TIME - 0.5) < 0.25), "a level shift from 25% to 75%"),
    ],
)
def test_drift_names_a_plain_trend_or_shift(level, words):
    for seed in range(10):
        assert words in drift(np.random.default_rng(seed).exponential(size=N) * level)


@pytest.mark.parametrize("gaps", [[], [1.0], [2.0] * 1000, [1.0, 2.0] * 640])
def test_drift_of_a_degenerate_series(gaps):
    assert drift(gaps) is None


@pytest.mark.parametrize("name", ["bellcore-pAug89", "livemaps-1030"])
def test_measured_traces_drift_only_when_made_to(name):
    gaps = bridge.read_trace(shared(f"traces/{name}.gaps.txt.gz")).gaps
    assert drift(gaps) is None
    assert "level shift" in drift(gaps * np.where(np.arange(gaps.size) < gaps.size / 2, 1, 3))
