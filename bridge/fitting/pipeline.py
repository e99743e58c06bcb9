"""What every fit shares: check the trace, fit at mean 1, scale back, and say how it went."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bridge.arrays import Floats
from bridge.errors import BridgeWarning, FitError, ModelError
from bridge.files import PathLike
from bridge.fitting.blas import one_blas_thread
from bridge.fitting.core.request import FitRequest, Progress, silent
from bridge.fitting.core.result import FitResult
from bridge.fitting.core.zero_gaps import without_zeros
from bridge.fitting.families import FAMILIES
from bridge.fitting.options import Order, checked_choices, checked_marginal
from bridge.fitting.provenance import provenance_of

if TYPE_CHECKING:
    from bridge.models import Distribution
    from bridge.traces import Trace

FEWEST_GAPS = 5
KEPT_BITS = 30


def _of_mean_one(gaps: Floats) -> Floats:
    """Rounded to nine digits. The last bits differ with the time unit, and a search with a flat
    top can blow such a difference up into other parameters."""
    bits = (gaps / gaps.mean()).view(np.uint64)
    dropped = 52 - KEPT_BITS
    bits += np.uint64(1 << dropped - 1)
    bits &= ~np.uint64((1 << dropped) - 1)
    rounded = bits.view(np.float64)
    rounded /= rounded.mean()
    return rounded


def _request(gaps: Floats, family: str, choices: dict[str, Any]) -> tuple[FitRequest, list[str]]:
    entry, count = FAMILIES[family], len(gaps)
    caveats: list[str] = []
    if not 0 < gaps.mean() < math.inf:
        raise FitError("the mean gap is zero or infinite; check the column and the kind of trace")
    gaps = _of_mean_one(gaps)
    if gaps.std() < 1e-8:
        if not entry.constant:
            raise FitError(
                f"all gaps are equal, which no {family} model can produce; "
                "fit the family deterministic"
            )
        gaps = np.ones(count)
    elif count < (needed := max(FEWEST_GAPS, choices.get("order") or 0)) and not entry.constant:
        raise FitError(f"{count} gaps are too few; this fit needs at least {needed}")
    if not entry.zeros:
        gaps, caveats = without_zeros(gaps, choices["seed"])
    request = FitRequest(gaps, **choices)
    if request.lags and request.lags >= count:
        request = replace(request, lags=max(1, count // 2))
        caveats.append(f"{count} gaps have no lag {choices['lags']}; {request.lags} were fitted")
    return request, caveats


def _run_fitter(trace: Trace, family: str, choices: dict[str, Any], normalize: bool) -> FitResult:
    from bridge.fitting.diagnostics import general_warnings, remaining_errors
    from bridge.fitting.exact_atoms import with_exact_atoms

    entry, mean = FAMILIES[family], float(trace.gaps.mean())
    unit = 1.0 if normalize else mean
    request, caveats = _request(trace.gaps, family, choices | {"unit": unit})
    marginal = choices["marginal"]
    if isinstance(marginal, str):
        plain = checked_choices(marginal, None, None, request.seed, None, None)
        fitted = _run_fitter(trace, marginal, plain | {"marginal": None}, normalize=True)
        request = replace(request, marginal=checked_marginal(fitted.model))
    elif marginal is not None:
        own = marginal.mean()
        divisor = own if normalize and 0 < own < math.inf else mean
        request = replace(request, marginal=marginal.times(1 / divisor))
    with np.errstate(all="ignore"):
        result = entry.fitter(request)
    if not entry.scales:
        likelihood = result.log_likelihood
        if likelihood is not None and not result.discrete:
            likelihood -= len(trace.gaps) * math.log(unit)
        result = replace(result, model=result.model.times(unit), log_likelihood=likelihood)

    measured = trace.gaps * (unit / mean) if np.ptp(request.gaps) else request.gaps * unit
    result = replace(result, model=with_exact_atoms(result.model, measured))
    errors = remaining_errors(measured, result.model, request.lags) | result.errors
    result = replace(result, errors=errors)
    provenance = provenance_of(trace, result, request.seed, normalize)
    return replace(
        result,
        model=result.model.with_provenance(**provenance),
        warnings=list(
            dict.fromkeys(caveats + result.warnings + general_warnings(measured, result))
        ),
    )


def fit_quietly(
    trace: Trace,
    family: str = "auto",
    order: Order = None,
    lags: int | None = None,
    seed: int = 0,
    method: str | None = None,
    marginal: Distribution | PathLike | None = None,
    normalize: bool = False,
    progress: Progress | None = None,
) -> FitResult:
    """`fit` for a trace that has been read. The warnings are only in the result."""
    choices = checked_choices(family, order, lags, seed, method, marginal)
    choices |= {"marginal": checked_marginal(marginal), "progress": progress or silent}
    try:
        with one_blas_thread():
            result = _run_fitter(trace, family, choices, normalize)
    except FitError as error:
        raise FitError(f"{trace.name}: {error}") from error
    except (ModelError, np.linalg.LinAlgError) as error:
        raise FitError(
            f"{trace.name}: the fit ended in no valid {family} model ({error}); "
            "try a lower order or another family"
        ) from error
    if order is not None and not FAMILIES[family].orders:
        result.warnings.append(f"the family {family} has no order; the one given was not used")
    return result


def _read(trace: Any) -> Trace:
    """Plain numbers are gaps here, even if they never fall and so could be time stamps."""
    from bridge.traces import read_trace

    dtype = getattr(trace, "dtype", None)
    numbers = isinstance(trace, list | tuple) or getattr(dtype, "kind", "O") in "fiu"
    return read_trace(trace, kind="gaps") if numbers else read_trace(trace)


def fit(
    trace: Any,
    family: str = "auto",
    order: Order = None,
    lags: int | None = None,
    seed: int = 0,
    method: str | None = None,
    marginal: Distribution | PathLike | None = None,
    normalize: bool = False,
    progress: Progress | None = None,
) -> FitResult:
    """Fits a model to a Trace, an array of gaps, or a trace file.

    order      phases or states; (p, q) for arma and arta, (p, d, q) for arima, and (n, p, q) for
               chep and capp. What is left out is chosen.
    lags       the largest lag whose correlation is matched, in the families that match any
    seed       fixes the random starting points: the same seed gives the same model
    method     for a family that can be fitted in several ways
    marginal   a distribution, its model file, or the name of the family to fit as the marginal
    normalize  gives a model of mean 1, and the likelihood of the trace scaled to mean 1
    progress   called with a stage's name and the fraction done
    """
    checked_choices(family, order, lags, seed, method, marginal)
    result = fit_quietly(
        _read(trace), family, order, lags, seed, method, marginal, normalize, progress
    )
    for caveat in result.warnings:
        warnings.warn(caveat, BridgeWarning, stacklevel=2)
    return result
