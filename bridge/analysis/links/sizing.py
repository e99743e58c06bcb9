"""The largest load, or the smallest buffer, at which a link meets a target loss."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from bridge.analysis.estimate import Estimate, checked_error
from bridge.analysis.links.exact import solve_link
from bridge.analysis.links.results import LinkResult
from bridge.analysis.links.simulation import as_source, link_result
from bridge.analysis.links.system import Buffer, Link, loaded
from bridge.analysis.queues.core.system import (
    DEFAULT_BUDGET,
    Progress,
    checked_budget,
    checked_target,
    no_progress,
)
from bridge.analysis.queues.exact.generator import NoExactSolution
from bridge.errors import AnalysisError
from bridge.models import Model
from bridge.traces import Trace

# About how many runs a search takes.
STEPS = 20
MIN_ARRIVALS = 2_000_000
# The loss's slope is measured between the answer and a value that is this factor more lossy.
SLOPE_STEP = 1.05
LOADS, BUFFERS = (1e-9, 1e9), (1.0, 1e12)


@dataclass(frozen=True)
class LinkSizing:
    """`quantity` is "load", or the buffer's unit. `result` is the link at that `value`."""

    target: float
    quantity: str
    value: Estimate
    result: LinkResult


def _boundary(
    meets: Callable[[float], bool], start: float, worse: float, limits: tuple[float, float]
) -> tuple[float, float] | None:
    """Values that meet and miss the target, found in steps of the factor `worse`, if any do."""
    at, met = start, meets(start)
    while limits[0] <= (beside := at * worse if met else at / worse) <= limits[1]:
        if meets(beside) != met:
            return (at, beside) if met else (beside, at)
        at = beside
    return None


def size_link(
    source: Trace | Model,
    link: Link,
    target_loss: float,
    *,
    exact: bool | None = None,
    error: float = 0.05,
    budget: float | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> LinkSizing:
    """The largest load that loses at most `target_loss`, for a link without a load or bit rate.

    For one with either, the smallest buffer, in the unit of the link's own. The search is exact
    where it can be, unless `exact` says otherwise. Else it bisects with common random numbers, in
    runs that are long enough for a relative `error` of the loss if losses come in bursts of five.
    """
    source, target = as_source(source), checked_target(target_loss)
    for_load = link.load is None and link.bit_rate is None
    buffer = Buffer.parse(link.buffer)
    if for_load and buffer.amount == math.inf:
        raise AnalysisError("an unlimited buffer loses nothing; give --places or --buffer")
    most = checked_budget(4 * DEFAULT_BUDGET if budget is None else budget, 1000 * STEPS) / STEPS
    wanted = min(max(10 / target / checked_error(error) ** 2, MIN_ARRIVALS), most)

    def changed(value: float) -> Link:
        if for_load:
            return replace(link, load=value)
        return replace(link, buffer=Buffer(value, buffer.unit))

    first = loaded(changed(link.servers if for_load else 1), source)
    if not for_load and isinstance(source, Model) and target <= 1 - first.servers / first.load:
        raise AnalysisError(
            f"at a load of {first.load:g} every buffer loses at least "
            f"{1 - first.servers / first.load:.3g}; lower the load"
        )

    @cache
    def result(value: float) -> LinkResult:
        progress(min(result.cache_info().currsize / STEPS, 1))
        if isinstance(source, Model) and exact is not False:
            try:
                return solve_link(source, changed(value))
            except NoExactSolution:
                if exact:
                    raise
        if isinstance(source, Model) and wanted * target < 100:
            raise AnalysisError(
                f"a loss of {target:g} is too rare to find by plain simulation in this budget; "
                "raise it, or search the places of one server with --load alone"
            )
        return link_result(
            source, changed(value), None, wanted if isinstance(source, Model) else None, seed
        )

    def meets(value: float) -> bool:
        return result(value).loss.value <= target

    whole = not for_load and buffer.unit in ("packets", "bytes")
    if for_load:
        ends = _boundary(meets, link.servers, 2, LOADS)
    elif meets(0):
        ends = 0, 0
    else:
        start = 2.0 ** round(math.log2(16 / first.capacity))
        limits = BUFFERS if whole else (start / 1e6, start * 1e9)
        ends = _boundary(meets, max(start, limits[0]), 0.5, limits) or (meets(1) and (1, 0)) or None
    if ends is None:
        what = "load" if for_load else "buffer"
        raise AnalysisError(f"the loss stays on one side of {target:g} at any {what}; try another")

    good, bad = ends
    precision = 1e-3 if result(good).loss.error else 1e-7
    while abs(good - bad) > max(precision * good, whole):
        middle = (good + bad) // 2 if whole else (good + bad) / 2
        good, bad = (middle, bad) if meets(middle) else (good, middle)

    found, spread = result(good), 0.0
    if found.loss.error and good:
        beside = good * SLOPE_STEP if for_load else good / SLOPE_STEP
        beside = math.floor(beside) if whole else beside
        rise = result(beside).loss.value - found.loss.value
        spread = abs(beside - good) * found.loss.error / rise if rise > 0 else math.nan
    value = Estimate(float(good), spread, found.loss.freedom)
    return LinkSizing(target, "load" if for_load else buffer.unit, value, found.warn())
