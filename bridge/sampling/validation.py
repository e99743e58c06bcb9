"""The proof that every route gives the model's stream: sample by sample, and against theory."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models import (
    Model,
    Replay,
    SimulatedModel,
    Sized,
    SizeTransformed,
    Transformed,
    Wrapper,
)
from bridge.models.simulated import RUN_LENGTH
from bridge.sampling.arrivals import Arrivals

AGREEMENT = 1e-9
STREAMS, MIN_STREAMS, MAX_ARRIVALS = 256, 16, 2**26
FALSE_ALARMS = 1e-7  # for each check against theory
_LEVELS, _LAGS = (0.1, 0.5, 0.9), (1, 2, 10)

# (count, stream number) → the first gaps or arrivals of that stream, for a fixed seed.
Route = Callable[[int, int], Floats | Arrivals]
# A name, the exact value, each stream's estimate, and the least believable standard error.
Statistic = tuple[str, float, Floats, float]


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
    model: Model,
    routes: Mapping[str, Route],
    n: int = 200_000,
    seed: int = 0,
    stream: int = 0,
    start: float = 0.0,
) -> list[Check]:
    """Compares the reference sampler and each of `routes` with the kernel, and that with theory."""
    kernel = model.arrivals(n, seed, stream, start=start)
    reference = model.arrivals(n, seed, stream, start=start, engine="python")
    checks = list(_agreement("kernel against Python", model, kernel, reference))
    for name, route in routes.items():
        # A library may come from another machine, whose plan differs in its last digits.
        checks += _agreement(f"{name} against kernel", model, route(n, stream), kernel)
    if any(isinstance(part, SimulatedModel) for part in model.walk()):
        return checks + against_rates(model, model, n, seed)
    return checks + against_theory(model, lambda count, s: model.arrivals(count, seed, s), n)


def _agreement(
    name: str, model: Model, found: Floats | Arrivals, expected: Arrivals
) -> Iterator[Check]:
    gaps = found.gaps if isinstance(found, Arrivals) else found
    yield Check(
        name, 0.0, distance(gaps, expected.gaps, spread_of(model, expected.gaps)), AGREEMENT
    )
    if expected.sizes is not None and isinstance(found, Arrivals):
        sizes = np.empty(0) if found.sizes is None else found.sizes
        apart = distance(sizes, expected.sizes, spread_of(model.size_marginal, expected.sizes))
        yield Check(f"{name}, sizes", 0.0, apart, AGREEMENT)


def _critical(streams: int) -> float:
    """How many standard errors an average over so many streams may be off."""
    return float(-scipy.special.stdtrit(streams - 1, FALSE_ALARMS / 2))


def against_rates(model: Model, sampled: Model, n: int, seed: int = 0) -> list[Check]:
    """The arrivals and the sum of their sizes in a second, for a model that knows no more exactly.

    Each stream of `sampled` covers whole periods of the clock. There is no check if those hold too
    many arrivals, or never repeat, or if a transform leaves the mean to simulation as well.
    """
    if (model.has_clock and not model.clock_period) or model.least < 0 or _transforms_gaps(model):
        return []
    period = model.clock_period or model.mean()
    seconds = period * math.ceil(max(n // 32, 1000) * model.mean() / period)
    streams = min(STREAMS, int(MAX_ARRIVALS * model.mean() / seconds))
    if streams < MIN_STREAMS or model.length is not None:
        return []
    runs = (sampled.arrivals(seed=seed, stream=s, until=seconds) for s in range(streams))
    counts, volumes, batches = np.array([_totals(run) for run in runs]).T
    # A stream that starts at an arrival has about (variance / mean) more than one that does not.
    # On a grid, the end of every stream may also cut off a batch.
    slack = 1 + counts.var() / max(counts.mean(), 1.0) + batches.mean()
    tolerance = _critical(streams) * counts.std(ddof=1) / math.sqrt(streams) + slack
    checks = [
        Check("arrivals a second", 1 / model.mean(), counts.mean() / seconds, tolerance / seconds)
    ]
    if model.has_sizes and counts.any() and _settles(model.size_marginal, 2, int(counts.sum())):
        found = volumes.sum() / counts.sum()
        error = (volumes - found * counts).std(ddof=1) / math.sqrt(streams) / counts.mean()
        # The expected mean may itself come from a simulation, and a window's edges cut off bursts.
        error *= math.sqrt(1 + counts.sum() / RUN_LENGTH)
        tolerance = _critical(streams) * error + abs(found) * slack / counts.mean()
        checks.append(Check("mean size", model.mean_size(), found, tolerance))
    return [Check(name, *map(float, numbers)) for name, *numbers in checks]


def _totals(run: Arrivals) -> tuple[int, float, int]:
    """The arrivals, the sum of their sizes, and the most that come at one time."""
    batch = np.diff(np.flatnonzero(run.gaps), prepend=0, append=len(run)).max()
    return len(run), 0.0 if run.sizes is None else float(run.sizes.sum()), int(batch)


def _transforms_gaps(model: Model) -> bool:
    return any(
        isinstance(part, Transformed) and any(isinstance(p, SimulatedModel) for p in part.walk())
        for part in model.walk()
    )


def against_theory(model: Model, route: Route, n: int) -> list[Check]:
    """Averages over independent streams, so that the errors are honest under any correlation."""
    if not model.stationary:
        return []
    played = _trace_length(model)
    # A replay's statistics are averages over one round.
    runs = [route(played or max(n // 32, 1000), s) for s in range(1 if played else STREAMS)]
    gaps = np.array([run.gaps if isinstance(run, Arrivals) else run for run in runs])
    if model.length is not None and model.length != played:
        return []  # replayed sizes end before the gaps have shown their statistics
    statistics = list(_statistics(model, model.acf, gaps, bool(played)))
    # Sizes from a second model fit these runs only if neither model is a replay.
    if model.has_sizes and not {Sized, Replay} <= set(map(type, model.walk())):
        sizes = [run.sizes for run in runs if isinstance(run, Arrivals)]
        statistics += _size_statistics(model, gaps, np.array(sizes), bool(played)) if sizes else []
    checks = []
    for name, expected, averages, least_error in statistics:
        error = 0.0 if played else max(averages.std(ddof=1) / math.sqrt(STREAMS), least_error)
        tolerance = _critical(STREAMS) * error + 1e-6 * max(abs(expected), np.abs(averages).mean())
        checks.append(Check(name, float(expected), float(averages.mean()), float(tolerance)))
    return checks


def _trace_length(model: Model) -> int:
    while isinstance(model, Wrapper):
        model = model.model
    return len(model.gaps) if isinstance(model, Replay) else 0


def _size_statistics(
    model: Model, gaps: Floats, sizes: Floats, circular: bool
) -> Iterator[Statistic]:
    """Correlations are left out under a transform, where the model itself only simulates them."""
    exact = not any(isinstance(part, Transformed | SizeTransformed) for part in model.walk())
    marginal = model.size_marginal
    for name, *rest in _statistics(marginal, model.size_acf if exact else None, sizes, circular):
        yield f"sizes: {name}", *rest  # type: ignore[misc]
    both = ((model, gaps), (marginal, sizes))
    if exact and all(of.var() > 0 and (circular or _settles(of, 4, gaps.size)) for of, _ in both):
        x, s = ((rows - of.mean()) / math.sqrt(of.var()) for of, rows in both)
        averages = (x * s).mean(axis=1)
        yield "correlation of gap and size", float(model.cross_correlation(0)), averages, 0.0


def _statistics(
    law: Model, acf: Callable[[Any], Floats] | None, rows: Floats, circular: bool
) -> Iterator[Statistic]:
    try:
        mean, variance = law.mean(), law.var()
        if not circular:
            points = np.unique(law.quantile(_LEVELS))
            # Past an atom, whatever the rounding, and past what the kernel cannot tell from zero.
            for x in points + 1e-7 * np.abs(points) + 1e-25 * np.ptp(points):
                p = float(law.cdf(x))
                least_error = math.sqrt(max(p * (1 - p), 1e-6) / rows.size)
                yield f"P(X <= {x:.4g})", p, (rows <= x).mean(axis=1), least_error
        # An average is near enough to normal only if the samples reach the mass of its terms.
        if not (circular or _settles(law, 2, rows.size)):
            return
        yield "mean", mean, rows.mean(axis=1), 0.0
        if variance > 0 and (circular or _settles(law, 4, rows.size)):
            centred = (rows - mean) / math.sqrt(variance)
            yield "variance", variance, (centred**2).mean(axis=1) * variance, 0.0
            for lag, rho in zip(_LAGS, acf(_LAGS), strict=True) if acf else ():
                products = centred * np.roll(centred, -lag, axis=1)
                terms = products if circular else products[:, :-lag]
                yield f"autocorrelation {lag}", rho, terms.mean(axis=1), 0.0
    except ModelError:
        return  # a transform that is undefined for some samples leaves no theory to check


def _settles(model: Model, k: int, count: int) -> bool:
    """Whether E[Xᵏ] is finite, and its mass lies where `count` samples will often reach."""
    moment = model.moment(k)
    if not math.isfinite(moment):
        return False
    ends = np.abs(model.quantile([100 / count, 1 - 100 / count]))
    return bool(moment <= ends.max() ** k * 10)
