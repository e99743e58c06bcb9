"""The clocks that a trace shows: the step of its time stamps, a periodic grid, and cycles."""

from functools import cached_property

import numpy as np

from bridge.analysis.periods import clock_tick, find_periods
from bridge.analysis.time_units import time_text
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.structure.grid import Grid, find_grid
from bridge.fitting.auto.structure.rate_profiles import RateProfile, cycle_profile
from bridge.fitting.auto.traffic import Traffic
from bridge.models import Slotted

_FEWEST_IN_A_CYCLE = 30
_LEAST_VARIATION = 0.1  # of a cycle's rate, for the model to have one


class Clocks:
    def __init__(self, traffic: Traffic, seed: int) -> None:
        self._traffic, self._seed = traffic, seed

    @cached_property
    def tick(self) -> float | None:
        return clock_tick(self._traffic.gaps)

    @cached_property
    def grid(self) -> Grid | None:
        return find_grid(self._traffic, self.tick)

    @cached_property
    def smooth(self) -> Traffic:
        """The trace with each arrival at a random time within its tick, if the clock is coarse."""
        traffic = self._traffic
        if not self.tick:
            return traffic
        spread = np.random.default_rng(self._seed).uniform(0, self.tick, len(traffic) + 1)
        times = np.sort(traffic.times + spread)
        return traffic.at_times((times - times[0]) * (len(traffic) / np.ptp(times)))

    @cached_property
    def cycles(self) -> list[RateProfile]:
        """The strongest period that holds many arrivals, after its longest multiple if any."""
        unit, shortest = self._traffic.unit, max(_FEWEST_IN_A_CYCLE, 2 * (self.tick or 0))
        periods = [each.period / unit for each in find_periods(self._traffic.times * unit)]
        periods = [period for period in periods if period > shortest]
        if not periods:
            return []
        ratios = np.divide(periods, periods[0])
        multiples = np.rint(ratios[np.abs(ratios - np.rint(ratios)) < 2e-3 * ratios])
        lengths = [periods[0] * multiple for multiple in sorted({1, multiples.max()}, reverse=True)]
        profiles = [cycle_profile(self.smooth, length) for length in lengths]
        return [profile for profile in profiles if profile.variation > _LEAST_VARIATION]

    def on_ticks(self, candidate: Candidate) -> Candidate:
        """A candidate for the `smooth` trace, with its arrivals put back on the clock's steps."""
        if not (tick := self.tick):
            return candidate
        finding = f"time stamps in steps of {time_text(tick * self._traffic.unit)}"
        return candidate.inside(lambda model: Slotted(model, tick), finding)
