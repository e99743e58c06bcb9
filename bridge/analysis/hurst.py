"""The Hurst parameter of a series, and the reasons to doubt an estimate of it."""

import os
import warnings
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from bridge.analysis.hurst_estimators import ESTIMATORS, HIGHEST, HurstEstimate
from bridge.analysis.stationarity import drift
from bridge.arrays import Floats
from bridge.errors import AnalysisError, BridgeWarning

FEWEST = 32
_ENOUGH = 1000
_AGREEMENT, _DISAGREEMENT = 0.03, 0.1
_OTHER_NAMES = {"r/s": "rs", "variance-time": "variance", "variance_time": "variance"}


def _standardised(x: Any) -> Floats:
    if isinstance(x, str | os.PathLike):
        from bridge.traces import read_values

        x = read_values(x)
    try:
        values = np.asarray(getattr(x, "gaps", x), dtype=np.float64)
    except (TypeError, ValueError):
        raise AnalysisError("H is estimated from numbers; give an array or a trace") from None
    if values.ndim != 1:
        raise AnalysisError(f"the series has shape {values.shape}; give one column")
    if values.size < FEWEST:
        raise AnalysisError(
            f"a series of {values.size} is too short to estimate H; give {FEWEST} values or more"
        )
    if not np.isfinite(values).all():
        place = int(np.argmin(np.isfinite(values)))
        raise AnalysisError(f"value {place + 1} is {values[place]}; give finite numbers")
    if np.ptp(values) == 0:
        raise AnalysisError("a constant series has no Hurst parameter; give one that varies")
    values = (values - values.mean()) / np.ptp(values)
    return values / values.std()


def _caveats(x: Floats, estimates: dict[str, HurstEstimate]) -> tuple[str, ...]:
    caveats = []
    if x.size < _ENOUGH:
        caveats.append(f"{x.size} values are too short a series to trust H; {_ENOUGH} are needed")
    if drift(x):
        caveats.append("a trend or level shift in the series could explain H, without long memory")
    elif estimates["whittle"].value > HIGHEST - 1e-4:
        caveats.append(
            "H is at its upper limit; a trend or strong short-range correlation could explain that"
        )
    apart = [
        (high.value - low.value, low.method, high.method)
        for low, high in permutations(estimates.values(), 2)
        if low.interval[1] < high.interval[0] and high.value - low.value > _DISAGREEMENT
    ]
    if apart:
        _, low, high = max(apart)
        caveats.append(
            f"the estimators of H disagree ({low} {estimates[low].value:.2f}, "
            f"{high} {estimates[high].value:.2f}): the series is not self-similar at all scales, "
            "or its level drifts"
        )
    return tuple(caveats)


def hurst_estimates(x: Any) -> dict[str, HurstEstimate]:
    """All five estimates, by method. Each carries the same warnings, and none is issued."""
    values = _standardised(x)
    estimates = {name: estimator(values) for name, estimator in ESTIMATORS.items()}
    caveats = _caveats(values, estimates)
    return {name: replace(estimate, warnings=caveats) for name, estimate in estimates.items()}


def consensus(estimates: dict[str, HurstEstimate]) -> tuple[str, float]:
    """The one value to report: ("whittle", H) if the others agree with it, else ("median", H).

    Whittle's estimate is the most precise for fractional Gaussian noise. But it weighs the short
    time scales most, so on real traffic it often stands apart from the other four.
    """
    whittle = estimates["whittle"].value
    median = float(np.median([estimate.value for estimate in estimates.values()]))
    return ("whittle", whittle) if abs(whittle - median) <= _AGREEMENT else ("median", median)


def hurst(x: Any, method: str = "whittle") -> HurstEstimate:
    """Estimates H from an array, a trace or a file of values. See `.value` and `.interval`.

    The methods are "rs", "variance", "periodogram", "whittle" and "wavelet". It warns if the
    series is short, if a trend could explain the result, or if the five disagree.
    """
    name = _OTHER_NAMES.get(str(method).lower(), str(method).lower())
    if name not in ESTIMATORS:
        raise AnalysisError(f"hurst has no method {method!r}; choose from {', '.join(ESTIMATORS)}")
    estimate = hurst_estimates(x)[name]
    for caveat in estimate.warnings:
        warnings.warn(caveat, BridgeWarning, stacklevel=2)
    return estimate
