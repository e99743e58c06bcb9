"""The reference sources of time changes, grids, bursts and superpositions, arrival by arrival.

Where two times may be equal, as with constant gaps, rounding decides which comes first. Times are
therefore added up in the same order as in the kernel.
"""

import heapq
import math
from abc import abstractmethod
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from bridge import models as m
from bridge.models.parts import warm_up
from bridge.sampling import substreams as variates
from bridge.sampling.reference.sources import Block, Origin, Source, source, source_of
from bridge.sampling.substreams import Purpose

Arrival = tuple[float, float]  # a gap or a time, and a size


class _Feed:
    """A model's samples, one at a time."""

    def __init__(self, model: m.Model, origin: Origin) -> None:
        self.source, self.waiting, self.carry = source_of(model, origin), list[Arrival](), 0.5

    def next(self) -> Arrival:
        if not self.waiting:
            gaps, sizes = self.source.draw(1024)
            sizes = np.zeros(len(gaps)) if sizes is None else sizes
            self.waiting = list(zip(gaps.tolist(), sizes.tolist(), strict=True))[::-1]
        return self.waiting.pop()

    def next_whole(self) -> float:
        """The next sample as a count, with its fraction carried over to the one after."""
        count, self.carry = divmod(self.carry + self.next()[0], 1.0)
        return count

    def first_after(self, seconds: float, uniform: float) -> Arrival:
        """The first arrival after a random time of 1 to 2 `seconds`, counted from there."""
        time = -seconds * (1 + uniform)
        while True:
            gap, size = self.next()
            if (time := time + gap) >= 0:
                return time, size


class _OneByOne(Source):
    def __init__(self, model: m.Model) -> None:
        self.has_sizes, self.first = model.has_sizes, list[Arrival]()

    @abstractmethod
    def next(self) -> Arrival: ...

    def draw(self, n: int) -> Block:
        first, self.first = self.first, []
        gaps, sizes = np.array(first + [self.next() for _ in range(n - len(first))]).T
        return gaps, sizes if self.has_sizes else None


def _start_uniforms(origin: Origin, n: int) -> list[float]:
    return origin.of(Purpose.START_CHOICE, variates.uniforms).take(n).tolist()


@source.register(m.TimeVarying)
class _TimeVarying(_OneByOne):
    """`left` is the inner model's time that remains in the segment; `lost` is its rounding."""

    def __init__(self, model: m.TimeVarying, origin: Origin) -> None:
        super().__init__(model)
        self.model, self.factors = model, model.factors.tolist()
        self.amounts = (model.factors * model.durations).tolist()
        cycles, phase = divmod(origin.time, model.period)
        self.k = bisect_right(model.ends[:-1], phase)
        self.idle = float(model.ends[self.k]) - phase
        self.left, self.lost = self.factors[self.k] * self.idle, 0.0
        passed = float(np.cumsum(self.amounts)[self.k]) - self.left
        self.inner = _Feed(model.model, origin.at(cycles * model.model_period + passed))

    def next(self) -> Arrival:
        (gap, size), factor = self.inner.next(), self.factors[self.k]
        if factor and gap < self.left + self.lost:
            after = self.left - gap
            self.left, self.lost = after, self.lost + ((self.left - after) - gap)
            return gap * (1 / factor), size
        left = max(self.left + self.lost, 0.0)
        cycles, gap = divmod(gap - left, self.model.model_period)
        seconds = (left / factor if factor else self.idle) + cycles * self.model.period
        self.k = (self.k + 1) % len(self.factors)
        while gap >= self.amounts[self.k]:
            gap, seconds = gap - self.amounts[self.k], seconds + self.model.durations[self.k]
            self.k = (self.k + 1) % len(self.factors)
        self.left, self.lost = self.amounts[self.k] - gap, 0.0
        return float(seconds + gap / self.factors[self.k]), size


