"""RESTART's thresholds, and the pilot run that places them and sets each stage's effort."""

import math
from dataclasses import dataclass, field

import numpy as np

from bridge.analysis.batch_means import batch_count, warm_up_length
from bridge.analysis.queues.restart.replica import (
    ARRIVALS,
    ENTRANCES,
    LOSSES,
    OCCUPANCY,
    PEAK,
    OutOfBudget,
    Replica,
    StageResult,
)
from bridge.arrays import Floats

# The best ratio of the probabilities of neighbouring thresholds (Görg 1997, section 8.3).
STEP = math.exp(-2)
# So many distinct trials must reach a threshold before the pilot builds on it.
SUPPORT = 24
BATCHES = 128
FIRST_TRIALS = 512
MAX_TRIALS = 1 << 22
SMALLEST = 1e-250


@dataclass(frozen=True)
class BatchLengths:
    """Lengths in the unsplit run, in arrivals. Its batches are nearly independent if `settled`."""

    batch: int
    warm_up: int
    settled: bool
    for_rare_states: bool = False


def find_batch_lengths(replica: Replica, source_memory: int) -> BatchLengths:
    """Doubles the batch until it passes the check of batch means, or the budget is near.

    A slow component that hardly shows in a short run can still decide a rare loss, so the batch
    also covers the source's memory, as far as the budget allows.
    """
    for_source = min(source_memory // 2, replica.budget // (4 * BATCHES))
    batch, simulated = 64, 0
    while True:
        occupancy = replica.run_unsplit(BATCHES, batch, pilot=True).reports[:, OCCUPANCY]
        cut = warm_up_length(occupancy)
        settled = batch_count(occupancy[cut:], np.ones(BATCHES - cut))[2]
        if settled or replica.budget < 2 * BATCHES * batch:
            # The path came from an empty queue, and may have spent all earlier rounds filling it.
            warm_up = simulated // 8 + (cut + 8) * batch
            batch = max(batch, for_source)
            return BatchLengths(batch, max(warm_up, batch), settled and batch >= source_memory // 2)
        simulated += BATCHES * batch
        batch *= 2


@dataclass
class Thresholds:
    """Stage i runs from `levels[i - 1]` to `levels[i]`; the first from empty, the last to a loss.

    A trial of stage i takes `costs[i]` arrivals, and its yield has the relative variance
    `variances[i]`.
    """

    levels: list[int] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    variances: list[float] = field(default_factory=list)

    def add_stage(self, reports: Floats, column: int) -> None:
        yields = reports[:, column]
        self.costs.append(float(reports[:, ARRIVALS].mean()))
        variance = yields.var() / yields.mean() ** 2 if yields.any() else len(yields)
        self.variances.append(max(float(variance), 0.1))

    def efforts(self, variance: float) -> Floats:
        """The trials in each stage that give one pass this relative variance at the least cost."""
        costs, variances = np.array(self.costs), np.array(self.variances)
        return np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / variance


def _next_level(outcome: StageResult, floor: int) -> tuple[int | None, bool]:
    """The next level, or None for the last stage; and whether the trials suffice to say so."""
    reports, visits = outcome.reports, outcome.visits
    beyond = np.cumsum(visits[::-1])[::-1] / visits.sum()
    lossy = np.count_nonzero(reports[:, LOSSES]) >= SUPPORT
    if lossy and reports[:, LOSSES].sum() >= STEP**1.5 * visits.sum():
        return None, True
    supported = int(np.partition(reports[:, PEAK], -SUPPORT)[-SUPPORT])
    level = min(supported, int(np.count_nonzero(beyond > STEP)))
    # A stage that hardly lowers the probability costs as much as any other.
    if level > floor and beyond[level] <= 0.5:
        return level, True
    return None, bool(lossy)


def run_pilot(replica: Replica, lengths: BatchLengths) -> Thresholds:
    """Adds thresholds, each about e² times as rare as the last, until losses are common."""
    thresholds = Thresholds()
    starts, floor, probability = np.empty((0, 0)), 0, 1.0

    def run(trials: int, ceiling: int | None = None) -> StageResult:
        keep = 8 * FIRST_TRIALS
        if thresholds.levels:
            return replica.stage(starts, trials, floor, ceiling, keep, pilot=True)
        return replica.run_unsplit(trials, lengths.batch, ceiling=ceiling, keep=keep, pilot=True)

    try:
        replica.run_unsplit(1, lengths.warm_up)
        trials = BATCHES
        while probability > SMALLEST and trials <= MAX_TRIALS:
            look = run(trials)
            level, decided = _next_level(look, floor)
            if decided and level is None:
                thresholds.add_stage(look.reports, LOSSES)
                return thresholds
            rise = run(trials, level) if decided else None
            if rise is None or level is None or rise.entrances < SUPPORT // 2:
                trials *= 2
                continue
            thresholds.add_stage(rise.reports, ENTRANCES)
            thresholds.levels.append(level)
            probability *= rise.visits[level:].sum() / rise.visits.sum()
            starts, floor, trials = rise.saved, level, FIRST_TRIALS
    except OutOfBudget:
        pass
    # The pilot saw no losses, so the last stage is a guess.
    thresholds.costs.append(thresholds.costs[-1] if thresholds.levels[1:] else lengths.batch)
    thresholds.variances.append(max(thresholds.variances, default=1.0))
    return thresholds
