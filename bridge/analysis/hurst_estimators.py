"""Five estimators of the Hurst parameter. Each takes a series with mean 0 and variance 1.

Each measures a statistic over a range of scales, and finds the H at which fractional Gaussian
noise of the same length would give the same curve. At long scales that curve is the textbook's
straight line on logarithmic axes; following it exactly removes most of the textbook's bias.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from bridge.analysis.spectrum import Periodogram
from bridge.analysis.statistics import log_spaced, variance_time
from bridge.arrays import Floats
from bridge.sampling.fractional import fgn_covariance, fgn_spectrum

LOWEST, HIGHEST = 0.001, 0.999
_Z95 = 1.959964
_DAUBECHIES = np.array([1 + 3**0.5, 3 + 3**0.5, 3 - 3**0.5, 1 - 3**0.5]) / 32**0.5
_DETAIL = _DAUBECHIES[::-1] * [1, -1, 1, -1]

Curve = Callable[[float], Floats]


@dataclass(frozen=True, eq=False)
class HurstEstimate:
    """An estimate of H, its 95% interval for fractional Gaussian noise, and the points behind it.

    scales    block sizes, or frequencies in radians a sample
    measured  the statistic at each scale
    fitted    what noise with H = `value` would give there
    """

    method: str
    value: float
    interval: tuple[float, float]
    scales: Floats = field(repr=False)
    measured: Floats = field(repr=False)
    fitted: Floats = field(repr=False)
    warnings: tuple[str, ...] = ()

    def __float__(self) -> float:
        return self.value


def _minimum(loss: Callable[[float], float]) -> float:
    from scipy.optimize import minimize_scalar

    options = {"xatol": 1e-6}
    return float(minimize_scalar(loss, bounds=(LOWEST, HIGHEST), options=options).x)


def _centred(values: Floats, weights: Floats) -> Floats:
    return values - weights @ values / weights.sum()


def _margin(log_curve: Curve, value: float, weights: Floats, overlap: float = 0.0) -> float:
    """Half the interval, where the logarithm of each point has the variance 1/weight.

    Points k places apart have the correlation overlap^k.
    """
    slope = (log_curve(value + 1e-4) - log_curve(value - 1e-4)) / 2e-4
    pull = np.sqrt(weights) * _centred(slope, weights)
    spread = pull @ pull
    if overlap:
        spread += 2 * sum(overlap**k * (pull[k:] @ pull[:-k]) for k in range(1, pull.size))
    return _Z95 * float(np.sqrt(spread) / (pull @ pull))


def _interval(value: float, margin: float) -> tuple[float, float]:
    return max(0.0, value - margin), min(1.0, value + margin)


def _regression(
    method: str, scales: Floats, measured: Floats, weights: Floats, curve: Curve, overlap: float = 0
) -> HurstEstimate:
    """Weighted least squares on logarithms, with the curve's level free."""
    # A periodic series has no variation at all at some scales.
    logs = np.log(np.maximum(measured, 1e-30))

    def log_curve(hurst: float) -> Floats:
        return np.log(curve(hurst))

    value = _minimum(lambda h: float(weights @ _centred(logs - log_curve(h), weights) ** 2))
    fitted = np.exp(logs - _centred(logs - log_curve(value), weights))
    interval = _interval(value, _margin(log_curve, value, weights, overlap))
    return HurstEstimate(method, value, interval, scales, np.exp(logs), fitted)


