"""Independent runs of a model that together give its long-run averages, with or without a clock.

A stream without a clock starts stationary, so any number of its arrivals is a fair sample. With a
clock it is not: 10,000 arrivals from midnight say nothing about noon. Such a model is run for
whole periods. If the period is too long for that, the runs start at evenly spread times and last
equally long.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from bridge.analysis.queues.core.fifo import TIME, checked_times
from bridge.analysis.queues.core.system import BLOCK, mean_time
from bridge.arrays import Floats
from bridge.models import Model
from bridge.models.wrapper import Wrapper

# The runs are divided into groups, and standard errors are taken between the groups.
GROUPS, MIN_GROUPS = 32, 3
WARM_UPS_PER_RUN = 6
# A clock that never repeats is sampled over this many mean gaps.
LONGEST_PERIOD = 1e10

Block = tuple[Floats, Floats | None]
Result = TypeVar("Result")


def clock_of(model: Model) -> Model:
    """The model whose gaps advance the clock. Under a transform, that is the one before it."""
    while model.has_clock and model.clock_period is None and isinstance(model, Wrapper):
        model = model.model
    return model


class Reader:
    """The gaps and sizes of one stream, in blocks. If `checked`, none may be negative."""

    def __init__(self, run: "Run", sized: bool, checked: bool) -> None:
        origin, clock = (run.seed, run.number), clock_of(run.model)
        self._stream = run.model.stream(*origin, start=run.start)
        self._clock = None if clock is run.model else clock.stream(*origin, start=run.start)
        self._sized, self._checked, self._mean_gap = sized, checked, run.mean_gap
        # What was drawn but lies beyond the time asked for, and the clock's steps for it.
        self._ahead: Block = np.empty(0), None
        self._steps = np.empty(0)
        self._time_left = 0.0

    def _take(self, count: int) -> Block:
        stream = self._stream
        gaps, sizes = stream.take_sized(count) if self._sized else (stream.take(count), None)
        if not self._checked:
            return gaps, sizes
        return checked_times(gaps, "gap"), None if sizes is None else checked_times(sizes, "size")

    def blocks(self, arrivals: float) -> Iterator[Block]:
        """The next arrivals. With a clock: all gaps that begin within as many mean gaps."""
        if self._mean_gap is None:
            for left in range(round(arrivals), 0, -BLOCK):
                yield self._take(min(left, BLOCK))
            return
        self._time_left += arrivals * self._mean_gap
        while self._time_left > 0:
            if not self._steps.size:
                count = min(BLOCK, math.ceil(arrivals))
                self._ahead = self._take(count)
                self._steps = self._ahead[0] if self._clock is None else self._clock.take(count)
            count, time = self._steps.size, float(self._steps.sum())
            if time >= self._time_left:
                ends = np.cumsum(self._steps)
                count = min(int(np.searchsorted(ends, self._time_left)) + 1, count)
                time = float(ends[count - 1])
            self._time_left -= time
            (gaps, sizes), self._steps = self._ahead, self._steps[count:]
            self._ahead = gaps[count:], None if sizes is None else sizes[count:]
            yield gaps[:count], None if sizes is None else sizes[:count]


@dataclass(frozen=True)
class Run:
    """Stream `number` from the clock's time `start`: `warm_up` arrivals, then `length` that count.

    `mean_gap` is set only for a model with a clock, whose two lengths are times in that unit.
    """

    model: Model
    seed: int
    number: int
    warm_up: float
    length: float
    start: float = 0.0
    mean_gap: float | None = None

    @property
    def duration(self) -> float | None:
        """With a clock, the seconds that count. The gaps do not add up to it: a run that lies in a
        silent night has none, and one that ends at nightfall has the whole night."""
        if self.mean_gap is None or clock_of(self.model) is not self.model:
            return None
        return self.length * self.mean_gap

    def open(self, sized: bool = False, checked: bool = True) -> Reader:
        return Reader(self, sized, checked)


def with_duration(tally: Floats, duration: float | None) -> Floats:
    """A queue's tally, with as much idle time as makes it last for a run's `duration`."""
    if duration is not None:
        tally[0, TIME] = max(duration - tally[1:, TIME].sum(), 0)
    return tally


def arrivals_per_period(model: Model) -> float:
    """The mean number of arrivals before the model's clock repeats; 0 without a clock."""
    if not model.has_clock:
        return 0.0
    period = clock_of(model).clock_period
    return LONGEST_PERIOD if period is None else period / mean_time(clock_of(model), "gap")


