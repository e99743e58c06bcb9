"""The families `arta`, `chep` and `capp`: first the marginal, then the base (Kriege 2012)."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from bridge.analysis.statistics import autocorrelation, ks_distance
from bridge.arrays import Floats
from bridge.errors import FitError, ModelError
from bridge.fitting import distributions
from bridge.fitting.base_process import fit_base
from bridge.fitting.hyper_erlang import fit_hyper_erlang
from bridge.fitting.johnson import fit_johnson
from bridge.fitting.matching import default_lags
from bridge.fitting.phase_type import fit_phase_type
from bridge.fitting.reach import correlation_noise
from bridge.fitting.request import FitRequest
from bridge.fitting.result import FitResult
from bridge.models import APH, ARMA, ARTA, CAPP, CHEP, WHITE, Distribution, Model

Process = Callable[[Distribution, Model], Model]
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


def _reach(process: Process, marginal: Distribution) -> Floats:
    """The least and the greatest correlation that any base can give."""
    return process(marginal, WHITE).correlation(np.array([-1.0, 1.0]))


def _shortfall(process: Process, marginal: Distribution, target: Floats, count: int) -> float:
    """How far the target lies out of reach, beyond its own sampling noise."""
    low, high = _reach(process, marginal)
    significant = target[np.abs(target) > correlation_noise(count)]
    return float(np.max([low - significant, significant - high], initial=0))


def _widened(marginal: APH, target: Floats, count: int) -> APH:
    """The same distribution in the smallest form tried that reaches the target, or comes nearest.

    Transformation 1 brings it into series canonical form, and Transformation 2 adds a phase.
    """
    forms = [marginal, marginal.canonical()]
    shortfalls = [_shortfall(CAPP, form, target, count) for form in forms]
    while min(shortfalls) > 0 and forms[-1].order < marginal.order + MOST_ADDED_PHASES:
        forms.append(forms[-1].expanded().canonical())
        shortfalls.append(_shortfall(CAPP, forms[-1], target, count))
    slack = 1e-3 if min(shortfalls) else 0
    return next(f for f, s in zip(forms, shortfalls, strict=True) if s <= min(shortfalls) + slack)


def _with_base(
    request: FitRequest, family: str, process: Process, marginal: FitResult, target: Floats
) -> FitResult:
    law, caveats = marginal.model, list(marginal.warnings)
    if not math.isfinite(law.var()):
        # The gaps have no correlation then, but their ranks show the base's directly.
        scores = ndtri((rankdata(request.gaps) - 0.5) / len(request.gaps))
        base = fit_base(request, _target(request, scores), lambda rho: rho)
        caveats.append("the marginal has no variance; the base was fitted to the gaps' ranks")
    else:
        base = fit_base(request, target, process(law, WHITE).correlation)
        if _shortfall(process, law, target, len(request.gaps)):
            low, high = _reach(process, law)
            caveats.append(
                f"the trace's correlations run from {target.min():.3g} to {target.max():.3g}, and "
                f"this marginal can reach {low:.3g} to {high:.3g}; this is the nearest model"
            )
    return FitResult(
        process(law, ARMA(base.ar, base.ma).standardised()),
        family,
        marginal.converged and base.converged,
        iterations=base.iterations,
        warnings=caveats,
        details=marginal.details | {"base": [len(base.ar), len(base.ma)], "lags": len(target)},
    )


def _given(marginal: Distribution) -> FitResult:
    return FitResult(marginal, "given", True, details={"marginal": "given"})


def _arta_marginal(request: FitRequest, target: Floats) -> FitResult:
    """The best classical distribution if the trace could be its sample; else the trace's own."""
    gaps = request.gaps
    # Correlated gaps say as much as this many independent ones.
    count = len(gaps) / np.clip(1 + 2 * target.sum(), 1, 20)
    chosen = distributions.fit_empirical(request)
    if gaps.min() > 0:
        sparse = gaps[:: 1 + len(gaps) // 200_000]
        trial, weight = FitRequest(sparse / sparse.mean()), min(1, count / len(sparse))
        scores = {
            fitter: weight * (fitter(trial).log_likelihood or 0) - free * math.log(count) / 2
            for fitter, free in MARGINALS
        }
        best = max(scores, key=scores.__getitem__)(request)
        if ks_distance(gaps, best.model) < max(0.005, 1.63 / math.sqrt(count)):
            chosen = best
    return replace(chosen, details={"marginal": chosen.family})


def fit_arta(request: FitRequest) -> FitResult:
    target = _target(request, request.gaps)
    request.progress("the marginal", 0)
    marginal = _given(request.marginal) if request.marginal else _arta_marginal(request, target)
    return _with_base(request.part(0.3, 1), "arta", ARTA, marginal, target)


def _acyclic(marginal: Distribution, family: str) -> APH:
    try:
        return marginal.as_ph().as_aph()
    except ModelError as error:
        raise FitError(
            f"the family {family} needs an acyclic phase-type marginal ({error}); "
            "the family arta takes any"
        ) from error


def _as_capp(request: FitRequest, marginal: FitResult, target: Floats, why: str = "") -> FitResult:
    given = _acyclic(marginal.model, "chep" if why else "capp")
    wide = _widened(given, target, len(request.gaps))
    caveats = [f"{why}, so the model is a CAPP with the same distribution"] if why else []
    if wide.order > given.order:
        caveats.append(
            f"the marginal was expanded from {given.order} to {wide.order} phases, "
            "to widen its range of correlation"
        )
    marginal = replace(
        marginal,
        model=wide,
        warnings=marginal.warnings + caveats,
        details=marginal.details | {"order": wide.order},
    )
    return _with_base(request.part(0.5, 1), "capp", CAPP, marginal, target)


def fit_capp(request: FitRequest) -> FitResult:
    if request.marginal:
        marginal = _given(request.marginal)
    else:
        marginal = fit_phase_type(request.part(0, 0.5), "aph", request.method or "em")
    return _as_capp(request, marginal, _target(request, request.gaps))


def fit_chep(request: FitRequest) -> FitResult:
    target = _target(request, request.gaps)
    if request.marginal:
        marginal = _given(request.marginal)
    else:
        marginal = fit_hyper_erlang(request.part(0, 0.5))
    try:
        out_of_reach = _shortfall(CHEP, marginal.model, target, len(request.gaps))
    except ModelError:
        return _as_capp(request, marginal, target, "the marginal is not hyper-Erlang")
    if out_of_reach:
        return _as_capp(request, marginal, target, "a CHEP cannot reach the trace's correlation")
    return _with_base(request.part(0.5, 1), "chep", CHEP, marginal, target)