@source.register(m.Periodic)
class _Periodic(_OneByOne):
    """`late` is how long after its slot the last arrival came."""

    def __init__(self, model: m.Periodic, origin: Origin) -> None:
        super().__init__(model)
        self.model, (u, v), (lead, spread) = model, _start_uniforms(origin, 2), model.lead_slots
        self.offsets = _Feed(model.offsets, origin.child(0))
        self.steps = _Feed(model.steps, origin.child(1))
        period, phase = model.period, model.phase
        offset = u * period if phase is None else math.fmod(phase - origin.time, period)
        slot, self.late, time = float(-lead - math.floor(v * spread)), -math.inf, 0.0
        while time <= 0:
            slot += (slots := self.slots())
            self.late = max(self.offsets.next()[0], self.late - slots * period)
            time = offset + slot * period + self.late
        self.first = [(time, 0.0)]

    def slots(self) -> float:
        return self.model.extra_slots + self.steps.next_whole()

    def next(self) -> Arrival:
        step, jitter = self.slots() * self.model.period, self.offsets.next()[0]
        gap = step + (jitter - self.late)
        self.late = jitter if gap >= 0 else self.late - step
        return max(gap, 0.0), 0.0


@dataclass
class _Burst:
    time: float
    size: float
    left: float


@source.register(m.Bursts)
class _Bursts(_OneByOne):
    """Times count from the latest start. `active` has the bursts in progress, the next one last."""

    def __init__(self, model: m.Bursts, origin: Origin) -> None:
        super().__init__(model)
        self.model, self.now, self.active = model, 0.0, list[_Burst]()
        self.starts = _Feed(model.starts, origin.child(0).at(origin.time - model.lead))
        self.counts = _Feed(model.counts, origin.child(1))
        self.inner = _Feed(model.inner, origin.child(2))
        self.coming = self.starts.first_after(warm_up(model.starts), *_start_uniforms(origin, 1))
        time, size = -model.lead, 0.0
        while time <= 1e-9 * model.lead:
            gap, size = self.next()
            time += gap
        self.first = [(time, size)]

    def begin_burst(self) -> None:
        (shift, size), self.coming = self.coming, self.starts.next()
        self.now -= shift
        for burst in self.active:
            burst.time -= shift
        if count := self.counts.next_whole():
            if self.has_sizes and not self.model.starts.has_sizes:
                size = self.inner.next()[1]
            if len(self.active) == self.model.max_active:
                count += self.active.pop(0).left
            self.active.append(_Burst(0.0, size, count))

    def next(self) -> Arrival:
        while not self.active or self.active[-1].time > self.coming[0]:
            self.begin_burst()
        burst = self.active.pop()
        arrival, self.now = (burst.time - self.now, burst.size), burst.time
        if burst.left > 1:
            gap, size = self.inner.next()
            size = size if self.model.inner.has_sizes else burst.size
            self.active.append(_Burst(burst.time + gap, size, burst.left - 1))
            self.active.sort(key=lambda each: -each.time)
        return arrival


@source.register(m.Superposition)
class _Superposition(_OneByOne):
    """Times count from an origin that moves up every EPOCH arrivals. Those whose first BITS bits
    agree are ties, which go by the senders' order."""

    EPOCH, BITS = 1024, 43

    def __init__(self, model: m.Superposition, origin: Origin) -> None:
        super().__init__(model)
        senders, self.now, self.made = model.senders, 0.0, 0
        self.feeds = [_Feed(sender, origin.child(i)) for i, sender in enumerate(senders)]
        starts = zip(self.feeds, senders, _start_uniforms(origin, len(senders)), strict=True)
        self.heap = sorted(
            self.entry(i, *feed.first_after(warm_up(sender), u))
            for i, (feed, sender, u) in enumerate(starts)
        )

    def entry(self, sender: int, time: float, size: float) -> tuple[float, int, float, float]:
        fraction, exponent = math.frexp(time)
        rank = math.ldexp(math.floor(fraction * 2**self.BITS), exponent - self.BITS)
        return rank, sender, time, size

    def next(self) -> Arrival:
        if self.made == self.EPOCH:
            self.heap = sorted(self.entry(i, max(t - self.now, 0.0), s) for _, i, t, s in self.heap)
            self.now, self.made = 0.0, 0
        _, sender, time, size = self.heap[0]
        arrival, self.now = (max(time - self.now, 0.0), size), max(time, self.now)
        gap, size = self.feeds[sender].next()
        heapq.heapreplace(self.heap, self.entry(sender, time + gap, size))
        self.made += 1
        return arrival
