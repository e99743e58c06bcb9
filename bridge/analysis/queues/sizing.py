"""The smallest buffer that meets a target loss."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bridge.analysis.estimate import checked_error
from bridge.analysis.queues.core.correlation_length import has_long_memory
from bridge.analysis.queues.core.fifo import checked_gaps
from bridge.analysis.queues.core.results import QueueResult
from bridge.analysis.queues.core.system import (
    DEFAULT_BUDGET,
    MAX_PLACES,
    Progress,
    Queue,
    as_row,
    checked_budget,
    checked_target,
    no_progress,
)
from bridge.analysis.queues.exact.generator import NoExactSolution
from bridge.analysis.queues.exact.solver import exact_result
from bridge.analysis.queues.restart.splitting import DEFAULT_ERROR, LEAST_BUDGET, rare_result
from bridge.analysis.queues.simulation.monte_carlo import plain_result
from bridge.analysis.queues.simulation.trace_driven import REPLAYS, replay_result
from bridge.arrays import ArrayLike
from bridge.errors import AnalysisError, BridgeWarning
from bridge.models import Model

# Far from the target a rough estimate shows which side a buffer is on.
ROUGH_ERROR = 0.15
CLEAR_BY = 3.0
# Such losses need no splitting, and under long memory replications are the safer method.
COMMON_LOSS = 1e-3
BEYOND = MAX_PLACES + 1
# Takes the queues, a relative error and a budget.
Method = Callable[[list[Queue], float, int], QueueResult]


@dataclass(frozen=True)
class Sizing:
    """`result` is the queue with `places`, the smallest buffer whose estimate meets the target.

    `places` is None if the search ended without finding one; `result` is then the largest tried.
    `certain` is false if the target lies within the 95% interval there or at one place less.
    """

    target: float
    places: int | None
    certain: bool
    result: QueueResult
    tried: dict[int, QueueResult]
    arrivals: int

    @property
    def caveats(self) -> tuple[str, ...]:
        return self.result.caveats if self.certain else (*self.result.caveats, _uncertainty(self))


def _meets(result: QueueResult, target: float) -> bool | None:
    """None if no loss was seen in a run too short to show the target."""
    if result.loss.value > 0:
        return result.loss.value <= target
    # A trace is finite: if none of it is lost, that is the answer.
    return True if result.method == "replays" or (result.loss_bound or 1) <= target else None


def _margin(result: QueueResult, target: float) -> float:
    """The distance from the target, in standard errors."""
    loss = result.loss
    return abs(loss.value - target) / loss.error if loss.value and loss.error else math.inf


def _next_places(losses: dict[int, float], low: int, high: int, target: float) -> int:
    """Where the logarithm of the loss, taken as straight, meets the target."""
    if high == BEYOND:
        ends, least, most = sorted(losses)[-2:], low + 1 + low // 8, 4 * low + 4
    else:
        # Staying away from the ends bounds the number of steps, whatever the curve.
        margin = 1 + (high - low) // 8
        ends, least, most = [low, high], low + margin, high - margin
    values = [losses.get(places, 0.0) for places in ends]
    if len(ends) < 2 or not values[0] > values[1] > 0:
        return min(most, MAX_PLACES) if high == BEYOND else (low + high) // 2
    guess = ends[0] + (ends[1] - ends[0]) * (
        math.log(target / values[0]) / math.log(values[1] / values[0])
    )
    return min(max(math.ceil(guess), least), most, MAX_PLACES)


class _Search:
    """`low` places miss the target and `high` meet it. At `unseen` a run was too short to say."""

    def __init__(self, method: Method, row: list[Queue], target: float, budget: int) -> None:
        self._method, self._row, self._target = method, row, target
        self._budget = self._left = budget
        self._least = LEAST_BUDGET * len(row)
        self._tried: dict[int, QueueResult] = {}
        self._low, self._high, self._unseen = -1, BEYOND, BEYOND

    def _run(self, places: int, error: float, share: float) -> QueueResult:
        queues = [replace(queue, places=places) for queue in self._row]
        budget = max(int(share * self._left), self._least)
        result = self._tried[places] = self._method(queues, error, budget)
        self._left -= result.arrivals
        return result

    def _try(self, places: int, error: float) -> None:
        result = self._run(places, max(error, ROUGH_ERROR), 1 / 40)
        clear = (
            _meets(result, self._target) is not None and _margin(result, self._target) >= CLEAR_BY
        )
        if not clear:
            result = self._run(places, error, 1 / 8)
        meets = _meets(result, self._target)
        if meets is None:
            self._unseen = places
        elif meets:
            self._high = places
        else:
            self._low = places

    def _undecidable(self) -> bool:
        """Whether both ends are within their errors of the target, so that no step can decide."""
        ends = (self._tried.get(end) for end in (self._low, self._high))
        return all(end and _margin(end, self._target) < 2 for end in ends)

    def sizing(self, error: float, progress: Progress) -> Sizing:
        places, tried = 1, self._tried
        while True:
            self._try(places, error)
            progress(1 - self._left / self._budget)
            upper = min(self._high, self._unseen)
            spent = self._left < max(self._budget / 20, 2 * self._least)
            if spent or self._low + 1 >= upper or self._undecidable():
                break
            losses = {places: result.loss.value for places, result in tried.items()}
            places = _next_places(losses, self._low, upper, self._target)

        low, high = self._low, self._high if self._high < BEYOND else None
        answer = max(low, min(tried)) if high is None else high
        rough = tried[answer].loss.relative_error > error
        if high is not None and rough and not spent:
            self._run(answer, error, 1 / 4)
        certain = high == low + 1 and all(
            tried[end].trusted
            and _meets(tried[end], self._target) == (end == high)
            and _margin(tried[end], self._target) >= 2
            for end in (low, answer)
            if end >= 0
        )
        arrivals = self._budget - self._left
        return Sizing(
            self._target, high, certain, tried[answer], dict(sorted(tried.items())), arrivals
        )


def _methods(source: Model | ArrayLike, seed: int) -> dict[str, Method]:
    """Those that apply, the best first."""
    if not isinstance(source, Model):
        gaps = checked_gaps(source)

        def replayed(row: list[Queue], error: float, budget: int) -> QueueResult:
            # A rough estimate has the same 20 replays for any buffer, so the loss falls smoothly.
            if error >= ROUGH_ERROR:
                return replay_result(gaps, row, None, None, seed)
            return replay_result(gaps, row, error, max(budget, REPLAYS * gaps.size), seed)

        return {"plain": replayed}
    return {
        "exact": lambda row, _, __: exact_result(source, row),
        "rare": lambda row, error, budget: rare_result(source, row, error, budget, seed),
        "plain": lambda row, error, budget: plain_result(source, row, error, budget, seed),
    }


def smallest_buffer(
    source: Model | ArrayLike,
    queues: Queue | Sequence[Queue],
    target_loss: float,
    *,
    method: str | None = None,
    error: float = DEFAULT_ERROR,
    budget: float | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Sizing:
    """The fewest waiting places, the same in each queue, that lose at most `target_loss`.

    The queues' own `places` are ignored. `source` is a model or a trace's gaps. `method` is
    "exact", "rare" or "plain"; by default the first of these that applies, but "plain" for a loss
    of 10⁻³ or more under long memory, and for a model with a clock. `budget` is for the whole
    search: 4·10⁹ arrivals.
    """
    checked_target(target_loss)
    row, methods = as_row(queues), _methods(source, seed)
    if method is not None and method not in methods:
        raise AnalysisError(f"the method {method!r} does not apply; use {' or '.join(methods)}")
    load = max(queue.load for queue in row)
    if isinstance(source, Model) and target_loss <= 1 - 1 / load:
        raise AnalysisError(
            f"at a load of {load:g} every buffer loses at least {1 - 1 / load:.3g}; lower the load"
        )
    most = checked_budget(4 * DEFAULT_BUDGET if budget is None else budget, 20_000_000 * len(row))

    def search(name: str) -> Sizing:
        return _Search(methods[name], row, target_loss, most).sizing(checked_error(error), progress)

    try:
        sizing = search(method or next(iter(methods)))
    except NoExactSolution:
        if method:
            raise
        assert isinstance(source, Model)
        plain = source.has_clock or (target_loss >= COMMON_LOSS and has_long_memory(source))
        sizing = search("plain" if plain else "rare")
    for caveat in sizing.caveats:
        warnings.warn(caveat, BridgeWarning, stacklevel=2)
    return sizing


def _uncertainty(sizing: Sizing) -> str:
    failing = [n for n, result in sizing.tried.items() if _meets(result, sizing.target) is False]
    low = max((n for n in failing if sizing.places is None or n < sizing.places), default=-1)
    if sizing.places is None:
        return (
            f"no buffer was shown to meet {sizing.target:g} within the budget and {MAX_PLACES:,} "
            f"places; it needs at least {low + 1:,}"
        )
    ends = [sizing.tried[n] for n in (low, sizing.places) if n >= 0]
    if min(_margin(end, sizing.target) for end in ends) < 2:
        return (
            f"the losses near {sizing.places:,} places are within their errors of the target, so a "
            "neighbouring size may be the answer; a smaller error narrows it down"
        )
    if low + 1 < sizing.places:
        return f"the budget ended the search: the answer is from {low + 1:,} to {sizing.places:,}"
    return f"the losses near {sizing.places:,} places cannot be trusted, nor can that answer"
