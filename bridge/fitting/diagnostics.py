"""The errors that a fit leaves, and the warnings that hold for a model of any family."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bridge.analysis.stationarity import drift
from bridge.analysis.statistics import autocorrelation, ks_distance
from bridge.arrays import Floats, Ints
from bridge.errors import ModelError
from bridge.fitting.core.feasibility import correlation_noise
from bridge.fitting.core.result import FitResult
from bridge.models import Model

FEW_GAPS = 200


def _thinned(gaps: Floats) -> Floats:
    """At most a million order statistics, whose distribution function is the gaps' to 2e-6."""
    stride = math.ceil(len(gaps) / 1_000_000)
    return gaps if stride == 1 else np.sort(gaps)[stride // 2 :: stride]


def remaining_errors(
    gaps: Floats, model: Model, lags: int | None, sizes: Floats | Ints | None = None
) -> dict[str, float]:
    """The gaps are in the model's unit. A statistic that either one lacks is left out."""
    acf = autocorrelation(gaps, min(lags or 100, 1000, max(1, len(gaps) - 1)))[1:]
    measures: dict[str, Callable[[], float]] = {
        "mean": lambda: model.mean() / gaps.mean() - 1,
        "variance": lambda: model.var() / gaps.var() - 1,
        "ks_distance": lambda: ks_distance(_thinned(gaps), model),
        "acf_rms": lambda: np.sqrt(np.mean((model.acf(np.arange(len(acf)) + 1) - acf) ** 2)),
        "acf_lag_1": lambda: model.acf([1])[0] - acf[0],
    }
    if not np.ptp(gaps):
        measures = {name: measures[name] for name in ("mean", "ks_distance")}
    if sizes is not None and model.has_sizes:
        measures["mean_size"] = lambda: model.mean_size() / sizes.mean() - 1
    errors = {}
    for name, measure in measures.items():
        with suppress(ModelError):
            errors[name] = float(measure())
    return {name: value for name, value in errors.items() if not math.isnan(value)}


def _misses(result: FitResult, count: int) -> list[str]:
    errors, noise, misses = result.errors, correlation_noise(count), []
    if math.isinf(errors.get("mean", 0)):
        misses.append("its mean is infinite")
    elif abs(errors.get("mean", 0)) > 0.05 + noise / 4:
        misses.append(f"its mean is off by {errors['mean']:+.0%}")
    elif math.isinf(errors.get("variance", 0)):
        misses.append("its variance is infinite")
    elif not 0.5 - noise < 1 + errors.get("variance", 0) < 2 + 4 * noise:
        misses.append(f"its variance is off by {errors['variance']:+.0%}")
    if errors.get("ks_distance", 0) > 0.1 + noise / 2:
        misses.append(f"its Kolmogorov-Smirnov distance is {errors['ks_distance']:.2f}")
    if abs(errors.get("acf_lag_1", 0)) > 0.1 + noise:
        misses.append(f"its lag-1 correlation is off by {errors['acf_lag_1']:+.2f}")
    return misses


def general_warnings(gaps: Floats, result: FitResult, cut_short: bool) -> list[str]:
    """`cut_short` says that the time budget ended the search, which has its own warning."""
    caveats = []
    if len(gaps) < FEW_GAPS:
        caveats.append(f"so few gaps ({len(gaps)}) say little about a tail or a correlation")
    if np.ptp(gaps) and not result.model.has_clock and (trend := drift(gaps)):
        caveats.append(trend)
    if not (result.converged or cut_short):
        caveats.append("the fit ran out of iterations; the model is the best found until then")
    # A fitter's own warning about a miss names the cause, so this general one is then left out.
    explained = any("nearest" in caveat for caveat in result.warnings)
    if not explained and (misses := _misses(result, len(gaps))):
        remedy = "" if result.family == "auto" else "; the family auto may get closer"
        caveats.append(
            f"the nearest {result.family} model misses the trace: {', '.join(misses)}{remedy}"
        )
    with suppress(ModelError):
        if (negative := float(result.model.cdf(-1e-300))) > 1e-9:
            caveats.append(
                f"a share {negative:.2g} of the model's gaps is negative; "
                'give the source the transform "fabs($ARRIVAL)", or fit another family'
            )
    return caveats
