"""From the independent parts of a plain run (batches, replications or replays) to its result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.estimate import Estimate
from bridge.analysis.queues.core.results import (
    QueueResult,
    budget_warning,
    figures,
    loss_terms,
    measured,
    waiting_terms,
)
from bridge.analysis.queues.core.system import Station
from bridge.analysis.variance_reduction import control_variates
from bridge.arrays import Floats


def totals(row: Sequence[Station], tallies: Sequence[Floats]) -> list[tuple[Floats, Floats]]:
    """The terms of the loss and of the number waiting, over the whole tandem."""
    losses = [loss_terms(tally, each.places) for tally, each in zip(tallies, row, strict=True)]
    waits = [waiting_terms(tally) for tally in tallies]
    time = waits[0][1]
    # A later queue's clock stops at its last arrival.
    areas = [area * (time.sum() / own.sum()) for area, own in waits if own.any()]
    return [
        (np.sum([lost for lost, _ in losses], axis=0), losses[0][1]),
        (np.sum([0 * time, *areas], axis=0), time),
    ]


def _controlled(sums: Floats, weights: Floats, controls: Floats | None) -> Estimate:
    plain = measured(sums, weights)
    if controls is None or not plain.value or len(sums) < 2 * controls.shape[1] + 4:
        return plain
    linearised = plain.value + (sums - plain.value * weights) / weights.mean()
    better = control_variates(linearised, controls, np.zeros(controls.shape[1]))
    return better if better.value > 0 else plain


def pooled(
    method: str, row: Sequence[Station], tallies: Sequence[Floats], controls: Floats | None = None
) -> QueueResult:
    """From independent tallies. It is trusted unless the losses lie in a few of them."""
    queues = tuple(
        replace(
            figures(station, tally),
            loss=_controlled(*loss_terms(tally, station.places), controls),
            mean_waiting=_controlled(*waiting_terms(tally), controls),
        )
        for station, tally in zip(row, tallies, strict=True)
    )
    whole = totals(row, tallies)
    loss, waiting = (_controlled(*terms, controls) for terms in whole)
    result = QueueResult(method, loss, waiting, queues)
    lossy, count = np.count_nonzero(whole[0][0]), len(tallies[0])
    if 0 < lossy < count / 2:
        caveat = f"only {lossy} of {count} parts of the run had a loss, so its error is rough"
        return result.doubted(caveat)
    return result


def meets(result: QueueResult, error: float | None) -> bool:
    if error is None or not result.trusted:
        return False
    # Without waiting places nobody waits, and that 0 has no error to reach.
    return result.loss.relative_error <= error and not result.mean_waiting.relative_error > error


def finished(
    result: QueueResult, arrivals: int, error: float | None, can_split: bool = True
) -> QueueResult:
    reached = error is None or meets(result, error)
    caveats = result.caveats
    if not reached or result.loss.value == 0:
        rare = "; try --rare" if can_split and result.loss.value < 1e-4 else ""
        caveats += (budget_warning(result.loss, result.loss_bound, arrivals, error) + rare,)
    return replace(result, arrivals=arrivals, reached=reached, caveats=caveats)
