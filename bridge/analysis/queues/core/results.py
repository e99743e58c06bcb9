"""What a queue's simulation or solution returns, and how it is made from tallies."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.analysis.estimate import Estimate, ratio_estimate, ratio_with_error
from bridge.analysis.queues.core.fifo import RISES, SEEN, TIME, number_waiting
from bridge.analysis.queues.core.system import Station
from bridge.arrays import Floats
from bridge.errors import BridgeWarning
from bridge.viewable import Viewable

# An event that was not seen in n independent tries has a probability below 3/n, at 95%.
RULE_OF_THREE = 3.0
TOO_SHORT = (
    "the runs are too short for the queue to fill, so the figures may be too low; raise the budget"
)


@dataclass(frozen=True)
class QueueFigures:
    """One queue. The arrays are indexed by the number k in the system, from 0 to places + 1.

    `occupancy` is the share of time with k present. `arrival_ccdf` is the share of arrivals that
    find more than k, and `local_correlation` is LRE's ρ for that series. Errors are standard
    errors, and NaN for what was never seen. If no loss was seen, `loss_bound` is roughly the
    largest loss that could have gone unseen.
    """

    places: int
    load: float
    mean_service: float
    loss: Estimate
    mean_waiting: Estimate
    occupancy: Floats
    occupancy_error: Floats
    arrival_ccdf: Floats
    arrival_ccdf_error: Floats
    local_correlation: Floats
    loss_bound: float | None = None
    stages: int = 1


@dataclass(frozen=True, repr=False)
class QueueResult(Viewable):
    """`loss` is the share of the source's arrivals lost anywhere; `mean_waiting` sums the queues.

    `reached` is false if the budget ended the run before the wanted error. `trusted` is false if
    the errors themselves are in doubt. `caveats` says why, in sentences.
    """

    method: str
    loss: Estimate
    mean_waiting: Estimate
    queues: tuple[QueueFigures, ...]
    arrivals: int = 0
    reached: bool = True
    trusted: bool = True
    caveats: tuple[str, ...] = ()

    @property
    def loss_bound(self) -> float | None:
        if self.loss.value > 0:
            return None
        return min(1.0, sum(queue.loss_bound or 0.0 for queue in self.queues))

    def doubted(self, caveat: str) -> "QueueResult":
        return replace(self, trusted=False, caveats=(*self.caveats, caveat))

    def warn(self) -> "QueueResult":
        for caveat in self.caveats:
            warnings.warn(caveat, BridgeWarning, stacklevel=3)
        return self


def stacked(tallies: Sequence[Floats]) -> Floats:
    """Tallies that end at different occupancies, as one array (tally, occupancy, column)."""
    stack = np.zeros((len(tallies), max(map(len, tallies)), tallies[0].shape[1]))
    for row, tally in zip(stack, tallies, strict=True):
        row[: len(tally)] = tally
    return stack


def loss_terms(tallies: Floats, places: int) -> tuple[Floats, Floats]:
    """For each tally, the arrivals lost and all arrivals."""
    return tallies[:, places + 1 :, SEEN].sum(axis=1), tallies[:, :, SEEN].sum(axis=1)


def waiting_terms(tallies: Floats) -> tuple[Floats, Floats]:
    """For each tally, the area under the number waiting and the time."""
    times = tallies[:, :, TIME]
    return times @ number_waiting(times.shape[1]), times.sum(axis=1)


def measured(sums: Floats, weights: Floats) -> Estimate:
    """The ratio over independent rows. If nothing was seen, it is 0 with an unknown error."""
    return ratio_estimate(sums, weights) if sums.any() else Estimate(0.0, math.nan)


def above(counts: Floats) -> Floats:
    """Along the last axis, the sum of the later entries; the small ones are added first."""
    later = np.zeros_like(counts)
    later[..., :-1] = np.cumsum(counts[..., :0:-1], axis=-1)[..., ::-1]
    return later


def figures(station: Station, tallies: Floats) -> QueueFigures:
    """From independent tallies: batches, replays or RESTART replicas."""

    def shares(counts: Floats, totals: Floats) -> tuple[Floats, Floats]:
        unreached = (0, station.places + 2 - counts.shape[1])
        share, error = (np.pad(part, unreached) for part in ratio_with_error(counts, totals))
        return share, np.where(share > 0, error, np.nan)

    lost, offered = loss_terms(tallies, station.places)
    area, time = waiting_terms(tallies)
    ccdf, ccdf_error = shares(above(tallies[:, :, SEEN]), offered)
    # An arrival finds at most one more than the one before, so a rise to k + 1 crosses k alone.
    crossings = np.roll(shares(tallies[:, :, RISES], offered)[0], -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = np.where((ccdf > 0) & (ccdf < 1), 1 - crossings / ccdf / (1 - ccdf), np.nan)
    return QueueFigures(
        station.places,
        station.load,
        station.mean_service,
        measured(lost, offered),
        measured(area, time),
        *shares(tallies[:, :, TIME], time),
        ccdf,
        ccdf_error,
        correlation,
        None if lost.any() else RULE_OF_THREE / max(float(offered.sum()), RULE_OF_THREE),
    )


def budget_warning(loss: Estimate, bound: float | None, arrivals: int, error: float | None) -> str:
    """What is known when a run ends at its budget."""
    if loss.value == 0:
        return (
            f"no loss was seen in {arrivals:,} arrivals: it is impossible, or below about "
            f"{bound:.1e} (more if losses come in bursts)"
        )
    return (
        f"the budget ended the run after {arrivals:,} arrivals, before a trustworthy relative "
        f"error of {error:g}; the loss has {loss.relative_error:.2g} so far"
    )
