"""The family `arta`: any marginal, on an ARMA base."""

import math
from collections.abc import Callable
from dataclasses import replace

from scipy.special import ndtri
from scipy.stats import rankdata

from bridge.analysis.statistics import ks_distance
from bridge.arrays import Floats
from bridge.fitting.core.feasibility import effective_sample_size
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.distributions import classical as distributions
from bridge.fitting.distributions.johnson import fit_johnson
from bridge.fitting.gaussian.arma_base import fit_base
from bridge.fitting.gaussian.two_step import build_result, measure_acf, wrap_marginal
from bridge.models import ARTA, WHITE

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


def _marginal(request: FitRequest) -> FitResult:
    """The best classical distribution if the trace could be its sample; else the trace's own."""
    gaps, count = request.gaps, effective_sample_size(request.gaps)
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
    marginal = wrap_marginal(request.marginal) if request.marginal else _marginal(request)
    process, values = ARTA(marginal.model, WHITE), request.gaps
    correlation: Callable[[Floats], Floats] = process.correlation
    if not math.isfinite(process.var()):
        # The gaps have no correlation then, but their ranks show the base's directly.
        values, correlation = ndtri((rankdata(values) - 0.5) / len(values)), lambda rho: rho
        marginal.warnings.append("the marginal has no variance; the base was fitted to the ranks")
    target = measure_acf(request, values)
    base = fit_base(request.part(0.3, 1), target, correlation)
    return build_result(request, marginal, process, base, target)
