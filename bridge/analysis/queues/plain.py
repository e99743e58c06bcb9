"""Plain simulation: a model in one long run with batch means, a trace in repeated replays."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.batch_means import batch_count, joined, warm_up_length
from bridge.analysis.estimate import Estimate, checked_error
from bridge.analysis.queues.arrays import RunningQueue, checked_times
from bridge.analysis.queues.results import (
    QueueResult,
    figures,
    loss_terms,
    measured,
    shortfall,
    stacked,
    waiting_terms,
)
from bridge.analysis.queues.system import (
    BLOCK,
    DEFAULT_BUDGET,
    Queue,
    Station,
    checked_budget,
    mean_time,
    stations,
)
from bridge.analysis.variance_reduction import control_variates
from bridge.arrays import ArrayLike, Floats
from bridge.errors import AnalysisError
from bridge.models import Model

DEFAULT_ARRIVALS = 10_000_000
SHORT_BATCHES = 256
FIRST_BATCH = 1024
REPLAYS = 20
MOST_REPLAYS = 2560
# Told the share of the work that is done.
Progress = Callable[[float], None]
# A tally for each queue. Then a row for the gaps and for each queue's service times: the sum of
# (sample / mean - 1), which has expectation 0.
Batch = list[Floats]


class Tandem:
    """Queues in a row, each fed with the departures of the one before.

    Queue j draws its service times from stream j + 1, one for each arrival, lost or not. So with
    the same seed, other buffers and loads see the same customers: common random numbers. Only
    correlated service times skip the lost, since their order is the server's.
    """

    def __init__(self, row: Sequence[Station], seed: int, antithetic: bool = False) -> None:
        self._row = row
        self._streams = [
            station.shape.stream(seed=seed, stream=j, antithetic=antithetic)
            for j, station in enumerate(row, 1)
        ]
        self._unused = [np.empty(0) for _ in row]
        self._excess = [0.0] * len(row)
        self.empty()

    def empty(self) -> None:
        self._queues = [RunningQueue(each.places, each.mean_service) for each in self._row]

    def feed(self, gaps: Floats) -> None:
        for j, station in enumerate(self._row):
            services = self._streams[j].take(max(gaps.size - self._unused[j].size, 0))
            services = checked_times(services, "service time")
            services *= station.scale
            self._excess[j] += services.sum() / station.mean_service - services.size
            if self._unused[j].size:
                services = np.concatenate([self._unused[j], services])
            more = j + 1 < len(self._row)
            used, gaps = self._queues[j].feed(gaps, services, station.independent, more)
            self._unused[j] = services[used:]

    def take_batch(self, gap_excess: float = 0.0) -> Batch:
        excess = np.array([gap_excess, *self._excess])
        self._excess = [0.0] * len(self._row)
        return [*(queue.take_tally() for queue in self._queues), excess[:, None]]


def _sum(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return [stacked(parts).sum(axis=0) for parts in zip(*batches, strict=True)]


class _Run:
    def __init__(self, model: Model, mean: float, tandem: Tandem, seed: int, mirror: bool) -> None:
        self._source = model.stream(seed=seed, antithetic=mirror)
        self._mean, self._tandem = mean, tandem

    def batch(self, size: int) -> Batch:
        time = 0.0
        for start in range(0, size, BLOCK):
            gaps = checked_times(self._source.take(min(BLOCK, size - start)), "gap")
            time += gaps.sum()
            self._tandem.feed(gaps)
        return self._tandem.take_batch(time / self._mean - size)


def _totals(row: Sequence[Station], tallies: Sequence[Floats]) -> list[tuple[Floats, Floats]]:
    """The terms of the loss and of the number waiting, over the whole tandem."""
    losses = [loss_terms(tally, each.places) for tally, each in zip(tallies, row, strict=True)]
    waits = [waiting_terms(tally) for tally in tallies]
    time = waits[0][1]
    # A later queue's clock stops at its last arrival.
    areas = [area * (time.sum() / own.sum()) for area, own in waits if own.any()]
    return [
        (np.sum([lost for lost, _ in losses], axis=0), losses[0][1]),
        (np.sum([0 * time, *areas], axis=0), time),
    ]


def _controlled(sums: Floats, weights: Floats, controls: Floats | None) -> Estimate:
    plain = measured(sums, weights)
    if controls is None or not plain.value or len(sums) < 2 * controls.shape[1] + 4:
        return plain
    linearised = plain.value + (sums - plain.value * weights) / weights.mean()
    better = control_variates(linearised, controls, np.zeros(controls.shape[1]))
    return better if better.value > 0 else plain


def _pooled(
    method: str, row: Sequence[Station], tallies: Sequence[Floats], controls: Floats | None = None
) -> QueueResult:
    """From independent tallies. It is trusted unless the losses lie in a few of them."""
    queues = tuple(
        replace(
            figures(station, tally),
            loss=_controlled(*loss_terms(tally, station.places), controls),
            mean_waiting=_controlled(*waiting_terms(tally), controls),
        )
        for station, tally in zip(row, tallies, strict=True)
    )
    totals = _totals(row, tallies)
    loss, waiting = (_controlled(*terms, controls) for terms in totals)
    result = QueueResult(method, loss, waiting, queues)
    lossy, count = np.count_nonzero(totals[0][0]), len(tallies[0])
    if 0 < lossy < count / 2:
        caveat = f"only {lossy} of {count} parts of the run had a loss, so its error is rough"
        return replace(result, trusted=False, caveats=(caveat,))
    return result


def _by_batch_means(row: Sequence[Station], batches: list[Batch], control: bool) -> QueueResult:
    *tallies, excess = (stacked(parts) for parts in zip(*batches, strict=True))
    area, time = _totals(row, tallies)[1]
    cut = warm_up_length(area / np.maximum(time, np.finfo(float).tiny))
    tallies = [tally[cut:] for tally in tallies]
    checks = [batch_count(sums, weights / weights.max()) for sums, weights in _totals(row, tallies)]
    count = min(count for count, _, _ in checks)
    controls = joined(excess[cut:, :, 0], count) if control else None
    result = _pooled("batch means", row, [joined(tally, count) for tally in tallies], controls)
    if all(independent for _, _, independent in checks):
        return result
    caveat = (
        "the batches are still correlated, so the errors may be too small: the run is short for "
        "the memory of this source and queue"
    )
    return replace(result, trusted=False, caveats=(*result.caveats, caveat))


def _meets(result: QueueResult, error: float | None) -> bool:
    if error is None or not result.trusted:
        return False
    # Without waiting places nobody waits, and that 0 has no error to reach.
    return result.loss.relative_error <= error and not result.mean_waiting.relative_error > error


def _finished(result: QueueResult, arrivals: int, error: float | None) -> QueueResult:
    reached = error is None or _meets(result, error)
    caveats = result.caveats
    if not reached or result.loss.value == 0:
        advice = "; try --rare" if result.method == "batch means" else ""
        rare = advice if result.loss.value < 1e-4 else ""
        caveats += (shortfall(result.loss, result.loss_bound, arrivals, error) + rare,)
    return replace(result, arrivals=arrivals, reached=reached, caveats=caveats)


def plain_result(
    model: Model,
    queues: Queue | Sequence[Queue],
    error: float | None,
    budget: float | None,
    seed: int,
    antithetic: bool = False,
    control: bool = False,
    progress: Progress | None = None,
) -> QueueResult:
    error = None if error is None else checked_error(error)
    if budget is None:
        budget = DEFAULT_BUDGET if error else DEFAULT_ARRIVALS
    mirrors = [False, True] if antithetic else [False]
    each = checked_budget(budget, 1000) // len(mirrors)
    mean = mean_time(model, "gap")
    row = stations(queues, mean, model)
    if control:
        # Raises where a mean is only measured: its error would go into the result unseen.
        for controlled in (model, *(station.shape for station in row)):
            controlled.mean()
    runs = [_Run(model, mean, Tandem(row, seed, mirror), seed, mirror) for mirror in mirrors]

    batches: list[Batch] = []
    size, done = min(FIRST_BATCH, each // (SHORT_BATCHES // 2)), 0
    while done < each:
        if len(batches) == SHORT_BATCHES:
            batches = [_sum(batches[i : i + 2]) for i in range(0, SHORT_BATCHES, 2)]
            size *= 2
        # The last batch takes the remainder: a stub's mean would be noise to the warm-up rule.
        step = size if each - done >= 2 * size else each - done
        batches.append(_sum([run.batch(step) for run in runs]))
        done += step
        if progress:
            progress(done / each)
        # Looking often would favour the moments at which the error happens to seem small.
        due = error and len(batches) in (SHORT_BATCHES * 3 // 4, SHORT_BATCHES)
        if due and _meets(_by_batch_means(row, batches, control), error):
            break
    return _finished(_by_batch_means(row, batches, control), done * len(runs), error)


def simulate(
    model: Model,
    queues: Queue | Sequence[Queue],
    *,
    error: float | None = None,
    budget: float | None = None,
    seed: int = 0,
    antithetic: bool = False,
    control: bool = False,
    progress: Progress | None = None,
) -> QueueResult:
    """The steady state of a queue or a tandem, with errors by batch means.

    Without `error` the run has `budget` arrivals (10⁷). With it, the run ends when the loss and
    the mean number waiting have that relative standard error, or at the budget (10⁹).
    `antithetic` spends half of the arrivals on the run's mirror image. `control` corrects both
    figures by the batches' mean gaps and service times, as control variates.
    """
    if model.length is not None:
        raise AnalysisError("the model comes to an end, so has no steady state; replay its gaps")
    return plain_result(model, queues, error, budget, seed, antithetic, control, progress).warn()


def replay_result(
    trace_gaps: ArrayLike,
    queues: Queue | Sequence[Queue],
    error: float | None,
    budget: float | None,
    seed: int,
) -> QueueResult:
    gaps = checked_times(trace_gaps, "gap")
    if not gaps.any():
        raise AnalysisError("the arrivals take no time; give at least one gap above zero")
    error = None if error is None else checked_error(error)
    most = checked_budget(DEFAULT_BUDGET if budget is None else budget, 1) // gaps.size
    most = min(max(most, 2), REPLAYS if error is None and budget is None else MOST_REPLAYS)
    row = stations(queues, float(gaps.mean()))
    # With constant service times every replay is the same, and two of them show an error of 0.
    if all(station.deterministic for station in row):
        most, error = 2, None
    tandem = Tandem(row, seed)
    replays: list[Batch] = []
    while True:
        for _ in range(min(len(replays) or REPLAYS, most - len(replays))):
            tandem.empty()
            for start in range(0, gaps.size, BLOCK):
                tandem.feed(gaps[start : start + BLOCK])
            replays.append(tandem.take_batch()[:-1])
        result = _pooled("replays", row, [stacked(parts) for parts in zip(*replays, strict=True)])
        if len(replays) == most or _meets(result, error):
            return _finished(result, len(replays) * gaps.size, error)


def replay(
    trace_gaps: ArrayLike,
    queues: Queue | Sequence[Queue],
    *,
    error: float | None = None,
    budget: float | None = None,
    seed: int = 0,
) -> QueueResult:
    """The whole trace from an empty start, averaged over replays with new service times.

    There are 20 replays, or as many as `error` needs or `budget` arrivals allow. The errors are
    those of the service times alone: another trace of the same traffic may differ by much more.
    """
    return replay_result(trace_gaps, queues, error, budget, seed).warn()
