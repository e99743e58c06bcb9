"""The lanes that climb under one guide, and the contest between guides."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.estimate import Estimate
from bridge.analysis.queues.core.correlation_length import memory
from bridge.analysis.queues.core.results import loss_terms, measured
from bridge.analysis.queues.core.threads import in_parallel
from bridge.analysis.queues.restart.importance import forecasts, upstream_shares
from bridge.analysis.queues.restart.replica import Guide, Lane, OutOfBudget, Setup
from bridge.analysis.queues.restart.thresholds import Ladder, Pace, climb
from bridge.arrays import Ints

LANES = 32
# The relative variance that the pilot plans for one climb in one lane.
PLANNED_VARIANCE = 0.5
# A guide whose trial round shows more than this gets rivals.
POOR_VARIANCE = 2.0
# A poor guide misses the paths that matter, and is too low with a small error. No unbiased run is
# this many times too high but once in as many (Markov's inequality), so the lower is at fault.
MOST_APART = 30
FEWEST_STRETCHES = 2


class Budget:
    """Arrivals that are lent to lanes in equal shares, so that the threads' order cannot matter."""

    def __init__(self, arrivals: int) -> None:
        self.total = self.left = arrivals

    @property
    def spent(self) -> int:
        return self.total - self.left

    def lend(self, lanes: Sequence[Lane], arrivals: float) -> None:
        for lane in lanes:
            lane.budget = int(min(arrivals, self.left) / len(lanes))
        self.left -= sum(lane.budget for lane in lanes)

    def collect(self, lanes: Sequence[Lane]) -> None:
        for lane in lanes:
            self.left += lane.budget
            lane.budget = 0


class Climbers:
    """The lanes of one guide, and the sum of their completed rounds."""

    def __init__(self, setup: Setup, guide: Guide, ladder: Ladder, pace: Pace) -> None:
        self.ladder, self._pace, self._places = ladder, pace, setup.row[-1].places
        self._lanes = [Lane(setup, guide) for _ in range(LANES)]
        self._cold = set(self._lanes)
        self._efforts = ladder.efforts(PLANNED_VARIANCE)
        self._efforts[0] = max(self._efforts[0], FEWEST_STRETCHES)
        self.cost = LANES * float(self._efforts @ ladder.costs)
        self.forget()

    def forget(self) -> None:
        self.tallies = np.zeros((LANES, self._places + 2, 3))
        self.size = 0.0
        for lane in self._lanes:
            lane.state_visits[:] = 0
        # What one loss in the highest stage that a lane reached would have added to the tallies.
        self.finest_weight = 0.0

    def _climb(self, lane: Lane, trials: list[int]) -> float | None:
        lane.tally[:] = 0
        ceilings: list[int | None] = [*self.ladder.levels, None]
        keeps, weight = [*trials[1:], 0], 1.0
        try:
            if lane in self._cold:
                lane.walk(1, self._pace.warm_up)
                self._cold.remove(lane)
            outcome = lane.walk(
                trials[0], self._pace.stretch, ceiling=ceilings[0], keep=keeps[0], weight=weight
            )
            for i, floor in enumerate(self.ladder.levels, 1):
                if not outcome.entrances:
                    break
                weight *= outcome.entrances / trials[i]
                outcome = lane.stage(outcome.saved, trials[i], floor, ceilings[i], keeps[i], weight)
        except OutOfBudget:
            return None
        return weight

    def round(self, size: float, budget: Budget, most: float, threads: int | None) -> bool:
        """One climb in each lane, `size` times the planned one. False if it was cut short.

        Then it is dropped in all lanes: the ones that finished are those where little happened.
        """
        trials = [math.ceil(size * effort) for effort in self._efforts]
        budget.lend(self._lanes, most)
        weights = in_parallel(lambda lane: self._climb(lane, trials), self._lanes, threads)
        budget.collect(self._lanes)
        if None in weights:
            return False
        self.tallies += [lane.tally for lane in self._lanes]
        self.size += size
        self.finest_weight = float(np.median(np.array(weights)))
        return True

    @property
    def lanes_by_state(self) -> Ints:
        """For each state of the source's chain, how many lanes have been there."""
        return np.sum([lane.state_visits > 0 for lane in self._lanes], axis=0)

    @property
    def loss(self) -> Estimate:
        return measured(*loss_terms(self.tallies, self._places))

    @property
    def variance(self) -> float:
        """The relative variance of one planned climb in one lane, as measured."""
        return self.loss.relative_error**2 * LANES * self.size if self.loss.value else math.inf


def _try_guide(
    setup: Setup, guide: Guide, pace: Pace, budget: Budget, threads: int | None
) -> Climbers:
    pilot = Lane(setup, guide)
    budget.lend([pilot], budget.total / 20)
    climbers = Climbers(setup, guide, climb(pilot, pace), pace)
    budget.collect([pilot])
    share = budget.total / 10
    climbers.round(min(1.0, share / 4 / climbers.cost), budget, share, threads)
    return climbers


def most_promising(rivals: Sequence[Climbers]) -> Climbers:
    """The one that needs the least work for a given error, of those that seem to work at all."""
    highest = max(each.loss.value for each in rivals)

    def faults_and_work(climbers: Climbers) -> tuple[bool, bool, float]:
        # When one lane carries nearly everything, the measured variance is only a lower bound.
        return (
            climbers.loss.value * MOST_APART < highest,
            not climbers.loss.relative_error < 0.5,
            max(climbers.variance, PLANNED_VARIANCE / 2) * climbers.cost,
        )

    return min(rivals, key=faults_and_work)


def unsplit(
    setup: Setup, pace: Pace, arrivals: float, budget: Budget, threads: int | None
) -> Climbers:
    """A plain run of about that many arrivals, as a ladder without levels."""
    climbers = Climbers(setup, Guide(), Ladder([], [pace.stretch], [1.0]), pace)
    climbers.round(arrivals / climbers.cost, budget, budget.left / 2 + arrivals, threads)
    return climbers


def try_guides(setup: Setup, pace: Pace, budget: Budget, threads: int | None) -> list[Climbers]:
    """A pilot and a trial round for the plain guides and, where they may fail, for their rivals."""
    guides = upstream_shares(setup) or [Guide()]
    rivals = [_try_guide(setup, guide, pace, budget, threads) for guide in guides]
    best = most_promising(rivals)
    remembers = memory(setup.model) > 0 and len(best.ladder.levels) > 1
    if remembers or pace.for_rare_states or best.variance > POOR_VARIANCE:
        upstream = guides[rivals.index(best)].upstream
        informed, spent = forecasts(setup, budget.total // 50)
        budget.left -= spent
        for guide in informed:
            if budget.left > budget.total / 2:
                guide = replace(guide, upstream=upstream)
                rivals.append(_try_guide(setup, guide, pace, budget, threads))
    # A loss that comes in one leap has no half-way states, and thinning the paths only hides it.
    if pace.for_rare_states:
        rivals.append(unsplit(setup, pace, budget.total / 20, budget, threads))
    return rivals
