"""The pilot of RESTART: it climbs once, to place the levels and to share out the effort."""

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
    Lane,
    Outcome,
    OutOfBudget,
)
from bridge.arrays import Floats

# The best ratio of the probabilities of neighbouring levels (Görg 1997, section 8.3).
STEP = math.exp(-2)
# So many distinct trials must reach a level before the pilot builds on it.
SUPPORT = 24
STRETCHES = 128
FIRST_TRIALS = 512
MOST_TRIALS = 1 << 22
SMALLEST = 1e-250


@dataclass(frozen=True)
class Pace:
    """Stretches of the unsplit path, in arrivals, are nearly independent if `settled`."""

    stretch: int
    warm_up: int
    settled: bool
    for_rare_states: bool = False


def find_pace(lane: Lane, source_memory: int) -> Pace:
    """Doubles the stretch until it passes the check of batch means, or the budget is near.

    A slow component that hardly shows in a short run can still decide a rare loss, so the stretch
    also covers the source's memory, as far as the budget allows.
    """
    for_source = min(source_memory // 2, lane.budget // (4 * STRETCHES))
    stretch, walked = 64, 0
    while True:
        occupancy = lane.walk(STRETCHES, stretch, pilot=True).reports[:, OCCUPANCY]
        cut = warm_up_length(occupancy)
        settled = batch_count(occupancy[cut:], np.ones(STRETCHES - cut))[2]
        if settled or lane.budget < 2 * STRETCHES * stretch:
            # The path came from an empty queue, and may have spent all earlier rounds filling it.
            warm_up = walked // 8 + (cut + 8) * stretch
            stretch = max(stretch, for_source)
            return Pace(stretch, max(warm_up, stretch), settled and stretch >= source_memory // 2)
        walked += STRETCHES * stretch
        stretch *= 2


@dataclass
class Ladder:
    """Stage i runs from `levels[i - 1]` to `levels[i]`; the first from empty, the last to a loss.

    A trial of stage i takes `costs[i]` arrivals, and its yield has the relative variance
    `variances[i]`.
    """

    levels: list[int] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    variances: list[float] = field(default_factory=list)

    def note(self, reports: Floats, column: int) -> None:
        yields = reports[:, column]
        self.costs.append(float(reports[:, ARRIVALS].mean()))
        variance = yields.var() / yields.mean() ** 2 if yields.any() else len(yields)
        self.variances.append(max(float(variance), 0.1))

    def efforts(self, variance: float) -> Floats:
        """The trials in each stage that give one climb this relative variance at the least cost."""
        costs, variances = np.array(self.costs), np.array(self.variances)
        return np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / variance


def _next_level(outcome: Outcome, floor: int) -> tuple[int | None, bool]:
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


def climb(lane: Lane, pace: Pace) -> Ladder:
    ladder = Ladder()
    starts, floor, probability = np.empty((0, 0)), 0, 1.0

    def run(trials: int, ceiling: int | None = None) -> Outcome:
        keep = 8 * FIRST_TRIALS
        if ladder.levels:
            return lane.stage(starts, trials, floor, ceiling, keep, pilot=True)
        return lane.walk(trials, pace.stretch, ceiling=ceiling, keep=keep, pilot=True)

    try:
        lane.walk(1, pace.warm_up)
        trials = STRETCHES
        while probability > SMALLEST and trials <= MOST_TRIALS:
            look = run(trials)
            level, decided = _next_level(look, floor)
            if decided and level is None:
                ladder.note(look.reports, LOSSES)
                return ladder
            rise = run(trials, level) if decided else None
            if rise is None or level is None or rise.entrances < SUPPORT // 2:
                trials *= 2
                continue
            ladder.note(rise.reports, ENTRANCES)
            ladder.levels.append(level)
            probability *= rise.visits[level:].sum() / rise.visits.sum()
            starts, floor, trials = rise.saved, level, FIRST_TRIALS
    except OutOfBudget:
        pass
    # The pilot saw no losses, so the last stage is a guess.
    ladder.costs.append(ladder.costs[-1] if ladder.levels[1:] else pace.stretch)
    ladder.variances.append(max(ladder.variances, default=1.0))
    return ladder