def _block_sizes(n: int, smallest: int, fewest_blocks: int) -> np.ndarray:
    """Sizes an octave apart. A long series can afford to skip its short-range correlation."""
    largest = max(n // fewest_blocks, 4)
    low = max(2, min(max(smallest, round(n ** (1 / 3) / 2)), largest // 4))
    return log_spaced(low, largest, max(3, round(np.log2(largest / low)) + 1))


def rescaled_range(x: Floats) -> HurstEstimate:
    """R/S: the range of a block's running sum over its standard deviation grows as size^H."""
    sizes = _block_sizes(x.size, smallest=16, fewest_blocks=2)
    ratios, weights = np.ones(sizes.size), np.ones(sizes.size)
    for index, size in enumerate(sizes):
        blocks = x[: x.size - x.size % size].reshape(-1, size)
        blocks = blocks - blocks.mean(axis=1, keepdims=True)
        spread = np.sqrt(np.einsum("ij,ij->i", blocks, blocks) / size)
        ranges = np.ptp(np.cumsum(blocks, axis=1, out=blocks), axis=1)
        varied = spread > 1e-12
        if varied.any():
            ratios[index] = np.mean(ranges[varied] / spread[varied])
            # One block's R/S varies by about a quarter. Without the cap, the many short blocks
            # would outweigh the few long ones.
            weights[index] = min(varied.sum(), 32) / 0.25**2
    scales = sizes.astype(np.float64)
    estimate = _regression("rs", scales, ratios, weights, lambda hurst: scales**hurst)
    # R/S has no closed form for fGn, and its estimate is biased towards H = 0.7. The
    # interval is widened by the bias seen in simulations.
    bias = max(0.3 * (0.7 - estimate.value), 0.55 * (estimate.value - 0.7))
    low, high = estimate.interval
    return replace(estimate, interval=(max(0.0, low - bias), min(1.0, high + bias)))


def variance_against_scale(x: Floats) -> HurstEstimate:
    """The variance of block means falls as size^(2H − 2), less that of the series' own mean."""
    sizes = _block_sizes(x.size, smallest=4, fewest_blocks=8)
    blocks = x.size // sizes

    def curve(hurst: float) -> Floats:
        return sizes ** (2 * hurst - 2) * (1 - blocks ** (2 * hurst - 2)) * blocks / (blocks - 1)

    # The same values make up the blocks of every size, and long memory makes a variance noisier.
    measured, weights = variance_time(x, sizes), (blocks - 1) / 3
    return _regression("variance", sizes * 1.0, measured, weights, curve, overlap=0.5**0.5)


def log_periodogram(x: Floats) -> HurstEstimate:
    """The power at the lowest n^0.7 frequencies falls as frequency^(1 − 2H)."""
    whole = Periodogram.of(x)
    low = np.s_[: round(x.size**0.7)]
    logs = np.log(np.maximum(whole.power[low], 1e-30)) + np.euler_gamma
    bands = Periodogram(whole.frequencies[low], logs, whole.counts[low]).banded(0.1)
    return _regression(
        "periodogram",
        bands.frequencies,
        np.exp(bands.power),
        bands.counts * 6 / np.pi**2,
        lambda hurst: fgn_spectrum(bands.frequencies, hurst),
    )


def whittle_of(periodogram: Periodogram) -> HurstEstimate:
    """The H whose spectrum makes the periodogram most likely, over all frequencies."""
    bands = periodogram.banded(0.02)

    def spectrum(hurst: float) -> Floats:
        return fgn_spectrum(bands.frequencies, hurst)

    value = _minimum(lambda hurst: bands.misfit(spectrum(hurst)))
    margin = _margin(lambda hurst: np.log(spectrum(hurst)), value, bands.counts)
    shown = bands.banded(0.2)
    fitted = fgn_spectrum(shown.frequencies, value) * bands.level(spectrum(value))
    interval = _interval(value, margin)
    return HurstEstimate("whittle", value, interval, shown.frequencies, shown.power, fitted)


def whittle(x: Floats) -> HurstEstimate:
    return whittle_of(Periodogram.of(x))


def _wavelet_energies(hurst: float, octaves: int) -> Floats:
    """The variance of the details of fGn at each octave, by filtering its covariance."""
    exact = min(octaves, 7)
    covariance = fgn_covariance(np.arange(3 - 3 * 2**exact, 3 * 2**exact - 2), hurst)
    smooth, detail = (np.convolve(taps, taps[::-1]) for taps in (_DAUBECHIES, _DETAIL))
    energies = []
    for _ in range(exact):
        middle = covariance.size // 2
        energies.append(covariance[middle - 3 : middle + 4] @ detail)
        covariance = np.convolve(covariance, smooth, "valid")[::2]
    beyond = energies[-1] * 2 ** ((2 * hurst - 1) * np.arange(1, octaves - exact + 1))
    return np.concatenate([energies, beyond])


def wavelet(x: Floats) -> HurstEstimate:
    """The energy of wavelet details grows as scale^(2H − 1), after Abry and Veitch.

    Daubechies' wavelet with two vanishing moments is blind to a linear trend.
    """
    from scipy.special import digamma, polygamma

    details = []
    smooth = x
    while smooth.size >= 10:
        values = np.correlate(smooth, _DETAIL)[::2]
        details.append((values @ values / values.size, values.size / 2))
        smooth = np.correlate(smooth, _DAUBECHIES)[::2]
    skipped = min(len(details) // 4, 5)
    energies, halves = np.array(details[skipped:]).T
    # The logarithm of a mean of few squares is too low on average, by a known amount.
    energies = energies * halves / np.exp(digamma(halves))
    return _regression(
        "wavelet",
        np.exp2(np.arange(skipped + 1, len(details) + 1)),
        energies,
        1 / polygamma(1, halves),
        lambda hurst: _wavelet_energies(hurst, len(details))[skipped:],
    )


ESTIMATORS: dict[str, Callable[[Floats], HurstEstimate]] = {
    "rs": rescaled_range,
    "variance": variance_against_scale,
    "periodogram": log_periodogram,
    "whittle": whittle,
    "wavelet": wavelet,
}
