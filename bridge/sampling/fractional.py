"""Fractional Gaussian noise of a length known in advance. `FGN` is the model that streams."""

import math
from collections.abc import Callable

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.errors import ModelError

LONGEST = 2**28


def fgn_covariance(lags: ArrayLike, hurst: float) -> Floats:
    """γ(k) = (|k + 1|^2H − 2|k|^2H + |k − 1|^2H) / 2, at whole lags k."""
    lag = np.abs(np.asarray(lags, dtype=np.float64))
    power = 2 * hurst
    # As written, the formula cancels to rounding noise at lags of 10⁷.
    k = np.maximum(lag, 2)
    far = k**power / 2 * (np.expm1(power * np.log1p(1 / k)) + np.expm1(power * np.log1p(-1 / k)))
    return np.where(lag > 1, far, np.where(lag == 1, 2 ** (power - 1) - 1, 1.0))


def fgn_spectrum(frequencies: Floats, hurst: float) -> Floats:
    """S(ω) = Σ γ(k) cos kω for 0 < ω ≤ π, with the sum over aliases as Hurwitz's zeta function."""
    from scipy.special import zeta

    power = 2 * hurst + 1
    turns = frequencies / (2 * np.pi)
    aliases = (zeta(power, turns) + zeta(power, 1 - turns)) / (2 * np.pi) ** power
    return _envelope(frequencies, hurst) * aliases


def _envelope(frequencies: Floats, hurst: float) -> Floats:
    return 4 * math.sin(math.pi * hurst) * math.gamma(2 * hurst + 1) * np.sin(frequencies / 2) ** 2


def _circulant_embedding(n: int, hurst: float, random: np.random.Generator) -> Floats:
    """Filters white noise round a circle so long that its covariance is γ up to lag n."""
    from scipy import fft

    half = fft.next_fast_len(n, real=True)
    eigenvalues = fft.dct(fgn_covariance(np.arange(half + 1), hurst), type=1)
    noise = random.standard_normal(2 * half + 2).view(np.complex128)
    noise[[0, -1]] = noise[[0, -1]].real * math.sqrt(2)
    # For fGn no eigenvalue is negative, but for rounding.
    noise *= np.sqrt(np.maximum(eigenvalues, 0) * half)
    return fft.irfft(noise, 2 * half)[:n].copy()


def _bisection(n: int, hurst: float, random: np.random.Generator, everywhere: bool) -> Floats:
    """Halves the steps of a Brownian path until they have length 1, and returns the first n.

    A step of length m must have variance m^2H. Halving a step of 2m supplies 2^(2H − 2) of that,
    and noise the rest: at the new midpoints alone, or half each at both ends of every step.
    """
    length = 1 << (n - 1).bit_length()
    steps = random.standard_normal(1) * length**hurst
    while length > 1:
        length //= 2
        spread = length**hurst * math.sqrt(1 - 2 ** (2 * hurst - 2))
        steps = np.repeat(steps / 2, 2)
        if everywhere:
            steps += np.diff(random.standard_normal(steps.size + 1)) * (spread / math.sqrt(2))
        else:
            displacement = random.standard_normal(steps.size // 2) * spread
            steps[0::2] += displacement
            steps[1::2] -= displacement
        steps = steps[: -(-n // length)]
    return steps


def _midpoint_displacement(n: int, hurst: float, random: np.random.Generator) -> Floats:
    return _bisection(n, hurst, random, everywhere=False)


def _successive_additions(n: int, hurst: float, random: np.random.Generator) -> Floats:
    return _bisection(n, hurst, random, everywhere=True)


def _fft_synthesis(n: int, hurst: float, random: np.random.Generator) -> Floats:
    """Paxson's method: an exponential power and a uniform phase at each frequency but zero."""
    from scipy import fft

    half = fft.next_fast_len((n + 1) // 2, real=True)
    frequencies = np.pi * np.arange(1, half + 1) / half

    def pair(j: int, power: float) -> Floats:
        return (2 * np.pi * j + frequencies) ** -power + (2 * np.pi * j - frequencies) ** -power

    # Three pairs of aliases, and an integral for the rest.
    aliases = frequencies ** -(2 * hurst + 1) + sum(pair(j, 2 * hurst + 1) for j in (1, 2, 3))
    aliases += (pair(3, 2 * hurst) + pair(4, 2 * hurst)) / (8 * np.pi * hurst)
    power = _envelope(frequencies, hurst) * aliases * random.standard_exponential(half)
    amplitudes = np.sqrt(2 * half * power) * np.exp(2j * np.pi * random.random(half))
    amplitudes[-1] = amplitudes[-1].real * math.sqrt(2)
    return fft.irfft(np.concatenate([[0], amplitudes]), 2 * half)[:n]


METHODS: dict[str, Callable[[int, float, np.random.Generator], Floats]] = {
    "exact": _circulant_embedding,
    "rmd": _midpoint_displacement,
    "sra": _successive_additions,
    "fft": _fft_synthesis,
}


def fgn(n: int, hurst: float, method: str = "exact", seed: int = 0) -> Floats:
    """n values of fractional Gaussian noise with mean 0, variance 1 and the Hurst parameter given.

    exact  circulant embedding; the covariance is that of the formula at every lag
    rmd    random midpoint displacement; approximate
    sra    successive random additions; approximate
    fft    synthesis from the spectrum; approximate, periodic, and without the mean's variance
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ModelError(f"fgn has no method {method!r}; choose from {', '.join(METHODS)}")
    if not isinstance(hurst, int | float | np.number) or not 0 < float(hurst) < 1:
        raise ModelError(f"hurst is {hurst!r}; give a number between 0 and 1, both excluded")
    if not isinstance(n, int | float | np.number) or not 0 <= float(n) <= LONGEST or n != int(n):
        raise ModelError(
            f"n is {n!r}; give a whole number from 0 to {LONGEST:,}, or stream from FGN(hurst)"
        )
    if not isinstance(seed, int | np.integer) or int(seed) < 0:
        raise ModelError(f"the seed is {seed!r}; give a whole number, 0 or more")
    if n == 0:
        return np.empty(0)
    return METHODS[method](int(n), float(hurst), np.random.default_rng(int(seed)))
