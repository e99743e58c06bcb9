"""The families `arta`, `chep` and `capp`: first the marginal, then the base (Kriege 2012)."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from bridge.analysis.statistics import autocorrelation, ks_distance
from bridge.arrays import Floats
from bridge.errors import FitError, ModelError
from bridge.fitting import distributions
from bridge.fitting.base_process import Base, fit_base
from bridge.fitting.hyper_erlang import fit_hyper_erlang
from bridge.fitting.johnson import fit_johnson
from bridge.fitting.matching import default_lags
from bridge.fitting.phase_type import fit_phase_type
from bridge.fitting.reach import correlation_noise, effective_count
from bridge.fitting.request import FitRequest
from bridge.fitting.result import FitResult
from bridge.models import ARMA, ARTA, CAPP, CHEP, WHITE, Distribution

Process = ARTA | CAPP
# The marginals that ARTA chooses from, with their numbers of parameters.
MARGINALS = (
    (distributions.fit_exponential, 1),
    (distributions.fit_lognormal, 2),
    (distributions.fit_gamma, 2),
    (distributions.fit_weibull, 2),
    (distributions.fit_pareto, 2),
    (distributions.fit_uniform, 2),
    (distributions.fit_triangular, 3),
    (fit_johnson, 4),
)
MOST_ADDED_PHASES = 12


def _target(request: FitRequest, values: Floats) -> Floats:
    return autocorrelation(values, request.lags or default_lags(len(values)))[1:]


def _shortfall(process: Process, target: Floats, count: int, base_limit: float = 1.0) -> float:
    """How far the target's significant lags lie beyond what a base within ±limit can give."""
    low, high = process.correlation(np.array([-base_limit, base_limit]))
    significant = target[np.abs(target) > correlation_noise(count)]
    return float(np.max([low - significant, significant - high], initial=0))


def _wider_forms(first: CAPP) -> Iterator[CAPP]:
    """The same distribution with ever more room for correlation (section 6.4 of the thesis).

    Transformation 1 brings it into series canonical form, and Transformation 2 adds a phase.
    """
    yield first
    marginal = first.marginal.as_ph().as_aph().canonical()
    for _ in range(MOST_ADDED_PHASES + 1):
        yield CAPP(marginal, WHITE)
        marginal = marginal.expanded().canonical()


def _widened(request: FitRequest, first: CAPP, target: Floats) -> tuple[CAPP, Base]:
    """The smallest form that has room for the target, or else the nearest, and its base."""
    count, forms, tried = len(request.gaps), _wider_forms(first), []
    for form in forms:
        request.progress("the range of correlation", 0)
        tried.append((_shortfall(form, target, count), form))
        if not tried[-1][0]:
            break
    least = min(shortfall for shortfall, _ in tried)
    form = next(form for shortfall, form in tried if shortfall <= 1.01 * least)
    base = fit_base(request, target, form.correlation)
    # Each lag may be in reach, and yet not all together: a base near 1 at one lag cannot fall
    # fast at the next. A wider form needs less of its base.
    failures = 0
    while base.rms > 1.5 * base.noise and _shortfall(form, target, count, 0.7) and failures < 2:
        if (wider := next(forms, None)) is None:
            break
        better = fit_base(request, target, wider.correlation)
        if better.rms < 0.9 * base.rms:
            form, base, failures = wider, better, 0
        else:
            failures += 1
    return form, base


def _result(
    request: FitRequest, marginal: FitResult, process: Process, base: Base, target: Floats
) -> FitResult:
    caveats = []
    if math.isfinite(process.var()) and _shortfall(process, target, len(request.gaps)):
        low, high = process.correlation(np.array([-1.0, 1.0]))
        caveats.append(
            f"the trace's correlations run from {target.min():.3g} to {target.max():.3g}, and "
            f"this marginal can reach {low:z.3g} to {high:z.3g}; this is the nearest model"
        )
    return FitResult(
        type(process)(process.marginal, ARMA(base.ar, base.ma).standardised()),
        type(process).__name__.lower(),
        marginal.converged and base.converged,
        iterations=base.iterations,
        warnings=marginal.warnings + caveats,
        details=marginal.details | {"base": [len(base.ar), len(base.ma)], "lags": len(target)},
    )


def _given(marginal: Distribution) -> FitResult:
    return FitResult(marginal, "given", True, details={"marginal": "given"})


def _arta_marginal(request: FitRequest) -> FitResult:
    """The best classical distribution if the trace could be its sample; else the trace's own."""
    gaps, count = request.gaps, effective_count(request.gaps)
    chosen = distributions.fit_empirical(request)
    if gaps.min() > 0:
        sparse = gaps[:: 1 + len(gaps) // 200_000]
        trial, weight = FitRequest(sparse / sparse.mean()), min(1, count / len(sparse))
        scores = {
            fitter: weight * (fitter(trial).log_likelihood or 0) - free * math.log(count) / 2
            for fitter, free in MARGINALS
        }
        best = max(scores, key=scores.__getitem__)(request)
        close = ks_distance(gaps, best.model) < max(0.005, 1.63 / math.sqrt(count))
        if close and abs(best.model.mean() - 1) < 0.02:
            chosen = best
    return replace(chosen, details={"marginal": chosen.family})


def fit_arta(request: FitRequest) -> FitResult:
    request.progress("the marginal", 0)
    marginal = _given(request.marginal) if request.marginal else _arta_marginal(request)
    process, values = ARTA(marginal.model, WHITE), request.gaps
    correlation: Callable[[Floats], Floats] = process.correlation
    if not math.isfinite(process.var()):
        # The gaps have no correlation then, but their ranks show the base's directly.
        values, correlation = ndtri((rankdata(values) - 0.5) / len(values)), lambda rho: rho
        marginal.warnings.append("the marginal has no variance; the base was fitted to the ranks")
    target = _target(request, values)
    base = fit_base(request.part(0.3, 1), target, correlation)
    return _result(request, marginal, process, base, target)


def _on_phases(request: FitRequest, marginal: FitResult, family: type[CAPP]) -> FitResult:
    try:
        first = CAPP(marginal.model, WHITE)
    except ModelError as error:
        raise FitError(
            f"a {family.__name__} needs an acyclic phase-type marginal; the family arta takes any"
        ) from error
    with suppress(ModelError):
        first = family(marginal.model, WHITE)
    target = _target(request, request.gaps)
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
    return _result(request, marginal, form, base, target)


def fit_chep(request: FitRequest) -> FitResult:
    if request.marginal:
        return _on_phases(request, _given(request.marginal), CHEP)
    return _on_phases(request, fit_hyper_erlang(request.part(0, 0.5)), CHEP)


def fit_capp(request: FitRequest) -> FitResult:
    if request.marginal:
        return _on_phases(request, _given(request.marginal), CAPP)
    marginal = fit_phase_type(request.part(0, 0.5), "aph", request.method or "em")
    return _on_phases(request, marginal, CAPP)
