"""The candidates that are proposed for a trace, by kind."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from bridge.analysis.time_units import time_text
from bridge.arrays import Ints
from bridge.fitting.auto.candidate import Candidate, fixed
from bridge.fitting.auto.candidates import regimes
from bridge.fitting.auto.candidates.gaussian import multiscale
from bridge.fitting.auto.candidates.schedules import MAX_SEGMENTS, Schedule, most_segments
from bridge.fitting.auto.candidates.ssmp import ssmp_candidates
from bridge.fitting.auto.objective import LinkObjective
from bridge.fitting.auto.structure.clocks import Clocks
from bridge.fitting.auto.structure.independence import all_independent, sizes_independent
from bridge.fitting.auto.structure.rate_profiles import shift_profile, whole_cycles
from bridge.fitting.auto.structure.segments import Segments, best_cuts
from bridge.fitting.auto.traffic import Traffic, distribution_of
from bridge.fitting.core.request import FitRequest
from bridge.fitting.gaussian.wavelet_target import TimeScales

# The fewest arrivals for each kind of model.
FOR_A_CHAIN, FOR_REGIMES, FOR_AN_SSMP = 600, 3000, 50_000
_FEW_SHIFTS, _MOST_SHIFTS, _SEGMENTS_A_CYCLE = 5, 50, 1.5
_HARMLESS_CHANGE = 0.07  # of a link's mean wait, by completing the last cycle
_HARMLESS_RATE = 0.02  # the same, of the mean rate


def independent(traffic: Traffic) -> Candidate:
    model = traffic.with_independent_sizes(distribution_of(traffic.gaps))
    if not np.ptp(traffic.gaps):
        return fixed("deterministic", model, f"an arrival every {time_text(traffic.unit)}")
    return fixed("independent", model, f"{traffic.contents} that are independent")


class Proposals:
    def __init__(self, request: FitRequest) -> None:
        sizes = None if request.sizes is None else np.asarray(request.sizes, np.float64)
        self._request = request
        self.traffic = Traffic(request.gaps, sizes, request.size_kind, request.unit)
        self.clocks = Clocks(self.traffic, request.seed)

    @cached_property
    def _scales(self) -> TimeScales:
        return TimeScales(self.traffic.gaps, self._request.lags)

    def _in_context(self, make: Callable[[Traffic], Iterator[Candidate]]) -> Iterator[Candidate]:
        """The candidates that `make` gives, on the trace's grid or under its cycle."""
        grid, cycles = self.clocks.grid, self.clocks.cycles
        if grid:
            yield from map(grid.aligned, make(self.traffic))
        for profile in cycles[:1]:
            for inner in make(profile.evened_out()):
                finding = profile.describe("a cycle of {}")
                yield self.clocks.on_ticks(profile.over(inner, "cycle", finding, inner.size > 0))
        if not (grid or cycles):
            yield from make(self.traffic)

    def periodic(self) -> Iterator[Candidate]:
        if self.clocks.grid:
            yield self.clocks.grid.independent()

    def short_memory(self) -> Iterator[Candidate]:
        def make(traffic: Traffic) -> Iterator[Candidate]:
            evened = traffic is not self.traffic
            plain = len(traffic) < FOR_A_CHAIN or (evened and all_independent(traffic))
            yield independent(traffic) if plain else regimes.short_memory(traffic)

        return self._in_context(make)

    def multiscale(self) -> Candidate:
        marginal = self._request.marginal or distribution_of(self.traffic.gaps)
        found = multiscale(marginal, self._scales, self._request.order)
        if self.traffic.sizes is None:
            return found
        finding = "sizes that are drawn independently"
        return found.inside(self.traffic.with_independent_sizes, finding)

    def gaussian(self) -> Iterator[Candidate]:
        clocked = self.clocks.grid or self.clocks.cycles
        if not clocked and np.ptp(self.traffic.gaps) and sizes_independent(self.traffic):
            yield self.multiscale()

    def regimes(self) -> Iterator[Candidate]:
        def make(traffic: Traffic) -> Iterator[Candidate]:
            if traffic is self.traffic and traffic.sizes is None and len(traffic) >= FOR_AN_SSMP:
                yield from ssmp_candidates(traffic.gaps, self._scales)
            elif len(traffic) >= FOR_REGIMES:
                yield regimes.with_regimes(traffic, int(np.sqrt(len(traffic))) * 2, (8, 1))
                if not self.clocks.grid:
                    yield regimes.with_regimes(traffic, 25, (5, 3))

        return self._in_context(make)

    def shifts(self) -> Iterator[Candidate]:
        """A few changes of rate, if they are all that sets the trace apart from independence."""
        if self.clocks.cycles:
            return
        profile = shift_profile(self.clocks.smooth, most_segments(self.traffic))
        levels = len(profile.factors)
        if 1 < levels <= _MOST_SHIFTS and all_independent(even := profile.evened_out()):
            what = profile.describe(
                f"{levels} levels of rate in a schedule that repeats after {{}}"
            )
            found = profile.over(independent(even), "shifts", what, levels > _FEW_SHIFTS)
            yield self.clocks.on_ticks(found)

    def _of_whole_cycles(self, objective: LinkObjective) -> tuple[Traffic, list[str]]:
        """The trace, continued to whole cycles where that changes its load on links little."""
        smooth, cycles = self.clocks.smooth, self.clocks.cycles
        shortest = _SEGMENTS_A_CYCLE * len(smooth) / most_segments(smooth)
        resolved = [profile for profile in cycles if profile.durations.sum() > shortest]
        for profile in resolved:
            longer = whole_cycles(smooth, profile.durations.sum())
            if profile is not resolved[-1] and abs(longer.gaps.mean() - 1) > _HARMLESS_RATE:
                continue  # whole days then, in place of whole weeks
            own, other = (objective.replayed(each).figures[:, 0] for each in (smooth, longer))
            if np.abs(own - other).max() < _HARMLESS_CHANGE:
                return longer, [profile.describe("a cycle of {}")]
        kept = ", which the model leaves out"
        if resolved:
            kept = "; the schedule shows it, but shifts its phase when it repeats"
        return smooth, [profile.describe("a cycle of {}") + kept for profile in cycles[:1]]

    def schedules(self, objective: LinkObjective) -> Iterator[Callable[[], Iterator[Candidate]]]:
        """Groups of candidates. A group is made only if those before it fell short."""
        most = most_segments(self.traffic)

        @cache
        def cut() -> tuple[Traffic, list[str], Ints]:
            traffic, findings = self._of_whole_cycles(objective)
            if grid := self.clocks.grid:
                findings.insert(0, f"{grid.finding}; the model keeps that spacing only roughly")
            return traffic, findings, best_cuts(traffic, most)

        def group(count: int) -> Iterator[Candidate]:
            traffic, findings, cuts = cut()
            schedule = Schedule(Segments(traffic, np.sort(cuts[: count + 1])))
            for found in map(schedule.candidate, (1024, 96) if schedule.long else (1024, 96, 32)):
                yield self.clocks.on_ticks(replace(found, findings=[*findings, *found.findings]))

        fewer = most >= 16 and most < MAX_SEGMENTS
        return (partial(group, count) for count in (most, most // 4)[: 1 + fewer])
