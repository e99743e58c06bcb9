"""What every fit shares: check the trace, fit at mean 1, scale back, and say how it went."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

from bridge.errors import BridgeWarning
from bridge.fitting.choices import Order, checked_choices
from bridge.fitting.families import FAMILIES
from bridge.fitting.request import FitRequest, Progress, silent
from bridge.fitting.result import FitResult


def fit(
    trace: Any,
    family: str = "auto",
    order: Order = None,
    lags: int | None = None,
    seed: int = 0,
    method: str | None = None,
    marginal: Any = None,
    normalize: bool = False,
    progress: Progress | None = None,
) -> FitResult:
    """Fits a model of the family to a trace, an array of gaps or a trace file."""
    from bridge.traces import read_trace

    choices = checked_choices(family, order, lags, seed, method, marginal)
    gaps = read_trace(trace).gaps
    mean = float(gaps.mean())
    if marginal is not None:
        marginal = marginal.scaled(mean=marginal.mean() / mean)
    request = FitRequest(gaps / mean, marginal=marginal, progress=progress or silent, **choices)
    result = FAMILIES[family].fitter(request)
    for caveat in result.warnings:
        warnings.warn(caveat, BridgeWarning, stacklevel=2)
    if normalize:
        return result
    likelihood = result.log_likelihood
    return replace(
        result,
        model=result.model.scaled(mean=result.model.mean() * mean),
        log_likelihood=None if likelihood is None else likelihood - len(gaps) * math.log(mean),
    )
