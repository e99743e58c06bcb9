"""A model or a trace on a link: the loss, the mean wait and its percentiles, with their errors."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bridge.analysis.estimate import Estimate, checked_error, ratio_estimate
from bridge.analysis.links.histogram import bin_error, jackknife_error, quantile
from bridge.analysis.links.results import PERCENTILES, LinkResult
from bridge.analysis.links.running import (
    HISTOGRAM,
    LOST,
    OFFERED,
    SERVED_WORK,
    TIME,
    WAITED,
    RunningLink,
)
from bridge.analysis.links.system import Link, LoadedLink, loaded
from bridge.analysis.queues.core.correlation_length import has_long_memory
from bridge.analysis.queues.core.fifo import checked_times
from bridge.analysis.queues.core.interrupts import Stop, interruptible
from bridge.analysis.queues.core.results import RULE_OF_THREE, TOO_SHORT, budget_warning, measured
from bridge.analysis.queues.core.runs import (
    GROUPS,
    MIN_GROUPS,
    WARM_UPS_PER_RUN,
    Block,
    Run,
    arrivals_per_period,
    fits_whole_periods,
    lengthened_until,
    plan_runs,
)
from bridge.analysis.queues.core.system import (
    BLOCK,
    DEFAULT_ARRIVALS,
    DEFAULT_BUDGET,
    Progress,
    checked_budget,
    endless,
    no_progress,
)
from bridge.analysis.queues.core.threads import in_parallel
from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models import Model
from bridge.traces import Trace

REPLAYS, MAX_REPLAYS = 20, 2560
# A warm-up should last this many times as long as the buffer, or the longest stays in it.
WARM_UP_FACTOR, SHORTEST_WARM_UP = 32, 4096


def as_source(source: Trace | Model) -> Trace | Model:
    """A model that comes to an end counts as a trace."""
    if not isinstance(source, Model):
        return source
    if source.length is None:
        return endless(source, "gap")
    drawn = source.arrivals(source.length)
    return Trace(drawn.gaps, drawn.sizes, size_kind=source.size_kind or "number")


def _pooled(method: str, link: LoadedLink, tallies: Floats) -> LinkResult:
    """From independent tallies, one in each row."""
    unit, counts = link.mean_service, tallies[:, HISTOGRAM:]
    offered, lost, waited = tallies[:, OFFERED], tallies[:, LOST], tallies[:, WAITED]
    served, whole = counts.sum(axis=1), counts.sum(axis=0)

    def percentile(per_cent: float) -> Estimate:
        value = float(quantile(whole, per_cent / 100))
        spread = jackknife_error(quantile(whole - counts, per_cent / 100))
        error = math.hypot(spread, bin_error(value))
        if link.buffer.unit in ("seconds", "services"):
            value = min(value, link.capacity)
        return Estimate(value * unit, error * unit, len(tallies) - 1)

    none = Estimate(0.0, 0.0)
    result = LinkResult(
        method,
        link,
        none if link.buffer.amount == math.inf else measured(lost, offered),
        none if link.never_waits else measured(waited * unit, served),
        {per_cent: percentile(per_cent) for per_cent in PERCENTILES},
        measured((waited + tallies[:, SERVED_WORK]) * unit, served),
        none if link.never_waits else measured(waited, tallies[:, TIME]),
        int(offered.sum()),
    )
    if math.isnan(result.loss.error):
        return replace(result, loss_bound=RULE_OF_THREE / max(result.arrivals, RULE_OF_THREE))
    if 0 < (lossy := np.count_nonzero(lost)) < len(lost) / 2:
        return _untrusted(
            result, f"only {lossy} of {len(lost)} runs had a loss, so its error is rough"
        )
    return result


def _untrusted(result: LinkResult, caveat: str) -> LinkResult:
    return replace(result, trusted=False, caveats=(*result.caveats, caveat))


def _worst_error(result: LinkResult) -> float:
    """The larger relative error of the loss and the mean wait; infinite if it is not known."""
    errors = [result.loss.relative_error if result.loss.error else 0.0]
    errors += [result.mean_wait.relative_error] * bool(result.mean_wait.value)
    return max(errors) if result.trusted and not np.isnan(errors).any() else math.inf


def _warm_up(model: Model, link: LoadedLink, arrivals: int) -> float:
    """In arrivals. Long memory needs many short runs, and anything else gains from long ones."""
    longest = arrivals / (GROUPS * WARM_UPS_PER_RUN)
    needed = max(SHORTEST_WARM_UP, WARM_UP_FACTOR * (link.capacity + link.load))
    if model.has_clock and fits_whole_periods(model, arrivals):
        # A backlog is never older than one period, unless the load is above 1.
        return min(needed, max(longest, arrivals_per_period(model)))
    many = model.has_clock or has_long_memory(model, sizes=link.shape is None)
    return min(needed, longest) if many else longest


def _still_filling(first: Floats, second: Floats) -> bool:
    """Whether the second halves of the runs wait longer than chance and the error explain."""
    for column in (WAITED, LOST):
        arrivals = first[:, OFFERED]
        whole = ratio_estimate(first[:, column] + second[:, column], 2 * arrivals)
        rise = ratio_estimate(second[:, column] - first[:, column], arrivals)
        if rise.value > max(3 * rise.error, whole.error, 1e-3 * whole.value):
            return True
    return False


def _simulated(model: Model, link: LoadedLink, seed: int, arrivals: int) -> LinkResult:
    warm_up = _warm_up(model, link, arrivals)

    def halves(run: Run, stop: Stop) -> Floats:
        reader, running = run.open(link.shape is None), RunningLink(link, seed, run.number, stop)
        running.feed(reader.blocks(run.warm_up))
        tallies = np.array([running.feed(reader.blocks(run.length / 2)) for _ in range(2)])
        if run.duration:
            tallies[:, TIME] = run.duration / 2 / link.mean_service
        return tallies

    def summed(group: list[Run], stop: Stop) -> Floats:
        return sum((halves(run, stop) for run in group), np.zeros(1))

    groups = plan_runs(model, arrivals, warm_up, seed)
    tallies = np.array(interruptible(lambda stop: in_parallel(partial(summed, stop=stop), groups)))
    result = _pooled("replications", link, tallies.sum(axis=1))
    longest_stay = (result.percentiles[99.9].value / link.mean_service + 1) * link.load
    if model.has_clock:
        cycled = warm_up >= arrivals_per_period(model) and link.load < link.servers
        short = warm_up < (2 if cycled else WARM_UP_FACTOR / 4) * longest_stay
    else:
        short = warm_up < WARM_UP_FACTOR / 4 * longest_stay or _still_filling(
            *tallies.swapaxes(0, 1)
        )
    if short:
        return _untrusted(result, TOO_SHORT)
    return result


def _replayed(trace: Trace, link: LoadedLink, seed: int, arrivals: int) -> LinkResult:
    gaps = checked_times(trace.gaps, "gap")
    sizes = trace.gap_sizes
    sizes = None if sizes is None or link.shape else checked_times(sizes, "size")

    def lap() -> Iterator[Block]:
        for start in range(0, gaps.size, BLOCK):
            part = np.s_[start : start + BLOCK]
            yield gaps[part], None if sizes is None else sizes[part]

    def second_lap(number: int, stop: Stop, kept: list[Floats] | None = None) -> Floats:
        running = RunningLink(link, seed, number, stop)
        running.feed(lap())
        return running.feed(lap(), kept)

    if link.random_service:
        numbers = range(min(max(arrivals // gaps.size, MIN_GROUPS), MAX_REPLAYS))
        groups = [numbers[k::GROUPS] for k in range(min(GROUPS, len(numbers)))]
        tallies = interruptible(
            lambda stop: in_parallel(lambda group: sum(second_lap(k, stop) for k in group), groups)
        )
        return _pooled("replays", link, np.array(tallies))

    kept: list[Floats] = []
    tally, unit = second_lap(0, Stop(), kept), link.mean_service
    waits = np.concatenate(kept) * unit
    if not waits.size:
        waits = np.zeros(1)

    def exact(value: float) -> Estimate:
        return Estimate(float(value), 0.0)

    return LinkResult(
        "replay",
        link,
        exact(tally[LOST] / gaps.size),
        exact(waits.mean()),
        dict(zip(PERCENTILES, map(exact, np.percentile(waits, PERCENTILES)), strict=True)),
        exact(waits.mean() + tally[SERVED_WORK] * unit / waits.size),
        exact(tally[WAITED] / tally[TIME]),
        gaps.size,
    )


def _heavy_tail_warning(source: Trace | Model, link: LoadedLink) -> str | None:
    """Why the service times' tail leaves the errors of any run too small, if it does.

    In an unlimited FIFO queue, moment k of the wait needs moment k + 1 of the service time.
    """
    service = link.shape
    try:
        if service is None:
            if not isinstance(source, Model):
                return None
            service = source.size_marginal
        second, third = service.moment(2), service.moment(3)
    except ModelError:
        return None
    unlimited_fifo = link.discipline == "fifo" and link.buffer.amount == math.inf
    if second == math.inf and unlimited_fifo:
        return (
            "the service times have an infinite variance, so the true mean wait "
            f"{'is' if link.servers == 1 else 'may be'} infinite, whatever a run shows; limit the "
            "buffer or the service times"
        )
    if second == math.inf or (third == math.inf and unlimited_fifo):
        return (
            "the service times have so heavy a tail that the rarest of them decide the means, "
            "which are then often too low by more than their errors; limit the service times"
        )
    return None


def link_result(
    source: Trace | Model,
    link: Link,
    error: float | None,
    budget: float | None,
    seed: int,
    progress: Progress = no_progress,
) -> LinkResult:
    source = as_source(source)
    ready = loaded(link, source)
    error = None if error is None else checked_error(error)
    if isinstance(source, Model):
        usual, most, run = DEFAULT_ARRIVALS, DEFAULT_BUDGET, partial(_simulated, source)
    else:
        usual, most = REPLAYS * len(source), min(MAX_REPLAYS * len(source), DEFAULT_BUDGET)
        run = partial(_replayed, source)
    allowed = (most if error else usual) if budget is None else checked_budget(budget, 1000)

    def attempt(arrivals: int) -> LinkResult:
        result = run(ready, seed, arrivals)
        progress(arrivals / allowed)
        return result

    result = lengthened_until(attempt, _worst_error, error, allowed, min(usual, 1_000_000))
    reached = error is None or _worst_error(result) <= error
    if warning := _heavy_tail_warning(source, ready):
        result = _untrusted(result, warning)
    caveats = result.caveats
    if result.loss_bound or (not reached and result.loss.value):
        caveats += (budget_warning(result.loss, result.loss_bound, result.arrivals, error),)
    elif not reached:
        caveats += (f"the budget ended the run before a trustworthy relative error of {error:g}",)
    return replace(result, reached=reached, caveats=caveats)


def simulate_link(
    source: Trace | Model,
    link: Link,
    *,
    error: float | None = None,
    budget: float | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> LinkResult:
    """The long-run figures of a link.

    A model makes independent runs, which count `budget` arrivals (10⁷) after their warm-ups. With
    `error` the runs grow until the loss and the mean wait have that relative standard error, up to
    a budget of 10⁹. A trace runs twice in a row, and the second lap counts. Its figures are exact
    for that trace; if the service times are random, they are the mean of 20 such replays.
    """
    return link_result(source, link, error, budget, seed, progress).warn()
