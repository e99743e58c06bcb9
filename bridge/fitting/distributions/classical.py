"""The classical distributions, by maximum likelihood. The gaps have mean 1."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import digamma, gammaln, polygamma

from bridge.arrays import Floats
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.models import (
    ChiSquare,
    Deterministic,
    Distribution,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Geometric,
    Lognormal,
    Normal,
    Pareto,
    Triangular,
    Uniform,
    Weibull,
)

# An end of the support lies this far outside the extreme gap, so that rounding cannot cross it.
MARGIN = 4e-9
# In mean gaps. A geometric distribution's p may not go below 1e-6.
SMALLEST_STEP = 2e-6


def likeliest(model: Distribution, family: str, gaps: Floats, **more: Any) -> FitResult:
    more.setdefault("converged", True)
    return FitResult(model, family, log_likelihood=float(np.sum(model.logpdf(gaps))), **more)


def weighted_summary(gaps: Floats, size: int = 4000) -> tuple[Floats, Floats]:
    """Ascending values and weights that stand for a long trace. Both tails are kept gap by gap."""
    ordered = np.sort(gaps)
    if len(gaps) <= size:
        return ordered, np.ones(len(gaps))
    half = np.geomspace(1, len(gaps) / 2, size // 2).astype(int)
    starts = np.unique(np.concatenate([[0], half, len(gaps) - half]))
    weights = np.diff(starts, append=len(gaps)).astype(float)
    return np.add.reduceat(ordered, starts) / weights, weights


def gamma_shape(spread: Floats) -> Floats:
    """The likeliest shape k, which solves log k − ψ(k) = spread = log(mean) − mean(log)."""
    spread = np.maximum(spread, 1e-18)
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    # For a large shape that approximation is exact, and Newton's differences are all rounding.
    moderate = np.minimum(shape, 1e5)
    for _ in range(4):
        excess = np.log(moderate) - digamma(moderate) - np.maximum(spread, 4e-6)
        moderate = 1 / (1 / moderate + excess / (moderate - moderate**2 * polygamma(1, moderate)))
    return np.where(shape < 1e5, moderate, shape)


def _shape_of(gaps: Floats) -> float:
    return float(gamma_shape(np.asarray(np.mean(gaps - 1 - np.log(gaps)))))


def fit_exponential(request: FitRequest) -> FitResult:
    return likeliest(Exponential(1.0), "exponential", request.gaps)


def fit_gamma(request: FitRequest) -> FitResult:
    shape = _shape_of(request.gaps)
    return likeliest(Gamma(shape, 1 / shape), "gamma", request.gaps)


def fit_chi_square(request: FitRequest) -> FitResult:
    shape = _shape_of(request.gaps)
    return likeliest(ChiSquare(2 * shape, 1 / (2 * shape)), "chi-square", request.gaps)


def fit_erlang(request: FitRequest) -> FitResult:
    phases = request.order
    if phases is None:
        below = min(max(1, math.floor(_shape_of(request.gaps))), 9_999)
        log_mean = np.log(request.gaps).mean()
        phases = max(below, below + 1, key=lambda k: k * (math.log(k) + log_mean - 1) - gammaln(k))
    return likeliest(Erlang(phases, phases), "erlang", request.gaps, details={"order": phases})


def fit_lognormal(request: FitRequest) -> FitResult:
    logs = np.log(request.gaps)
    return likeliest(Lognormal(logs.mean(), logs.std()), "lognormal", request.gaps)


def fit_normal(request: FitRequest) -> FitResult:
    return likeliest(Normal(1.0, request.gaps.std()), "normal", request.gaps)


def fit_weibull(request: FitRequest) -> FitResult:
    largest = request.gaps.max()
    logs = np.log(request.gaps / largest)
    log_mean, guess = logs.mean(), 1.28 / logs.std()

    def score(log_shape: float) -> float:
        powers = np.exp(math.exp(log_shape) * logs)
        return powers @ logs / powers.sum() - math.exp(-log_shape) - log_mean

    shape = math.exp(brentq(score, math.log(guess) - 12, math.log(guess) + 12, xtol=1e-12))
    scale = largest * np.mean(np.exp(shape * logs)) ** (1 / shape)
    return likeliest(Weibull(shape, scale), "weibull", request.gaps)


def fit_pareto(request: FitRequest) -> FitResult:
    minimum = request.gaps.min() * (1 - MARGIN)
    shape = 1 / np.mean(np.log(request.gaps / minimum))
    return likeliest(Pareto(shape, minimum), "pareto", request.gaps)


def fit_uniform(request: FitRequest) -> FitResult:
    gaps = request.gaps
    return likeliest(Uniform(gaps.min() * (1 - MARGIN), gaps.max() * (1 + MARGIN)), "uniform", gaps)


def fit_triangular(request: FitRequest) -> FitResult:
    """For given ends the likeliest mode is one of the gaps, so only the ends are searched."""
    values, weights = weighted_summary(request.gaps)
    span = values[-1] - values[0]

    def profile(log_margins: Floats) -> tuple[float, tuple[float, float, float]]:
        below, above = span * np.exp(log_margins.clip(-18, 5))
        low = max(values[0] * (1 - MARGIN) - below, 0.0)
        high = values[-1] * (1 + MARGIN) + above
        rising, falling = np.log(values - low), np.log(high - values)
        before = np.cumsum(weights)
        likelihood = (
            np.cumsum(weights * rising)
            - before * rising
            + (weights @ falling - np.cumsum(weights * falling))
            - (before[-1] - before) * falling
            - before[-1] * math.log(high - low)
        )
        return -likelihood.max(), (low, values[likelihood.argmax()], high)

    start = np.full(2, -math.log(len(request.gaps)) / 2)
    found = minimize(lambda margins: profile(margins)[0], start, method="Nelder-Mead")
    model = Triangular(*profile(found.x)[1])
    return likeliest(model, "triangular", request.gaps, converged=bool(found.success))


def fit_geometric(request: FitRequest) -> FitResult:
    """The step is the smallest gap. A trace that is off its multiples has no likelihood."""
    gaps = request.gaps
    step = float(np.clip(gaps[gaps > 0].min(), SMALLEST_STEP, 1.0))
    slots = gaps / step
    if slots.min() < 0.5 or np.abs(slots - np.round(slots)).max() > 0.02:
        caveat = "the gaps are not all 1, 2, 3, ... times one step; only their mean was fitted"
        return FitResult(Geometric(step, step), "geometric", True, warnings=[caveat])
    p = 1 / np.round(slots).mean()
    likelihood = len(gaps) * (math.log(p) + (1 / p - 1) * math.log1p(-p)) if p < 1 else 0.0
    return FitResult(Geometric(p, p), "geometric", True, likelihood, discrete=True)


def fit_deterministic(request: FitRequest) -> FitResult:
    return FitResult(Deterministic(1.0), "deterministic", True)


def fit_empirical(request: FitRequest) -> FitResult:
    return FitResult(Empirical.from_samples(request.gaps), "empirical", True)
