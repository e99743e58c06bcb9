import warnings

import numpy as np
import pytest
from scipy import signal, stats

import bridge
from bridge.analysis.hurst import hurst_estimates
from bridge.analysis.hurst_estimators import ESTIMATORS, whittle


def coverage(estimates, hurst):
    return np.mean([e.interval[0] <= hurst <= e.interval[1] for e in estimates])


@pytest.mark.parametrize("hurst", [0.05, 0.9])
def test_whittle_interval_covers_the_truth(hurst):
    estimates = [whittle(bridge.fgn(8192, hurst, seed=seed)) for seed in range(500)]
    assert 0.92 <= coverage(estimates, hurst) <= 0.98
    assert coverage(estimates, hurst + 0.01) < 0.92


def test_whittle_interval_has_the_asymptotic_width():
    # At H = 1/2 the information is Σ (dγ(k)/dH)², which has a closed form.
    k = np.arange(2.0, 10**5)
    slopes = np.append(
        (k + 1) * np.log(k + 1) - 2 * k * np.log(k) + (k - 1) * np.log(k - 1), np.log(4)
    )
    low, high = bridge.hurst(bridge.fgn(2**18, 0.5)).interval
    assert (high - low) / 2 == pytest.approx(1.96 / np.sqrt(2**18 * slopes @ slopes), rel=0.02)


@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.5, 0.8, 0.9])
def test_every_estimator_finds_h(hurst):
    runs = [hurst_estimates(bridge.fgn(8192, hurst, seed=seed)) for seed in range(40)]
    for method in ESTIMATORS:
        estimates = [run[method] for run in runs]
        # At a true coverage of 95%, fewer than 33 of 40 has the probability 0.001.
        assert coverage(estimates, hurst) >= 33 / 40, method
        assert coverage(estimates, hurst + (0.25 if hurst < 0.1 else -0.25)) < 0.5 or method == "rs"
        values = [estimate.value for estimate in estimates]
        # R/S is known to lean towards 0.7.
        lean = 0.33 * abs(hurst - 0.7) if method == "rs" else 0
        assert np.mean(values) == pytest.approx(hurst, abs=lean + 4 * stats.sem(values)), method


def test_h_near_one_works():
    for name, estimate in hurst_estimates(bridge.fgn(2**16, 0.99)).items():
        assert estimate.interval[0] <= 0.99 <= estimate.interval[1] <= 1, name


def test_unit_and_level_do_not_matter():
    x = bridge.fgn(5000, 0.7)
    for name, estimate in hurst_estimates(1e-9 * x + 1e-6).items():
        assert estimate.value == pytest.approx(bridge.hurst(x, method=name).value, abs=1e-5)


def test_plain_noise_gets_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert bridge.hurst(bridge.fgn(50_000, 0.75)).warnings == ()


def test_wavelet_is_blind_to_a_linear_trend_that_misleads_the_variance():
    x = bridge.fgn(20_000, 0.5)
    plain, tilted = hurst_estimates(x), hurst_estimates(x + np.linspace(0, 2, x.size))
    assert tilted["wavelet"].value == pytest.approx(plain["wavelet"].value, abs=1e-5)
    assert tilted["variance"].value > 0.9


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda x: x[:200], "too short"),
        (lambda x: x + np.linspace(0, 1, x.size), "trend"),
        (lambda x: x + (np.arange(x.size) > 7000), "level shift"),
        (np.cumsum, "trend"),
        (lambda x: signal.lfilter([1], [1, -0.6], x), "disagree"),
    ],
)
def test_warnings(make, words):
    with pytest.warns(bridge.BridgeWarning) as caught:
        result = bridge.hurst(make(bridge.fgn(20_000, 0.5)))
    assert [str(warning.message) for warning in caught] == list(result.warnings)
    assert any(words in caveat for caveat in result.warnings)


@pytest.mark.parametrize(
    "x", [bridge.fgn(32, 0.7), [0, 1] * 512, [0] * 99 + [1], np.arange(1000), [1] * 64 + [2] * 64]
)
def test_odd_series_give_finite_estimates(x):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for estimate in hurst_estimates(x).values():
            assert 0 <= estimate.interval[0] <= estimate.value <= estimate.interval[1] <= 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1.0, 2.0, 3.0],), "too short"),
        (([0.1] * 100,), "constant"),
        (([1.0] * 50 + [np.nan],), "value 51 is nan"),
        ((np.ones((40, 2)),), "one column"),
        ((["a"] * 40,), "numbers"),
        ((np.arange(100), "dfa"), "choose from rs, variance, periodogram, whittle, wavelet"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(bridge.BridgeError, match=words):
        bridge.hurst(*arguments)
