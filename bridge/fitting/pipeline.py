"""What every fit shares: check the trace, fit at mean 1, scale back, and say how it went."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.errors import BridgeWarning, FitError, ModelError
from bridge.files import PathLike
from bridge.fitting.blas import one_blas_thread
from bridge.fitting.core.budget import time_budget
from bridge.fitting.core.request import FitRequest, Progress, silent
from bridge.fitting.core.result import FitResult
from bridge.fitting.core.zero_gaps import without_zeros
from bridge.fitting.families import FAMILIES, families_with_sizes
from bridge.fitting.inputs import as_trace, sizes_to_fit
from bridge.fitting.options import (
    Order,
    checked_budget,
    checked_choices,
    checked_initial,
    checked_marginal,
)
from bridge.fitting.provenance import provenance_of
from bridge.progress import progress_in_python

if TYPE_CHECKING:
    from bridge.models import Distribution, Model
    from bridge.traces import Trace

FEWEST_GAPS = 5
KEPT_BITS = 30


def _of_mean_one(gaps: Floats) -> Floats:
    """The gaps over their mean, rounded to nine digits. The last bits differ with the time unit,
    and where the objective is nearly flat, that could lead a search to other parameters."""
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
    if request.initial is not None:
        request = replace(request, initial=request.initial.scaled(1), method="em")
    with np.errstate(all="ignore"), time_budget(request.budget) as budget:
        result = entry.fitter(request)
    if budget.ran_out:
        result = replace(result, converged=False)
        caveats.append(
            f"the budget of {request.budget:g} s ran out; the model is the best found until then"
        )
    if request.initial is not None:
        result.details["initial"] = type(request.initial).__name__
    if not entry.scales:
        likelihood = result.log_likelihood
        if likelihood is not None and not result.discrete:
            likelihood -= len(trace.gaps) * math.log(unit)
        result = replace(result, model=result.model.times(unit), log_likelihood=likelihood)

    if not np.ptp(request.gaps):
        measured = request.gaps * unit
    else:
        measured = trace.gaps / mean if normalize else trace.gaps
    result = replace(result, model=with_exact_atoms(result.model, measured))
    errors = remaining_errors(measured, result.model, request.lags, request.sizes)
    result = replace(result, errors=errors | result.errors)
    provenance = provenance_of(trace, result, request.seed, normalize)
    return replace(
        result,
        model=result.model.with_provenance(**provenance),
        warnings=list(
            dict.fromkeys(
                caveats + result.warnings + general_warnings(measured, result, budget.ran_out)
            )
        ),
    )


def _size_choices(
    trace: Trace, family: str, wanted: bool | None, normalize: bool
) -> dict[str, Any]:
    sizes, kind = sizes_to_fit(trace, family, wanted), trace.size_kind
    if sizes is not None and normalize and kind == "seconds" and trace.gaps.any():
        sizes = sizes / trace.gaps.mean()  # service times share the gaps' unit, or the load changes
    return {"sizes": sizes, "size_kind": kind}


def _judged(trace: Trace, result: FitResult, normalize: bool) -> FitResult:
    from bridge.analysis.verdict import judge, normalized

    trace = normalized(trace) if normalize else trace
    verdict = judge(trace, result.model)
    caveats = [*result.warnings, *filter(None, [verdict.warning])]
    return replace(result, verdict=verdict, warnings=caveats, trace=trace)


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
    sizes: bool | None = None,
    stationary: bool = False,
    budget: float | None = None,
    initial: Model | FitResult | PathLike | None = None,
) -> FitResult:
    """`fit` for a trace that has been read, and holds any sizes. Warnings are only returned."""
    choices = checked_choices(family, order, lags, seed, method, marginal)
    choices |= {"marginal": checked_marginal(marginal), "progress": progress or silent}
    choices |= {"stationary": bool(stationary), "budget": checked_budget(budget)}
    choices["initial"] = checked_initial(initial, family, method)
    try:
        choices |= _size_choices(trace, family, sizes, normalize)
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
    if trace.sizes is not None and sizes is not False and choices["sizes"] is None:
        (result.warnings if sizes else result.findings).append(
            f"the family {family} fits the gaps alone, and left the sizes out; "
            f"these fit sizes too: {', '.join(families_with_sizes())}"
        )
    choices["progress"]("judging the model on links", 0.95)
    return _judged(trace, result, normalize)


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
    sizes: ArrayLike | bool | None = None,
    stationary: bool = False,
    budget: float | None = None,
    initial: Model | FitResult | PathLike | None = None,
) -> FitResult:
    """Fits a model to a Trace, an array of gaps, or a trace file.

    order      phases or states; (p, q) for arma and arta, (p, d, q) for arima, and (n, p, q) for
               chep and capp. What is left out is chosen. p and q may be ranges to choose from,
               as in (range(1, 4), range(3)) or "1-3,0-2"
    lags       the largest lag whose correlation is matched, in the families that match any
    seed       fixes the random starting points: the same seed gives the same model
    method     for a family that can be fitted in several ways
    marginal   a distribution, its model file, or the name of the family to fit as the marginal
    normalize  gives a model of mean 1, and the likelihood of the trace scaled to mean 1
    progress   called with a stage's name and the fraction done. By default a notebook shows a bar,
               and the logger `bridge` gets a line now and then
    sizes      one size for each gap, that of the arrival which ends it. None takes the trace's
               own sizes, if it has any, and False leaves them out
    stationary rules out a schedule of rates
    budget     the seconds after which the search stops, and returns its best model so far
    initial    a model, its file or an earlier result, from which EM starts
    """
    checked_choices(family, order, lags, seed, method, marginal)
    checked_budget(budget)
    initial = checked_initial(initial, family, method)
    trace, caveats = as_trace(trace, sizes)
    with progress_in_python(progress) as progress:
        result = fit_quietly(
            trace,
            family,
            order=order,
            lags=lags,
            seed=seed,
            method=method,
            marginal=marginal,
            normalize=normalize,
            progress=progress,
            sizes=None if sizes is None else sizes is not False,
            stationary=stationary,
            budget=budget,
            initial=initial,
        )
    result.warnings[:0] = caveats
    for caveat in result.warnings:
        warnings.warn(caveat, BridgeWarning, stacklevel=2)
    return result