def fits_whole_periods(model: Model, arrivals: float) -> bool:
    return MIN_GROUPS * arrivals_per_period(model) <= 1.5 * arrivals


def plan_runs(
    model: Model, arrivals: float, warm_up: float, seed: int, first: int = 0, groups: int = GROUPS
) -> list[list[Run]]:
    """Groups of runs with about `arrivals` that count, in streams numbered from `first`.

    Each group is an independent and unbiased sample of the long run.
    """
    period = arrivals_per_period(model)
    mean_gap = mean_time(clock_of(model), "gap") if period else None
    whole = fits_whole_periods(model, arrivals)
    wanted = max(warm_up, 1) * (WARM_UPS_PER_RUN if whole else 2)
    count = groups * max(1, round(arrivals / wanted / groups))
    length, starts = max(arrivals / count, 1), np.zeros(count)
    if mean_gap and whole:
        length = period * max(1, round(length / period))
        starts = np.zeros(max(MIN_GROUPS, round(arrivals / length)))
    elif mean_gap:
        # Without a known period, even steps could keep meeting one phase of a cycle.
        offset = np.random.default_rng([seed, first]).random(
            count if period == LONGEST_PERIOD else 1
        )
        starts = (np.arange(count) + offset) / count * period * mean_gap
    runs = [
        Run(model, seed, first + k, warm_up, length, float(start), mean_gap)
        for k, start in enumerate(starts)
    ]
    return [runs[k::groups] for k in range(min(groups, len(runs)))]


def long_run_sample(model: Model, count: int, seed: int, sized: bool = False) -> Block:
    """About `count` arrivals with the long-run statistics. Without a clock, one stream's first."""
    runs = [Run(model, seed, 0, 0, min(count, model.length or count))]
    if model.has_clock and arrivals_per_period(model) <= 2 * count:
        period = arrivals_per_period(model)
        length = period * max(1, round(count / period))
        runs = [Run(model, seed, 0, 0, length, 0.0, mean_time(clock_of(model), "gap"))]
    elif model.has_clock:
        (runs,) = plan_runs(model, count, count / 1000, seed, groups=1)
    blocks: list[Block] = []
    for run in runs:
        reader = run.open(sized, checked=False)
        for _ in reader.blocks(run.warm_up):
            pass
        blocks += reader.blocks(run.length)
    gaps = np.concatenate([np.empty(0), *(gaps for gaps, _ in blocks)])
    sizes = [sizes for _, sizes in blocks if sizes is not None]
    return gaps, np.concatenate(sizes) if sizes else None


def lengthened_until(
    simulate: Callable[[int], Result],
    error_of: Callable[[Result], float],
    error: float | None,
    budget: int,
    first: int = 1_000_000,
) -> Result:
    """Repeats a simulation with more arrivals until it has the relative error or the budget ends.

    Without `error` it runs once, on the whole budget. The last attempt is the result. Earlier
    ones are dropped, since their warm-ups were shorter.
    """
    arrivals, spent = budget if error is None or budget < 3 * first else first, 0
    while True:
        result = simulate(arrivals)
        spent += arrivals
        reached, left = error_of(result), budget - spent
        if error is None or reached <= error or left <= arrivals:
            return result
        factor = min(max(1.5 * (reached / error) ** 2, 2), 16) if math.isfinite(reached) else 8
        arrivals = left if 2 * factor * arrivals > left else int(factor * arrivals)
