"""The families `chep` and `capp`: a phase-type marginal, whose branch an ARMA base chooses."""

from collections.abc import Iterator
from contextlib import suppress

from bridge.arrays import Floats
from bridge.errors import FitError, ModelError
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.gaussian.arma_base import Base, fit_base
from bridge.fitting.gaussian.two_step import (
    build_result,
    measure_acf,
    measure_unreachable_acf,
    wrap_marginal,
)
from bridge.fitting.markovian.hyper_erlang import fit_hyper_erlang
from bridge.fitting.markovian.phase_type import fit_phase_type
from bridge.models import CAPP, CHEP, WHITE

MAX_ADDED_PHASES = 12


def _wider_forms(first: CAPP) -> Iterator[CAPP]:
    """Representations of one distribution that allow ever more correlation (Kriege 2012, 6.4).

    Transformation 1 brings it into series canonical form, and Transformation 2 adds a phase.
    """
    yield first
    marginal = first.marginal.as_ph().as_aph().canonical()
    for _ in range(MAX_ADDED_PHASES + 1):
        yield CAPP(marginal, WHITE)
        marginal = marginal.expanded().canonical()


def _widened(request: FitRequest, first: CAPP, target: Floats) -> tuple[CAPP, Base]:
    """The representation with the fewest phases that can reach the target correlation, or else
    the nearest one, and its base."""
    count, forms, tried = len(request.gaps), _wider_forms(first), []
    for form in forms:
        request.progress("the range of correlation", 0)
        tried.append((measure_unreachable_acf(form, target, count), form))
        if not tried[-1][0]:
            break
    least = min(miss for miss, _ in tried)
    form = next(form for miss, form in tried if miss <= 1.01 * least)
    base = fit_base(request, target, form.correlation)
    # Each lag may be in reach, and yet not all together: a base near 1 at one lag cannot fall
    # fast at the next. A wider form needs less of its base.
    failures = 0
    while (
        base.rms > 1.5 * base.noise
        and measure_unreachable_acf(form, target, count, 0.7)
        and failures < 2
    ):
        if (wider := next(forms, None)) is None or out_of_time():
            break
        better = fit_base(request, target, wider.correlation)
        if better.rms < 0.9 * base.rms:
            form, base, failures = wider, better, 0
        else:
            failures += 1
    return form, base


def _on_phases(request: FitRequest, marginal: FitResult, family: type[CAPP]) -> FitResult:
    try:
        first = CAPP(marginal.model, WHITE)
    except ModelError as error:
        raise FitError(
            f"a {family.__name__} needs an acyclic phase-type marginal; the family arta takes any"
        ) from error
    with suppress(ModelError):
        first = family(marginal.model, WHITE)
    target = measure_acf(request, request.gaps)
    form, base = _widened(request.part(0.5, 1), first, target)
    if type(form) is not family:
        why = (
            "cannot reach the trace's correlation"
            if type(first) is family
            else "needs a hyper-Erlang marginal"
        )
        marginal.warnings.append(f"a CHEP {why}, so the model is a CAPP with the same distribution")
    before, after = (process.marginal.as_ph().order for process in (first, form))
    if after > before:
        marginal.warnings.append(
            f"the marginal was expanded from {before} to {after} phases, for more correlation"
        )
    if form is not first:
        marginal.details.pop("phases", None)
    marginal.details["order"] = after
    return build_result(request, marginal, form, base, target)


def fit_chep(request: FitRequest) -> FitResult:
    if request.marginal:
        return _on_phases(request, wrap_marginal(request.marginal), CHEP)
    return _on_phases(request, fit_hyper_erlang(request.part(0, 0.5)), CHEP)


def fit_capp(request: FitRequest) -> FitResult:
    if request.marginal:
        return _on_phases(request, wrap_marginal(request.marginal), CAPP)
    marginal = fit_phase_type(request.part(0, 0.5), "aph", request.method or "em")
    return _on_phases(request, marginal, CAPP)
