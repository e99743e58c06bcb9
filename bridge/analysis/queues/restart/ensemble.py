"""Independent RESTART replicas, and the pilot runs that choose their importance function."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.estimate import Estimate
from bridge.analysis.queues.core.correlation_length import correlation_length
from bridge.analysis.queues.core.results import loss_terms, measured
from bridge.analysis.queues.core.threads import in_parallel
from bridge.analysis.queues.restart.importance import ImportanceFunction, forecasts, upstream_shares
from bridge.analysis.queues.restart.replica import OutOfBudget, Replica
from bridge.analysis.queues.restart.setup import Setup
from bridge.analysis.queues.restart.thresholds import BatchLengths, Thresholds, run_pilot
from bridge.arrays import Ints

REPLICAS = 32
# The relative variance that the pilot plans for one pass of a replica through all stages.
PLANNED_VARIANCE = 0.5
# If a trial round shows a larger relative variance, other importance functions are tried.
POOR_VARIANCE = 2.0
# If two estimates differ by this factor, the lower is taken to be wrong. A poor importance function
# often gives too little, whereas an unbiased estimate is k times too high with a probability of at
# most 1/k (Markov's inequality).
MAX_DISAGREEMENT = 30
MIN_BATCHES = 2


class Budget:
    """The arrivals left to simulate. Replicas get equal shares, whichever thread runs first."""

    def __init__(self, arrivals: int) -> None:
        self.total = self.left = arrivals

    @property
    def spent(self) -> int:
        return self.total - self.left

    def lend(self, replicas: Sequence[Replica], arrivals: float) -> None:
        for replica in replicas:
            replica.budget = int(min(arrivals, self.left) / len(replicas))
        self.left -= sum(replica.budget for replica in replicas)

    def collect(self, replicas: Sequence[Replica]) -> None:
        for replica in replicas:
            self.left += replica.budget
            replica.budget = 0


class ReplicaEnsemble:
    """The replicas that share an importance function, and the sum of their completed rounds."""

    def __init__(
        self,
        setup: Setup,
        importance: ImportanceFunction,
        thresholds: Thresholds,
        lengths: BatchLengths,
    ) -> None:
        self.thresholds, self._lengths, self._places = thresholds, lengths, setup.row[-1].places
        self._replicas = [Replica(setup, importance) for _ in range(REPLICAS)]
        self._not_warmed_up = set(self._replicas)
        self._efforts = thresholds.efforts(PLANNED_VARIANCE)
        self._efforts[0] = max(self._efforts[0], MIN_BATCHES)
        self.cost = REPLICAS * float(self._efforts @ thresholds.costs)
        self.reset()

    def reset(self) -> None:
        self.tallies = np.zeros((REPLICAS, self._places + 2, 3))
        self.size = 0.0
        for replica in self._replicas:
            replica.state_visits[:] = 0
        # What one loss in the highest stage that a replica reached would have added to the tallies.
        self.finest_weight = 0.0

    def _run_stages(self, replica: Replica, trials: list[int]) -> float | None:
        replica.tally[:] = 0
        ceilings: list[int | None] = [*self.thresholds.levels, None]
        keeps, weight = [*trials[1:], 0], 1.0
        try:
            if replica in self._not_warmed_up:
                replica.run_unsplit(1, self._lengths.warm_up)
                self._not_warmed_up.remove(replica)
            outcome = replica.run_unsplit(
                trials[0], self._lengths.batch, ceiling=ceilings[0], keep=keeps[0], weight=weight
            )
            for i, floor in enumerate(self.thresholds.levels, 1):
                if not outcome.entrances:
                    break
                weight *= outcome.entrances / trials[i]
                outcome = replica.stage(
                    outcome.saved, trials[i], floor, ceilings[i], keeps[i], weight
                )
        except OutOfBudget:
            return None
        return weight

    def round(self, size: float, budget: Budget, most: float, threads: int | None) -> bool:
        """Runs each replica through all stages, with `size` times the planned effort.

        If one runs out of budget, the whole round is dropped and False returned. Keeping those
        that finished would bias the estimate towards runs in which little happened.
        """
        trials = [math.ceil(size * effort) for effort in self._efforts]
        budget.lend(self._replicas, most)
        weights = in_parallel(
            lambda replica: self._run_stages(replica, trials), self._replicas, threads
        )
        budget.collect(self._replicas)
        if None in weights:
            return False
        self.tallies += [replica.tally for replica in self._replicas]
        self.size += size
        self.finest_weight = float(np.median(np.array(weights)))
        return True

    @property
    def replicas_by_state(self) -> Ints:
        """For each state of the source's chain, how many replicas have been there."""
        return np.sum([replica.state_visits > 0 for replica in self._replicas], axis=0)

    @property
    def loss(self) -> Estimate:
        return measured(*loss_terms(self.tallies, self._places))

    @property
    def variance(self) -> float:
        """The relative variance of one pass of a replica at the planned effort, as measured."""
        return self.loss.relative_error**2 * REPLICAS * self.size if self.loss.value else math.inf


