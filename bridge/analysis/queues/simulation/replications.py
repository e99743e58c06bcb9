"""Plain simulation of a source with long memory, in many short independent runs.

In one long run a slow component of the source changes only a few times. The batches are then
correlated, and their spread understates the error. A stream starts stationary, so every new run
draws the slow component anew. The price is a warm-up of the queue in each run. Comparing the two
halves of the rest shows whether that warm-up was too short.
"""

from collections.abc import Callable, Sequence

from bridge.analysis.estimate import ratio_estimate
from bridge.analysis.queues.core.results import TOO_SHORT, QueueResult
from bridge.analysis.queues.core.system import Progress, Station
from bridge.analysis.queues.core.threads import in_parallel
from bridge.analysis.queues.simulation.pooling import meets, pooled, totals
from bridge.analysis.queues.simulation.tandem import Batch, Run, side_by_side, summed

# The runs are divided into groups, and the error is taken between those.
GROUPS = 32
# Only a few runs may have losses, and fewer rounds than this may have none of those.
MIN_ROUNDS = 8
# The warm-up in arrivals: so many for each place, and at least so many. Each of the two measured
# halves of a run is twice as long.
WARM_UP_PER_PLACE = 32
SHORTEST_WARM_UP = 4096
WARM_UPS_PER_RUN = 5


def _halves_differ(row: Sequence[Station], first: list[Batch], second: list[Batch]) -> bool:
    """Whether the second halves are higher by more than chance, and by more than the error."""
    early, late = (totals(row, side_by_side(half)[:-1]) for half in (first, second))
    for (sums, weights), (late_sums, late_weights) in zip(early, late, strict=True):
        whole = ratio_estimate(sums + late_sums, weights + late_weights)
        excess = late_sums - sums - whole.value * (late_weights - weights)
        rise = ratio_estimate(excess, (weights + late_weights) / 2)
        if rise.value > max(3 * rise.error, whole.error, 1e-9 * whole.value):
            return True
    return False


class _Replications:
    """Runs of one length. A round adds one run to each group."""

    def __init__(self, start: Callable[[int], Run], row: Sequence[Station], warm_up: int) -> None:
        self._start, self._row, self.warm_up = start, row, warm_up
        self.round_cost = GROUPS * WARM_UPS_PER_RUN * warm_up
        self.rounds = 0
        self._halves: list[list[Batch]] = []

    def _extended(self, group: int) -> list[Batch]:
        run = self._start(self.rounds * GROUPS + group)
        run.batch(self.warm_up)
        halves = [run.batch(2 * self.warm_up) for _ in range(2)]
        if not self.rounds:
            return halves
        return [summed(pair) for pair in zip(self._halves[group], halves, strict=True)]

    def add_round(self) -> None:
        self._halves = in_parallel(self._extended, range(GROUPS))
        self.rounds += 1

    def still_filling(self) -> bool:
        return _halves_differ(self._row, *map(list, zip(*self._halves, strict=True)))

    def result(self, control: bool) -> QueueResult:
        *tallies, excess = side_by_side([summed(halves) for halves in self._halves])
        return pooled("replications", self._row, tallies, excess[:, :, 0] if control else None)


def by_replications(
    start: Callable[[int], Run],
    row: Sequence[Station],
    error: float | None,
    budget: int,
    control: bool,
    progress: Progress,
) -> tuple[QueueResult, int]:
    """The result and the arrivals spent. `start` opens the run with the given number."""

    def planned(warm_up: int, left: int) -> _Replications:
        """With a warm-up near the one asked for, such that whole rounds use up what is left."""
        affordable = left // (GROUPS * WARM_UPS_PER_RUN)
        return _Replications(start, row, affordable // max(affordable // warm_up, 1))

    room = sum(station.places + 1 for station in row)
    runs = planned(max(SHORTEST_WARM_UP, WARM_UP_PER_PLACE * room), budget)
    done, next_look = 0, MIN_ROUNDS
    while done + runs.round_cost <= budget:
        runs.add_round()
        done += runs.round_cost
        progress(done / budget)
        if runs.rounds < next_look:
            continue
        next_look += next_look // 2
        if not runs.still_filling():
            if meets(runs.result(control), error):
                break
        elif budget - done >= 4 * runs.round_cost:
            runs, next_look = planned(4 * runs.warm_up, budget - done), MIN_ROUNDS
    result = runs.result(control)
    if runs.still_filling() or runs.warm_up < WARM_UP_PER_PLACE * room / 4:
        result = result.doubted(TOO_SHORT)
    return result, done
