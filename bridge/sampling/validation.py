"""The proof that every route gives the model's stream: sample by sample, and against theory."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import scipy

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models import Model, Replay, Transformed

AGREEMENT = 1e-9
STREAMS = 256
FALSE_ALARMS = 1e-7  # for each check against theory
_LEVELS, _LAGS = (0.1, 0.5, 0.9), (1, 2, 10)

# (count, stream number) → the first samples of that stream, for a fixed seed.
Route = Callable[[int, int], Floats]


class Check(NamedTuple):
    name: str
    expected: float
    found: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return abs(self.found - self.expected) <= self.tolerance


def distance(found: Floats, expected: Floats, spread: float) -> float:
    """The largest difference, relative to the value or to `spread` where that is larger."""
    if found.shape != expected.shape:
        return math.inf
    differ = (found != expected) & ~(np.isnan(found) & np.isnan(expected))
    with np.errstate(all="ignore"):
        gaps = np.abs(found - expected)[differ] / np.maximum(np.abs(expected[differ]), spread)
    return float(np.where(np.isnan(gaps), math.inf, gaps).max(initial=0.0))


def spread_of(model: Model, samples: Floats) -> float:
    """The model's standard deviation, or the samples' middle half where it has none."""
    try:
        if (variance := model.var()) < math.inf:
            return math.sqrt(variance)
    except ModelError:
        pass
    finite = samples[np.isfinite(samples)]
    return float(np.ptp(np.quantile(finite, [0.25, 0.75]))) if len(finite) else 0.0


def validate(
    model: Model, routes: Mapping[str, Route], n: int = 200_000, seed: int = 0, stream: int = 0
) -> list[Check]:
    """Sets the reference sampler and each of `routes` beside the kernel, and that beside theory."""
    kernel = model.sample(n, seed, stream)
    reference, spread = model.sample(n, seed, stream, engine="python"), spread_of(model, kernel)
    checks = [Check("kernel against Python", 0.0, distance(kernel, reference, spread), AGREEMENT)]
    for name, route in routes.items():
        # A library may come from another machine, whose plan differs in its last digits.
        apart = distance(route(n, stream), kernel, spread)
        checks.append(Check(f"{name} against kernel", 0.0, apart, AGREEMENT))
    return checks + against_theory(model, lambda count, s: model.sample(count, seed, s), n)


def against_theory(model: Model, route: Route, n: int) -> list[Check]:
    """Averages over independent streams, so that the errors are honest under any correlation."""
    if not model.stationary:
        return []
    played = _trace_length(model)
    if played:  # a replay's statistics are averages over one round
        rows = route(played, 0)[None, :]
    else:
        rows = np.array([route(max(n // 32, 1000), s) for s in range(STREAMS)])
    critical, checks = -scipy.special.stdtrit(STREAMS - 1, FALSE_ALARMS / 2), []
    for name, expected, terms, least_error in _statistics(model, rows, circular=bool(played)):
        averages = terms.mean(axis=1)
        error = 0.0 if played else max(averages.std(ddof=1) / math.sqrt(STREAMS), least_error)
        tolerance = critical * error + 1e-6 * max(abs(expected), float(np.abs(averages).mean()))
        checks.append(Check(name, float(expected), float(averages.mean()), float(tolerance)))
    return checks


def _trace_length(model: Model) -> int:
    while isinstance(model, Transformed):
        model = model.model
    return len(model.gaps) if isinstance(model, Replay) else 0


def _statistics(
    model: Model, rows: Floats, circular: bool
) -> Iterator[tuple[str, float, Floats, float]]:
    """Name, exact value, the terms whose mean estimates it, and the least believable error."""
    try:
        mean, variance = model.mean(), model.var()
        if not circular:
            points = np.unique(model.quantile(_LEVELS))
            # Past an atom, whatever the rounding, and past what the kernel cannot tell from zero.
            for x in points + 1e-7 * np.abs(points) + 1e-25 * np.ptp(points):
                p = float(model.cdf(x))
                yield (
                    f"P(X <= {x:.4g})",
                    p,
                    rows <= x,
                    math.sqrt(max(p * (1 - p), 1e-6) / rows.size),
                )
        # An average is near enough to normal only if the samples reach the mass of its terms.
        if not (circular or _settles(model, 2, rows.size)):
            return
        yield "mean", mean, rows, 0.0
        if variance > 0 and (circular or _settles(model, 4, rows.size)):
            centred = (rows - mean) / math.sqrt(variance)
            yield "variance", variance, centred**2 * variance, 0.0
            for lag, rho in zip(_LAGS, model.acf(_LAGS), strict=True):
                products = centred * np.roll(centred, -lag, axis=1)
                yield (
                    f"autocorrelation {lag}",
                    rho,
                    products if circular else products[:, :-lag],
                    0.0,
                )
    except ModelError:
        return  # a transform that is undefined for some samples leaves no theory to check


def _settles(model: Model, k: int, count: int) -> bool:
    """Whether E[Xᵏ] is finite, and its mass lies where `count` samples will often reach."""
    moment = model.moment(k)
    if not math.isfinite(moment):
        return False
    ends = np.abs(model.quantile([100 / count, 1 - 100 / count]))
    return bool(moment <= ends.max() ** k * 10)
