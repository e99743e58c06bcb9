"""Warnings for a trace that no model of a family can match, even allowing for sampling noise."""

import math

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats


def correlation_noise(count: int) -> float:
    """Four standard errors of the sample autocorrelation of `count` independent gaps."""
    return 4 / math.sqrt(count)


def effective_sample_size(gaps: Floats) -> float:
    """The number of independent gaps that would say as much as these correlated ones."""
    acf = autocorrelation(gaps, min(100, len(gaps) // 10))
    return len(gaps) / min(max(2 * float(acf.sum()) - 1, 1), 20)


def warn_if_scv_infeasible(gaps: Floats, phases: int, what: str = "") -> list[str]:
    """No phase-type distribution of order n has a variance below mean²/n."""
    variance = float(gaps.var())
    if variance * (1 + 6 / math.sqrt(len(gaps))) >= 1 / phases:
        return []
    remedy = "try the family gamma or hyper-erlang" if what else "a higher order gets closer"
    what = what or f"a model of {phases} phase{'s' if phases > 1 else ''}"
    return [
        f"the gaps' squared coefficient of variation is {variance:.3g}, and {what} cannot go "
        f"below {1 / phases:.3g}; this is the nearest model, and {remedy}"
    ]


def warn_if_negative_correlation(gaps: Floats, what: str) -> list[str]:
    lag_one = autocorrelation(gaps, 1)[1]
    if lag_one > -correlation_noise(len(gaps)):
        return []
    return [
        f"the lag-1 correlation is {lag_one:.3g}, and {what} cannot have a negative one; "
        "this is the nearest model, and the family arta or map gets closer"
    ]
