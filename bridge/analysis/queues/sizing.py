"""The smallest buffer that meets a target loss."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bridge.analysis.estimate import checked_error
from bridge.analysis.queues.exact import NoExactSolution, exact_result
from bridge.analysis.queues.plain import Progress, plain_result, replay_result
from bridge.analysis.queues.results import QueueResult
from bridge.analysis.queues.splitting import DEFAULT_ERROR, rare_result
from bridge.analysis.queues.system import (
    DEFAULT_BUDGET,
    MOST_PLACES,
    Queue,
    as_row,
    checked_budget,
)
from bridge.arrays import ArrayLike
from bridge.errors import AnalysisError, BridgeWarning
from bridge.models import Model

# Far from the target a rough estimate shows which side a buffer is on.
ROUGH_ERROR = 0.15
CLEAR_BY = 3.0
# Of the queues, a relative error and a budget.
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


def _next_places(losses: dict[int, float], low: int, high: int | None, target: float) -> int:
    """Where the logarithm of the loss, taken as straight, meets the target."""
    if high is None:
        ends, least, most = sorted(losses)[-2:], low + 1 + low // 8, 4 * low + 4
    else:
        # Keeping off the ends bounds the number of steps, whatever the curve.
        margin = 1 + (high - low) // 8
        ends, least, most = [low, high], low + margin, high - margin
    values = [losses.get(places, 0.0) for places in ends]
    if len(ends) < 2 or not values[0] > values[1] > 0:
        return min(most, MOST_PLACES) if high is None else (low + high) // 2
    guess = ends[0] + (ends[1] - ends[0]) * (
        math.log(target / values[0]) / math.log(values[1] / values[0])
    )
    return min(max(math.ceil(guess), least), most, MOST_PLACES)


def _search(
    method: Method, row: list[Queue], target: float, error: float, budget: int, progress: Progress
) -> Sizing:
    tried: dict[int, QueueResult] = {}
    low, high, left = -1, None, budget
    places, unseen = 1, MOST_PLACES + 1
    while low + 1 < min(high if high is not None else math.inf, unseen):
        queues = [replace(queue, places=places) for queue in row]
        for wanted in dict.fromkeys([max(error, ROUGH_ERROR), error]):
            result = tried[places] = method(queues, wanted, max(left // 5, 10**6 * len(row)))
            left -= result.arrivals
            if not result.reached or _margin(result, target) >= CLEAR_BY:
                break
        progress(1 - left / budget)
        meets = _meets(result, target)
        if meets is None:
            unseen = places
        else:
            low, high = (low, places) if meets else (places, high)
        if left < budget / 20:
            break
        losses = {places: result.loss.value for places, result in tried.items()}
        upper = min(high, unseen) if high is not None else unseen if unseen in tried else None
        places = _next_places(losses, low, upper, target)

    answer = max(low, min(tried)) if high is None else high
    if tried[answer].reached and tried[answer].loss.relative_error > error and left > budget / 20:
        again = method(
            [replace(queue, places=answer) for queue in row], error, max(left, 10**6 * len(row))
        )
        tried[answer], left = again, left - again.arrivals
    certain = high == low + 1 and all(
        tried[end].trusted and _margin(tried[end], target) >= 2 for end in (low, answer) if end >= 0
    )
    return Sizing(target, high, certain, tried[answer], dict(sorted(tried.items())), budget - left)


def _methods(source: Model | ArrayLike, seed: int) -> dict[str, Method]:
    """Those that apply, the best first."""
    if not isinstance(source, Model):
        # A trace's every buffer gets the same 20 replays, so the loss falls smoothly.
        return {"plain": lambda row, _, __: replay_result(source, row, None, None, seed)}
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
    progress: Progress | None = None,
) -> Sizing:
    """The fewest waiting places, the same in each queue, that lose at most `target_loss`.

    The queues' own `places` are ignored. `source` is a model or a trace's gaps. `method` is
    "exact", "rare" or "plain"; by default the first of these that applies. `budget` is for the
    whole search: 4·10⁹ arrivals.
    """
    if not 1e-250 <= target_loss < 1:
        raise AnalysisError(f"a target loss of {target_loss:g} is not between 0 and 1; try 1e-9")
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
        report = progress or (lambda _: None)
        return _search(methods[name], row, target_loss, checked_error(error), most, report)

    try:
        sizing = search(method or next(iter(methods)))
    except NoExactSolution:
        if method:
            raise
        sizing = search("rare")
    sizing.result.warn()
    if not sizing.certain:
        warnings.warn(_doubt(sizing), BridgeWarning, stacklevel=2)
    return sizing


def _doubt(sizing: Sizing) -> str:
    failing = [n for n, result in sizing.tried.items() if _meets(result, sizing.target) is False]
    low = max((n for n in failing if sizing.places is None or n < sizing.places), default=-1)
    if sizing.places is None:
        return (
            f"no buffer was shown to meet {sizing.target:g} within the budget and {MOST_PLACES:,} "
            f"places; it needs at least {low + 1:,}"
        )
    if low + 1 < sizing.places:
        return f"the budget ended the search: the answer is from {low + 1:,} to {sizing.places:,}"
    return (
        f"the losses near {sizing.places:,} places are within their errors of the target, so a "
        "neighbouring size may be the answer; a smaller error narrows it down"
    )
