"""The automatic fit: tries kinds of model from the plainest up, and refines the best of them."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from bridge.analysis.periods import clock_tick, find_periods
from bridge.errors import ModelError
from bridge.fitting.auto import regimes
from bridge.fitting.auto.candidate import Candidate, duration, fixed
from bridge.fitting.auto.gaussian import multiscale
from bridge.fitting.auto.grid import find_grid
from bridge.fitting.auto.independence import all_independent
from bridge.fitting.auto.objective import LinkObjective
from bridge.fitting.auto.rate_profiles import (
    RateProfile,
    cycle_profile,
    shift_profile,
    whole_cycles,
)
from bridge.fitting.auto.refinement import Iterate, Refiner
from bridge.fitting.auto.rounding import rounded
from bridge.fitting.auto.schedules import Schedule, most_segments
from bridge.fitting.auto.segments import Segments, best_cuts
from bridge.fitting.auto.traffic import Traffic, distribution_of
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.models import Slotted

_log = logging.getLogger(__name__)

FEWEST_FOR_A_CHAIN = 600
# Errors of the mean wait, on the worst link of the bank.
CLOSE, ACCEPTABLE = 0.035, 0.1
# Arrivals that are simulated to score a candidate, and for one round of refinement.
_SCORING, _ROUND = 600_000, 8_000_000
_LEAST_VARIATION = 0.1  # of a cycle's rate, for the model to have one
_MORE_PARAMETERS = 1.5  # a candidate later in the order must be better by this factor


class Search:
    def __init__(self, request: FitRequest) -> None:
        sizes = None if request.sizes is None else request.sizes.astype(np.float64)
        self.request = request
        self.traffic = Traffic(request.gaps, sizes, request.size_kind, request.unit)
        self._done = 0.0

    @cached_property
    def refiner(self) -> Refiner:
        return Refiner(LinkObjective(self.traffic, self.request.seed), self.request.seed)

    def _say(self, stage: str) -> None:
        self.request.progress(stage, self._done)
        self._done += (1 - self._done) / 8

    # What the trace shows.

    @cached_property
    def tick(self) -> float | None:
        return clock_tick(self.traffic.gaps)

    @cached_property
    def smooth(self) -> Traffic:
        """The trace with each arrival at a random time within its tick, if the clock is coarse."""
        if not self.tick:
            return self.traffic
        spread = np.random.default_rng(self.request.seed).uniform(
            0, self.tick, len(self.traffic) + 1
        )
        times = np.sort(self.traffic.times + spread)
        return self.traffic.at_times((times - times[0]) * (len(self.traffic) / np.ptp(times)))

    @cached_property
    def cycles(self) -> list[RateProfile]:
        """The strongest period that holds many arrivals, after its longest multiple if any."""
        unit = self.traffic.unit
        periods = [each.period / unit for each in find_periods(self.traffic.times * unit)]
        periods = [period for period in periods if period > max(30, 2 * (self.tick or 0))]
        ratios = [period / periods[0] for period in periods]
        multiples = [
            round(ratio) for ratio in ratios if abs(ratio / max(round(ratio), 1) - 1) < 2e-3
        ]
        chosen = sorted({1, max(multiples)}, reverse=True) if periods else []
        profiles = [cycle_profile(self.smooth, periods[0] * multiple) for multiple in chosen]
        return [profile for profile in profiles if profile.variation > _LEAST_VARIATION]

    # Candidates.

    def _on_ticks(self, candidate: Candidate) -> Candidate:
        if not (tick := self.tick):
            return candidate
        finding = f"time stamps in steps of {duration(tick * self.traffic.unit)}"
        return candidate.inside(lambda model: Slotted(model, tick), finding)

    def _plain(self, traffic: Traffic) -> Iterator[Candidate]:
        """Stationary candidates that forget quickly."""
        if len(traffic) < FEWEST_FOR_A_CHAIN or (
            traffic is not self.traffic and all_independent(traffic)
        ):
            yield _independent(traffic)
        else:
            yield regimes.short_memory(traffic)

    def _multiscale(self) -> Candidate:
        request = self.request
        marginal = request.marginal or distribution_of(request.gaps)
        found = multiscale(request.gaps, marginal, request.order, request.lags)
        if self.traffic.sizes is None:
            return found
        finding = "sizes that are drawn independently"
        return found.inside(self.traffic.with_independent_sizes, finding)

    def _long_memory(self, traffic: Traffic) -> Iterator[Candidate]:
        if traffic is self.traffic and np.ptp(traffic.gaps) and not np.ptp(traffic.work):
            yield self._multiscale()
        if len(traffic) >= 5 * FEWEST_FOR_A_CHAIN:
            yield regimes.with_regimes(traffic, 100, (6, 3))

    def _in_context(self, make: Callable[[Traffic], Iterator[Candidate]]) -> Iterator[Candidate]:
        """The candidates that `make` gives, on the trace's grid or under its cycle."""
        if self.grid:
            yield from map(self.grid.aligned, make(self.traffic))
        if self.cycles:
            profile = self.cycles[0]
            for inner in make(profile.evened_out()):
                yield self._on_ticks(
                    profile.over(inner, "cycle", profile.describe("a cycle of {}"))
                )
        elif not self.grid:
            yield from make(self.traffic)

    def _shifts(self) -> Iterator[Candidate]:
        """A few changes of rate, if they are all that sets the trace apart from independence."""
        profile = shift_profile(self.smooth, most_segments(self.traffic))
        if 1 < len(profile.factors) <= 50 and all_independent(even := profile.evened_out()):
            what = f"{len(profile.factors)} levels of rate in a schedule that repeats after {{}}"
            yield self._on_ticks(profile.over(_independent(even), "shifts", profile.describe(what)))

    def _scheduled_traffic(self) -> tuple[Traffic, list[str]]:
        """The trace, continued to whole cycles where that changes its load on links little."""
        objective = self.refiner.objective
        for profile in self.cycles:
            finding = profile.describe("a cycle of {}")
            longer = whole_cycles(self.smooth, profile.durations.sum())
            even = longer.at_times(longer.times / longer.gaps.mean())  # as the schedule will be
            own, other = (objective.replayed(each).figures[:, 0] for each in (self.smooth, even))
            if np.abs(own - other).max() < 2 * CLOSE:
                return longer, [finding]
        kept = "; the schedule shows it, but shifts its phase when it repeats"
        return self.smooth, [
            profile.describe("a cycle of {}") + kept for profile in self.cycles[:1]
        ]

    def _schedules(self) -> Iterator[Candidate]:
        traffic, findings = self._scheduled_traffic()
        most = most_segments(self.traffic)
        cuts = best_cuts(traffic, most)
        for count in (most, most // 4)[: 1 + (most >= 16)]:
            schedule = Schedule(Segments(traffic, np.sort(cuts[: count + 1])), held=True)
            for window in (1024, 96, 32):
                found = schedule.candidate(window)
                yield self._on_ticks(replace(found, findings=[*findings, *found.findings]))

    def _schedules_on_the_grid(self) -> Iterator[Candidate]:
        if self.grid:
            most = most_segments(self.traffic)
            cuts = best_cuts(self.traffic, most)
            for count in (most // 4, most // 2)[most < 16 :]:
                segments = Segments(self.traffic, np.sort(cuts[: count + 1]))
                yield self.grid.aligned(Schedule(segments, held=False).candidate())

    # Choosing.

    def _scored(self, candidates: Iterable[Candidate]) -> list[Iterate]:
        """In the order given, up to the first that is close."""
        field: list[Iterate] = []
        for candidate in candidates:
            self._say(f"trying {candidate.name}")
            with suppress(ModelError):
                field.append(self.refiner.measured(candidate, _SCORING))
                _log.debug("scored %s", field[-1])
            if field and (field[-1].worst_wait < CLOSE or out_of_time()):
                break
        return field

    def refined(self, point: Iterate, rounds: int = 3) -> Iterate:
        arrivals = _ROUND
        for _ in range(rounds if point.candidate.size else 0):
            if out_of_time() or np.abs(point.residuals[: point.errors.size]).max() < 1:
                break
            self._say(f"refining {point.candidate.name}")
            before, point = point, self.refiner.improved(point, arrivals)
            _log.debug("refined %s", point)
            if point.cost > 0.85 * before.cost and before.slopes is not None:
                break
            arrivals = arrivals * (2 if point.model.clock_period is None else 1)
        return point

    def _explained(self, field: list[Iterate]) -> bool:
        return any(self.refiner.objective.explains(point.model) for point in field)

    def best(self) -> Iterate:
        self.grid = find_grid(self.traffic, self.tick)
        field = self._scored([self.grid.independent()] if self.grid else [])
        if field and field[0].worst_wait < CLOSE:
            return field[0]
        field += self._scored(self._in_context(self._plain))
        may_schedule = not self.request.stationary and most_segments(self.traffic) >= 2
        shifts = self._scored(self._shifts() if may_schedule and not self.cycles else [])
        if self._explained(shifts):
            return shifts[0]
        if _best(field).worst_wait < CLOSE or self._explained(field):
            may_schedule = False
        if _best(field).worst_wait >= CLOSE and not out_of_time():
            field += self._scored(self._in_context(self._long_memory))
        if not may_schedule or out_of_time():
            return self.refined(_best(field))
        stationary = _best(field)
        if stationary.worst_wait < 3 * ACCEPTABLE and self._explained([stationary]):
            stationary = self.refined(stationary)
            if stationary.worst_wait < ACCEPTABLE:
                return stationary
        finalists = [stationary]
        for kind in (self._schedules_on_the_grid, self._schedules):
            if not out_of_time() and (scored := self._scored(kind())):
                finalists.append(self.refined(min(scored, key=lambda point: point.cost)))
                if finalists[-1].worst_wait < ACCEPTABLE:
                    break
        return _best(finalists)


def _best(field: list[Iterate]) -> Iterate:
    """The field is in the order of simplicity."""
    costs = [point.cost * _MORE_PARAMETERS**place for place, point in enumerate(field)]
    return field[int(np.argmin(costs))]


def _independent(traffic: Traffic) -> Candidate:
    model = traffic.with_independent_sizes(distribution_of(traffic.gaps))
    if not np.ptp(traffic.gaps):
        return fixed("deterministic", model, f"an arrival every {duration(traffic.unit)}")
    what = "gaps" if traffic.sizes is None else "gaps and sizes"
    return fixed("independent", model, f"{what} that are independent")


def _result(request: FitRequest, family: str, chosen: Iterate | Candidate) -> FitResult:
    if isinstance(chosen, Candidate):
        candidate, model, errors = chosen, chosen.model(np.empty(0)), {}
    else:
        waits = np.expm1(chosen.errors[:, 0]).ravel()
        candidate, model = chosen.candidate, chosen.model
        errors = {"queue": float(waits[np.abs(waits).argmax()])}
    model = model.times(request.unit)
    return FitResult(
        model if request.marginal else rounded(model),
        family,
        True,
        errors=errors,
        details={"chosen": candidate.name},
        findings=list(candidate.findings),
    )


def fit_multiscale(request: FitRequest, family: str = "multiscale") -> FitResult:
    search = Search(request)
    best = search.refined(search.refiner.measured(search._multiscale(), _SCORING))
    return _result(request, family, best)


def fit_auto(request: FitRequest) -> FitResult:
    search = Search(request)
    if all_independent(search.traffic):
        return _result(request, "auto", _independent(search.traffic))
    if request.marginal or request.order or request.lags:
        return fit_multiscale(request, "auto")
    return _result(request, "auto", search.best())