def _pilot_ensemble(
    setup: Setup,
    importance: ImportanceFunction,
    lengths: BatchLengths,
    budget: Budget,
    threads: int | None,
) -> ReplicaEnsemble:
    pilot = Replica(setup, importance)
    budget.lend([pilot], budget.total / 20)
    ensemble = ReplicaEnsemble(setup, importance, run_pilot(pilot, lengths), lengths)
    budget.collect([pilot])
    share = budget.total / 10
    ensemble.round(min(1.0, share / 4 / ensemble.cost), budget, share, threads)
    return ensemble


def most_promising(candidates: Sequence[ReplicaEnsemble]) -> ReplicaEnsemble:
    """The one that needs the least work for a given error, of those with a plausible estimate."""
    highest = max(each.loss.value for each in candidates)

    def rank(ensemble: ReplicaEnsemble) -> tuple[bool, bool, float]:
        # When one replica has nearly all the losses, the measured variance is only a lower bound.
        return (
            ensemble.loss.value * MAX_DISAGREEMENT < highest,
            not ensemble.loss.relative_error < 0.5,
            max(ensemble.variance, PLANNED_VARIANCE / 2) * ensemble.cost,
        )

    return min(candidates, key=rank)


def unsplit(
    setup: Setup, lengths: BatchLengths, arrivals: float, budget: Budget, threads: int | None
) -> ReplicaEnsemble:
    """A plain run of about that many arrivals, as an ensemble without thresholds."""
    ensemble = ReplicaEnsemble(
        setup, ImportanceFunction(), Thresholds([], [lengths.batch], [1.0]), lengths
    )
    ensemble.round(arrivals / ensemble.cost, budget, budget.left / 2 + arrivals, threads)
    return ensemble


def pilot_importance_functions(
    setup: Setup, lengths: BatchLengths, budget: Budget, threads: int | None
) -> list[ReplicaEnsemble]:
    """An ensemble for each importance function worth trying, after its pilot and a trial round."""
    functions = upstream_shares(setup) or [ImportanceFunction()]
    candidates = [
        _pilot_ensemble(setup, importance, lengths, budget, threads) for importance in functions
    ]
    best = most_promising(candidates)
    remembers = correlation_length(setup.model) > 0 and len(best.thresholds.levels) > 1
    if remembers or lengths.for_rare_states or best.variance > POOR_VARIANCE:
        upstream = functions[candidates.index(best)].upstream
        informed, spent = forecasts(setup, budget.total // 50)
        budget.left -= spent
        for importance in informed:
            if budget.left > budget.total / 2:
                importance = replace(importance, upstream=upstream)
                candidates.append(_pilot_ensemble(setup, importance, lengths, budget, threads))
    # If one jump of the source causes the loss, no threshold lies on the way: try a plain run.
    if lengths.for_rare_states:
        candidates.append(unsplit(setup, lengths, budget.total / 20, budget, threads))
    return candidates
