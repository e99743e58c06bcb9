"""Rare losses by multi-stage RESTART.

A climb starts with a plain run, which saves the state whenever the score rises through the first
level. The second stage restarts from those states with fresh random numbers, until the score falls
below the level again, and saves the rises through the second level; and so on. If a stage of
weight w sees e rises and the next has n trials, these get the weight w·e/n. The weighted tallies
are unbiased whatever the levels and the score, which decide the variance only.

LRE's error formula would treat the trials as independent, though they share ancestors. So the
error is taken between lanes: whole climbs that share nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.estimate import Estimate, checked_error
from bridge.analysis.queues.guides import forecasts, upstream_shares
from bridge.analysis.queues.ladder import Ladder, Pace, climb, find_pace, memory
from bridge.analysis.queues.lanes import Guide, Lane, OutOfBudget, Setup
from bridge.analysis.queues.plain import Progress
from bridge.analysis.queues.results import (
    QueueResult,
    figures,
    loss_terms,
    measured,
    shortfall,
)
from bridge.analysis.queues.system import (
    DEFAULT_BUDGET,
    Queue,
    checked_budget,
    mean_time,
    stations,
)
from bridge.analysis.queues.threads import in_parallel
from bridge.arrays import Floats
from bridge.errors import AnalysisError
from bridge.models import Model, Replay

DEFAULT_ERROR = 0.05
LANES = 32
# The relative variance that the pilot plans for one climb in one lane.
PLANNED_VARIANCE = 0.5
# A guide whose trial round shows more than this gets rivals.
POOR_VARIANCE = 2.0
# Above this error a few lanes carry the whole estimate, and the error itself is unreliable.
TRUSTED_ERROR = 0.15
# A poor guide misses the paths that matter, and is too low with a small error. No unbiased run is
# this many times too high but once in as many (Markov's inequality), so the lower is at fault.
MOST_APART = 30
FEWEST_STRETCHES = 2


class _Budget:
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


class _Climbers:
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

    def round(self, size: float, budget: _Budget, most: float, threads: int | None) -> bool:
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
    def loss(self) -> Estimate:
        return measured(*loss_terms(self.tallies, self._places))

    @property
    def variance(self) -> float:
        """The relative variance of one planned climb in one lane, as measured."""
        return self.loss.relative_error**2 * LANES * self.size if self.loss.value else math.inf


def _try_guide(
    setup: Setup, guide: Guide, pace: Pace, budget: _Budget, threads: int | None
) -> _Climbers:
    pilot = Lane(setup, guide)
    budget.lend([pilot], budget.total / 20)
    climbers = _Climbers(setup, guide, climb(pilot, pace), pace)
    budget.collect([pilot])
    share = budget.total / 10
    climbers.round(min(1.0, share / 4 / climbers.cost), budget, share, threads)
    return climbers


def _most_promising(rivals: Sequence[_Climbers]) -> _Climbers:
    """The one that needs the least work for a given error, of those that seem to work at all."""
    highest = max(each.loss.value for each in rivals)

    def faults_and_work(climbers: _Climbers) -> tuple[bool, bool, float]:
        # When one lane carries nearly everything, the measured variance is only a lower bound.
        return (
            climbers.loss.value * MOST_APART < highest,
            not climbers.loss.relative_error < 0.5,
            max(climbers.variance, PLANNED_VARIANCE / 2) * climbers.cost,
        )

    return min(rivals, key=faults_and_work)


def _try_guides(
    setup: Setup, pace: Pace, remembers: bool, budget: _Budget, threads: int | None
) -> list[_Climbers]:
    guides = upstream_shares(setup) or [Guide()]
    rivals = [_try_guide(setup, guide, pace, budget, threads) for guide in guides]
    best = _most_promising(rivals)
    if remembers or best.variance > POOR_VARIANCE:
        upstream = guides[rivals.index(best)].upstream
        informed, spent = forecasts(setup, budget.total // 50)
        budget.left -= spent
        for guide in informed:
            if budget.left > budget.total / 2:
                guide = replace(guide, upstream=upstream)
                rivals.append(_try_guide(setup, guide, pace, budget, threads))
    return rivals


def _measure_last_queue(
    setup: Setup, error: float, budget: _Budget, threads: int | None, progress: Progress
) -> QueueResult:
    scout = Lane(setup, Guide())
    budget.lend([scout], budget.total / 30)
    source_memory = memory(setup.model)
    pace = find_pace(scout, source_memory)
    budget.collect([scout])
    rivals = _try_guides(setup, pace, source_memory > 0, budget, threads)
    climbers, highest = _most_promising(rivals), max(each.loss.value for each in rivals)

    # The trial round chose the guide, so it is biased. It only says how much work is to come.
    aim = min(error, TRUSTED_ERROR)
    wanted = min(max(climbers.variance, PLANNED_VARIANCE), 4.0) / (LANES * aim**2)
    climbers.forget()
    complete = True
    while complete and budget.left > budget.total / 20:
        affordable = min(budget.left / 2, 1e8) / climbers.cost
        size = min(max(1.1 * wanted - climbers.size, climbers.size / 4), affordable)
        complete = climbers.round(size, budget, 0.95 * budget.left, threads)
        if climbers.size and climbers.loss.relative_error <= aim:
            break
        wanted = min(climbers.variance / (LANES * aim**2), 4 * climbers.size)
        progress(max(climbers.size / max(wanted, 1.0), budget.spent / budget.total))
    if not climbers.size:
        # Not one round fitted into the budget. A plain run of what is left cannot fail to.
        short = Pace(1, min(pace.warm_up, budget.left // (4 * LANES)), False)
        climbers = _Climbers(setup, Guide(), Ladder([], [1.0], [1.0], False), short)
        climbers.round(budget.left / 2 / climbers.cost, budget, budget.left, threads)
    return _result(setup, climbers, pace, highest, error, budget.spent)


def _result(
    setup: Setup, climbers: _Climbers, pace: Pace, highest_trial: float, error: float, arrivals: int
) -> QueueResult:
    queue = figures(setup.row[-1], climbers.tallies)
    bound = queue.loss_bound and queue.loss_bound * climbers.finest_weight
    queue = replace(queue, loss_bound=bound, stages=len(climbers.ladder.levels) + 1)
    reached = queue.loss.relative_error <= error
    caveats = [] if reached else [shortfall(queue.loss, bound, arrivals, error)]
    doubts = []
    if queue.loss.relative_error > TRUSTED_ERROR:
        doubts.append("a few paths carry all of it")
    if queue.loss.value * MOST_APART < highest_trial:
        doubts.append(f"a trial run gave {highest_trial:.1e}")
    if not pace.settled:
        doubts.append("the source and queue remember for longer than the pilot run")
    if doubts and queue.loss.value:
        caveats.append(
            f"the estimate cannot be trusted, and may be far too low: {', and '.join(doubts)}; "
            "raise the budget"
        )
    return QueueResult(
        "restart",
        queue.loss,
        queue.mean_waiting,
        (queue,),
        arrivals,
        reached,
        not doubts,
        tuple(caveats),
    )


def _sum(estimates: Sequence[Estimate], factors: Floats) -> Estimate:
    """Of independent estimates. Those that saw nothing add nothing."""
    seen = [(each, factor) for each, factor in zip(estimates, factors, strict=True) if each.value]
    value = sum(each.value * factor for each, factor in seen)
    error = math.hypot(*(each.error * factor for each, factor in seen)) if seen else math.nan
    return Estimate(float(value), error, LANES - 1)


def rare_result(
    model: Model,
    queues: Queue | Sequence[Queue],
    error: float | None,
    budget: float | None,
    seed: int,
    threads: int | None = None,
    progress: Progress | None = None,
) -> QueueResult:
    error = checked_error(DEFAULT_ERROR if error is None else error)
    if isinstance(model, Replay) and model.parameters["mode"] != "offset":
        raise AnalysisError(
            "a trace has one future only, so it cannot be split; fit a model to it first"
        )
    row = stations(queues, mean_time(model, "gap"), model)
    left = checked_budget(DEFAULT_BUDGET if budget is None else budget, 1_000_000 * len(row))
    parts: list[QueueResult] = []
    for j in range(len(row)):
        parts.append(
            _measure_last_queue(
                Setup(model, row[: j + 1], seed),
                error,
                _Budget(left // (len(row) - j)),
                threads,
                lambda done: progress((len(parts) + min(done, 1)) / len(row)) if progress else None,
            )
        )
        left -= parts[-1].arrivals
    losses = [part.loss for part in parts]
    admitted = np.cumprod([1.0, *(1 - loss.value for loss in losses[:-1])])
    return QueueResult(
        "restart",
        _sum(losses, admitted),
        _sum([part.mean_waiting for part in parts], np.ones(len(row))),
        tuple(part.queues[0] for part in parts),
        sum(part.arrivals for part in parts),
        all(part.reached for part in parts),
        all(part.trusted for part in parts),
        tuple(
            f"queue {j}: {caveat}" if len(row) > 1 else caveat
            for j, part in enumerate(parts, 1)
            for caveat in part.caveats
        ),
    )


def simulate_rare(
    model: Model,
    queues: Queue | Sequence[Queue],
    *,
    error: float = DEFAULT_ERROR,
    budget: float = DEFAULT_BUDGET,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> QueueResult:
    """The steady state by splitting, until each queue's loss has that relative standard error.

    At most `budget` arrivals are simulated, pilots included. `threads` changes only the speed.
    """
    return rare_result(model, queues, error, budget, seed, threads, progress).warn()
