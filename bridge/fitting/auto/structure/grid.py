"""Finds arrivals or bursts that keep to a periodic grid, and the candidates for them."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bridge.analysis.time_units import time_text
from bridge.arrays import Floats, Ints
from bridge.fitting.auto.candidate import Candidate, fixed
from bridge.fitting.auto.traffic import Traffic, distribution_of
from bridge.models import Aligned, Bursts, Discrete, Model, Periodic

_FEWEST_SLOTS, _TRACKED = 50, 65  # the phase is followed over so many bursts


@dataclass(frozen=True, eq=False)
class Grid:
    """The arrivals `firsts` follow a gap above `burst_gap`, and lie `offsets` from `slots`."""

    traffic: Traffic
    burst_gap: float
    period: float
    firsts: Ints
    slots: Ints
    offsets: Floats

    @property
    def missed(self) -> float:
        """The share of slots that are empty."""
        return max(0.0, 1 - (len(self.slots) - 1) / (self.slots[-1] - self.slots[0]))

    @property
    def burst_length(self) -> float:
        return len(self.traffic) / len(self.firsts)

    @property
    def finding(self) -> str:
        unit = self.traffic.unit
        text = f"an arrival every {time_text(self.period * unit)}"
        if self.burst_length > 1.01:
            what = "packets" if self.traffic.size_kind in ("frame", "ip", "payload") else "arrivals"
            text = f"a burst{text[10:]}, of {self.burst_length:.2g} {what} on average"
        if self.offsets.std() > 1e-4 * self.period:
            text += f", with a jitter of {time_text(self.offsets.std() * unit)}"
        return text + (f"; {self.missed:.1%} of the slots are empty" if self.missed > 5e-4 else "")

    def independent(self) -> Candidate:
        """The plainest model: jitter, empty slots, burst lengths and sizes are all independent."""
        traffic = self.traffic
        model: Model = Periodic(self.period, distribution_of(self.offsets, 48), self.missed)
        if len(self.firsts) < len(traffic) * 0.999:
            inner = distribution_of(traffic.gaps[traffic.gaps <= self.burst_gap], 128)
            model = Bursts(model, Discrete.from_samples(np.diff(self.firsts)), inner)
        name = "periodic" if isinstance(model, Periodic) else "periodic bursts"
        return fixed(name, traffic.with_independent_sizes(model), self.finding)

    def aligned(self, candidate: Candidate) -> Candidate:
        jitter = distribution_of(self.offsets, 48)
        return candidate.inside(
            lambda model: Aligned(model, self.period, self.burst_gap, jitter),
            self.finding,
            "periodic",
        )


def _grid(traffic: Traffic, burst_gap: float, typical: float) -> Grid | None:
    firsts = np.flatnonzero(traffic.gaps > burst_gap)
    times = traffic.times[firsts + 1]
    intervals = np.diff(times)
    if len(firsts) < _FEWEST_SLOTS:
        return None
    period = float(np.quantile(intervals[:20_000], typical))
    for _ in range(3):
        near = intervals[np.abs(intervals / period - 1) < 0.49]
        if not len(near):
            return None
        period = near.mean()
    if abs(np.exp(2j * np.pi * intervals[:20_000] / period).mean()) < 0.3:
        return None
    turns = times / period
    phasors = uniform_filter1d(np.exp(2j * np.pi * turns), _TRACKED, mode="reflect")
    slots = np.rint(turns - np.unwrap(np.angle(phasors)) / (2 * np.pi)).astype(np.int64)
    if np.abs(phasors).mean() < 0.5 or np.mean(np.diff(slots) < 1) > 0.02:
        return None
    period = float(np.polyfit(slots, times, 1)[0])
    offsets = times - period * slots
    # Without a grid, the offsets are a random walk: 24 steps go 5 times as far as one.
    step, walk = (np.quantile(np.abs(offsets[lag:] - offsets[:-lag]), 0.8) for lag in (1, 24))
    if walk > 2.5 * step + 1e-3 * period or len(slots) < 0.1 * np.ptp(slots):
        return None
    offsets -= uniform_filter1d(offsets, _TRACKED, mode="reflect")  # the sender's clock wanders
    return Grid(traffic, burst_gap, period, firsts, slots, offsets)


def find_grid(traffic: Traffic, tick: float | None) -> Grid | None:
    """Tries single arrivals and then bursts. The ticks of a coarse clock are no grid, unless
    nearly all of them are used."""
    ordered = np.sort(traffic.gaps[:: len(traffic) // 50_000 + 1])
    pause = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]  # holds the median time
    start = traffic.part(slice(200_000))  # of a long trace, where most tries fail at little cost
    for burst_gap in (0.01 * min(pause, 1), 0.3 * pause, 0.1 * pause):
        for typical in (0.5, 0.1):
            grid = _grid(start, burst_gap, typical)
            if grid and len(start) < len(traffic):
                grid = _grid(traffic, burst_gap, typical)
            if grid and not (tick and grid.period < 1.5 * tick and grid.missed > 0.1):
                return grid
    return None
