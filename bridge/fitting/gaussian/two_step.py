"""What `arta`, `chep` and `capp` share: first the marginal, then the base (Kriege 2012)."""

import math

import numpy as np

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats
from bridge.fitting.core.feasibility import correlation_noise
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.core.targets import default_lags
from bridge.fitting.gaussian.arma_base import Base
from bridge.models import ARMA, ARTA, CAPP, Distribution

Process = ARTA | CAPP


def measure_acf(request: FitRequest, values: Floats) -> Floats:
    return autocorrelation(values, request.lags or default_lags(len(values)))[1:]


def measure_unreachable_acf(
    process: Process, target: Floats, count: int, base_limit: float = 1.0
) -> float:
    """How far the target's significant lags lie beyond what a base within ±limit can give."""
    low, high = process.correlation(np.array([-base_limit, base_limit]))
    significant = target[np.abs(target) > correlation_noise(count)]
    return float(np.max([low - significant, significant - high], initial=0))


def build_result(
    request: FitRequest, marginal: FitResult, process: Process, base: Base, target: Floats
) -> FitResult:
    """The marginal on the fitted base, with a warning if the target is out of reach."""
    caveats = []
    if math.isfinite(process.var()) and measure_unreachable_acf(process, target, len(request.gaps)):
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


def wrap_marginal(marginal: Distribution) -> FitResult:
    return FitResult(marginal, "given", True, details={"marginal": "given"})
