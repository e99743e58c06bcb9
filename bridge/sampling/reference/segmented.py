"""The reference sources of a schedule of segments, and of the models on a grid of slots."""

import math

import numpy as np

from bridge import models as m
from bridge.arrays import Floats
from bridge.models.segmented import LEAST_IDLE_SHARE
from bridge.sampling import substreams as variates
from bridge.sampling.reference.sources import Block, Origin, Source, source, source_of
from bridge.sampling.substreams import Purpose

_AHEAD = 2048


class _Lookahead:
    """A model's next arrivals, as a row of gaps and a row of sizes."""

    def __init__(self, model: m.Model, origin: Origin) -> None:
        self.source, self.rows = source_of(model, origin), np.empty((2, 0))

    def peek(self, n: int) -> Floats:
        if self.rows.shape[1] < n:
            gaps, sizes = self.source.draw(max(n, _AHEAD))
            self.rows = np.hstack([self.rows, [gaps, 0 * gaps if sizes is None else sizes]])
        return self.rows[:, :n]

    def take(self, n: int) -> Floats:
        taken, self.rows = self.rows[:, :n].copy(), self.rows[:, n:]
        return taken


def _phase(time: float, period: float) -> float:
    """From 0 to below the period. The first remainder of a tiny negative time is the period."""
    return time % period % period


def _stretched(gaps: Floats, time: float, mean: float) -> Floats:
    busy = np.minimum(gaps, mean)
    idle = gaps - busy
    if idle.sum() > LEAST_IDLE_SHARE * gaps.sum() and time >= busy.sum():
        return busy + idle * ((time - busy.sum()) / idle.sum())
    return gaps * (time / gaps.sum()) if gaps.any() else np.append(time, gaps[1:])


@source.register(m.Segmented)
class _Segmented(Source):
    def __init__(self, model: m.Segmented, origin: Origin) -> None:
        self.model, self.ready = model, np.empty((2, 0))
        self.parts = [_Lookahead(part, origin.child(i)) for i, part in enumerate(model.models)]
        self.shifts = origin.of(Purpose.CHOICE, variates.uniforms)
        ends = np.cumsum(model.durations)
        phase = _phase(origin.time, ends[-1])
        self.segment = int(np.searchsorted(ends, phase, "right"))
        self.time_left, self.waited, self.fresh = ends[self.segment] - phase, 0.0, True
        if model.work is not None:
            first = origin.of(Purpose.START_CHOICE, variates.uniforms).take(len(self.parts))
            self.owed = -first * model.mean_work
            share = self.time_left / model.durations[self.segment]
            self.owed[model.choices[self.segment]] += model.work[self.segment] * share

    def _next_segment(self) -> None:
        model = self.model
        self.waited += self.time_left
        self.segment = (self.segment + 1) % len(model.durations)
        self.time_left, self.fresh = model.durations[self.segment], True
        if model.work is not None:
            self.owed[model.choices[self.segment]] += model.work[self.segment]

    def _by_time(self, i: int) -> Floats:
        ahead = self.parts[i].peek(256)[0]
        left = np.subtract.accumulate(np.append(self.time_left, ahead))
        count = int((left[1:] >= 0).sum())
        taken, self.time_left = self.parts[i].take(count), left[count]
        if count:
            taken[0, 0] += self.waited
            self.waited = 0.0
        if count < len(ahead):
            ahead[count] -= self.time_left
            self._next_segment()
        return taken

    def _by_work(self, i: int) -> Floats:
        model, owed = self.model, self.owed[i]
        if owed <= 0:
            self._next_segment()
            return np.empty((2, 0))
        work = self.parts[i].peek(model.windows[i])[1] + model.overhead
        left = np.subtract.accumulate(np.append(owed, work))
        count = int((left[:-1] > 0).sum())
        taken, self.owed[i] = self.parts[i].take(count), left[count]
        time = self.time_left * ((owed - max(left[count], 0.0)) / owed)
        self.time_left -= time
        taken[0] = _stretched(taken[0], time, model.pauses[i])
        if self.fresh:  # so that no arrival falls on the segment's end in every stream
            earlier = self.shifts.take(1)[0] * taken[0, 0]
            taken[0, 0] += self.waited - earlier
            self.waited, self.fresh = earlier, False
        return taken

    def draw(self, n: int) -> Block:
        fill = self._by_time if self.model.work is None else self._by_work
        parts, count = [self.ready], self.ready.shape[1]
        while count < n:
            parts.append(fill(self.model.choices[self.segment]))
            count += parts[-1].shape[1]
        (gaps, sizes), self.ready = np.split(np.hstack(parts), [n], axis=1)
        return gaps, sizes if self.model.has_sizes else None


def _since_slot(model: m.Slotted | m.Aligned, origin: Origin) -> float:
    """The time from the last slot to the stream's start, in periods."""
    if model.has_clock:
        return _phase(origin.time / model.period, 1.0)
    return float(origin.of(Purpose.START_CHOICE, variates.uniforms).take(variates.BLOCK)[-1])


@source.register(m.Slotted)
class _Slotted(Source):
    """`position` is the inner model's time from the last slot taken, in whole units."""

    def __init__(self, model: m.Slotted, origin: Origin) -> None:
        self.period, self.units = model.period, 2**model.fraction_bits
        self.position, self.late = 0, _since_slot(model, origin)
        self.inner = source_of(model.model, origin.at(origin.time - self.late * model.period))

    def draw(self, n: int) -> Block:
        gaps, sizes = self.inner.draw(n)
        moved = []
        for step in np.rint(gaps / self.period * self.units).tolist():
            self.position += max(int(step), 1 if self.late else 0)  # no slot before the start
            slots = -(-self.position // self.units)
            moved.append((slots - self.late) * self.period)
            self.position, self.late = self.position - slots * self.units, 0.0
        return np.array(moved), sizes


@source.register(m.Aligned)
class _Aligned(Source):
    def __init__(self, model: m.Aligned, origin: Origin) -> None:
        self.period, self.inner = model.period, source_of(model.model, origin)
        self.burst_gap, self.since = model.burst_gap, _since_slot(model, origin) * model.period
        self.jitter = model.jitter and source_of(model.jitter, origin.child(1))

    def draw(self, n: int) -> Block:
        gaps, sizes = self.inner.draw(n)
        moved, starts = gaps.tolist(), int((gaps > self.burst_gap).sum())
        jitters = iter(self.jitter.take(starts) if self.jitter and starts else np.zeros(starts))
        for i, gap in enumerate(moved):
            if gap > self.burst_gap:
                slot = max(1, math.floor((self.since + gap) / self.period + 0.5)) * self.period
                wanted = slot + next(jitters) - self.since
                if abs(wanted - gap) > 1e-6 * self.period:
                    moved[i] = max(wanted, 0.0)
                self.since -= slot
            self.since += moved[i]
        return np.array(moved), sizes
