import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import bridge
from bridge.sampling.fractional import METHODS, fgn_covariance, fgn_spectrum


def formula(lag, hurst):
    with mpmath.workdps(40):
        k, power = mpmath.mpf(int(lag)), 2 * mpmath.mpf(hurst)
        return float(((k + 1) ** power - 2 * k**power + abs(k - 1) ** power) / 2)


def covariance_scores(sequences, hurst, lags):
    """Each lag's error in standard errors. The sequences are independent, with known mean 0."""
    n = sequences.shape[1]
    products = np.array([(sequences[:, : n - k] * sequences[:, k:]).mean(axis=1) for k in lags])
    return (products.mean(axis=1) - [formula(k, hurst) for k in lags]) / stats.sem(products, axis=1)


def sequences(count, n, hurst, method):
    return np.array([bridge.fgn(n, hurst, method, seed) for seed in range(count)])


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.8, 0.99])
def test_covariance_keeps_its_digits_at_far_lags(hurst):
    lags = [0, 1, 2, 3, 1000, 10**7]
    expected = [formula(lag, hurst) for lag in lags]
    assert fgn_covariance(lags, hurst) == pytest.approx(expected, rel=1e-6, abs=1e-15)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
def test_spectrum_transforms_to_the_covariance(hurst):
    for lag in (0, 1, 5):
        area, _ = integrate.quad(lambda w, k: fgn_spectrum(w, hurst) * np.cos(k * w), 0, np.pi, lag)
        assert area / np.pi == pytest.approx(formula(lag, hurst), abs=1e-7)


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.75, 0.99])
def test_exact_covariance_agrees_with_the_formula(hurst):
    scores = covariance_scores(sequences(2000, 301, hurst, "exact"), hurst, [0, 1, 2, 10, 100, 300])
    assert np.abs(scores).max() < 4


@pytest.mark.parametrize("n", [1, 2, 3])
def test_shortest_exact_sequences_have_the_right_covariance(n):
    assert np.abs(covariance_scores(sequences(3000, n, 0.8, "exact"), 0.8, range(n))).max() < 4


@pytest.mark.parametrize(("hurst", "method"), [(0.76, "exact"), (0.75, "rmd"), (0.75, "fft")])
def test_covariance_check_fails_on_a_wrong_generator(hurst, method):
    scores = covariance_scores(sequences(2000, 301, hurst, method), 0.75, [0, 1, 2, 10, 100, 300])
    assert np.abs(scores).max() > 4


@pytest.mark.parametrize("method", ["rmd", "sra"])
@pytest.mark.parametrize("hurst", [0.05, 0.75])
def test_bisection_gives_its_steps_the_right_variance(method, hurst):
    x = sequences(2000, 100, hurst, method)
    # Random additions go on disturbing the longer steps; midpoint displacement leaves them alone.
    longer = [(8, 8), (0, 64)] if method == "rmd" else []
    for start, size in [(0, 1), (50, 1), (99, 1), *longer]:
        variance = np.mean(x[:, start : start + size].sum(axis=1) ** 2)
        assert variance == pytest.approx(size ** (2 * hurst), rel=4 * np.sqrt(2 / 2000))


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.9])
def test_fft_synthesis_has_the_right_steps(hurst):
    # Differences do not feel the missing zero frequency.
    steps = np.mean(np.diff(sequences(200, 999, hurst, "fft")) ** 2, axis=1)
    assert steps.mean() == pytest.approx(2 - 2 * formula(1, hurst), abs=4 * stats.sem(steps))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.99])
def test_any_length_works_and_the_seed_decides(method, hurst):
    for n in (0, 1, 2, 3, 17, 1024, 1025, 10_007):
        x = bridge.fgn(n, hurst, method=method, seed=1)
        assert x.shape == (n,)
        assert np.isfinite(x).all()
    assert np.array_equal(x, bridge.fgn(n, hurst, method=method, seed=1))
    assert not np.array_equal(x, bridge.fgn(n, hurst, method=method, seed=2))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *(((10, hurst), "between 0 and 1") for hurst in (0, 1, -0.2, 1.5, np.nan, "0.7", None)),
        *(((n, 0.7), "whole number") for n in (-1, 2.5, np.nan, np.inf, 10**12, "5")),
        ((10, 0.7, "hosking"), "choose from exact, rmd, sra, fft"),
        ((10, 0.7, "exact", -1), "seed"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(bridge.BridgeError, match=words):
        bridge.fgn(*arguments)
