"""Queues on given arrays of gaps and service times."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge._native.queue import ffi, lib
from bridge.arrays import ArrayLike, Floats
from bridge.errors import AnalysisError

# Events closer than this share of the mean service time coincide.
TIE = 1e-9
# The columns of a tally, which has one row for each occupancy: aq_tally in native/queue/api.h.
TIME, SEEN, RISES = range(3)


def pointer(array: Floats, kind: str = "double") -> Any:
    return ffi.from_buffer(f"{kind}[]", array)


def checked_places(places: int, most: int = 10_000_000) -> int:
    if not (0 <= places <= most and places == int(places)):
        raise AnalysisError(
            f"a queue cannot have {places} waiting places; give a whole number from 0 to {most:,}"
        )
    return int(places)


def not_a_time(what: str, value: float) -> AnalysisError:
    return AnalysisError(
        f"a {what} of {value:g} is not a time; a model that gives such values needs a transform, "
        "such as fabs($ARRIVAL)"
    )


def checked_times(values: ArrayLike, what: str) -> Floats:
    times = np.ascontiguousarray(values, dtype=np.float64)
    if times.ndim != 1:
        raise AnalysisError(f"the {what}s have shape {times.shape}; give a one-dimensional array")
    if times.size and not (times.min() >= 0 and times.max() < np.inf):
        raise not_a_time(what, times[~(np.isfinite(times) & (times >= 0))][0])
    return times


def checked_gaps(values: ArrayLike) -> Floats:
    gaps = checked_times(values, "gap")
    if not (gaps.size and (gaps[0] > 0 or gaps.any())):
        raise AnalysisError("the arrivals take no time; give at least one gap above zero")
    return gaps


def _checked_pair(gaps: ArrayLike, services: ArrayLike) -> tuple[Floats, Floats]:
    gaps, services = checked_gaps(gaps), checked_times(services, "service time")
    if gaps.size != services.size:
        raise AnalysisError(
            f"there are {gaps.size} gaps and {services.size} service times; give one for each gap"
        )
    return gaps, services


class RunningQueue:
    """A queue that starts empty and is fed block by block."""

    def __init__(self, places: int, mean_service: float) -> None:
        self._ring = np.zeros(1 << (places + 1).bit_length())
        self._tally = np.zeros((places + 2, 3))
        self._state = ffi.new("aq_queue *")
        self._state.places, self._state.tie = places, TIE * mean_service
        self._state.waiting, self._state.mask = pointer(self._ring), self._ring.size - 1

    def feed(
        self, gaps: Floats, services: Floats, lost_draw: bool = True, departures: bool = False
    ) -> tuple[int, Floats]:
        """Returns how many service times were used and, on request, the gaps between departures."""
        state = self._state
        admitted, departed = state.admitted, state.departed
        out = np.empty(gaps.size + admitted - departed if departures else 0)
        lib.aq_run(
            state,
            pointer(gaps),
            pointer(services),
            gaps.size,
            lost_draw,
            pointer(self._tally, "aq_tally"),
            pointer(out) if departures else ffi.NULL,
        )
        used = gaps.size if lost_draw else state.admitted - admitted
        return used, out[: state.departed - departed]

    def take_tally(self) -> Floats:
        """What was measured since the last call, up to the highest occupancy ever reached."""
        reached = self._tally[: self._state.peak + 1]
        tally = reached.copy()
        reached[:] = 0
        return tally


def number_waiting(occupancies: int) -> Floats:
    """How many wait when 0, 1, 2, ... are in the system."""
    return np.maximum(np.arange(occupancies) - 1.0, 0.0)


@dataclass(frozen=True)
class QueueRun:
    """`occupancy[k]` is the share of time with k in the system, for k = 0 ... places + 1."""

    mean_waiting: float
    loss: float
    occupancy: Floats


def summarise(tally: Floats, places: int) -> QueueRun:
    tally = np.pad(tally, ((0, places + 2 - len(tally)), (0, 0)))
    occupancy = tally[:, TIME] / tally[:, TIME].sum()
    loss = tally[-1, SEEN] / tally[:, SEEN].sum()
    return QueueRun(float(occupancy @ number_waiting(places + 2)), float(loss), occupancy)


def run_queue(gaps: ArrayLike, services: ArrayLike, places: int) -> QueueRun:
    """One server and `places` waiting places, from an empty start to the last arrival.

    Arrival i comes `gaps[i]` after the one before and needs `services[i]`.
    """
    gaps, services = _checked_pair(gaps, services)
    places = checked_places(places)
    queue = RunningQueue(places, float(services.mean()))
    queue.feed(gaps, services)
    return summarise(queue.take_tally(), places)


def waiting_grid(
    gaps: ArrayLike, unit_services: ArrayLike, cells: Iterable[tuple[int, float]]
) -> Floats:
    """`run_queue`'s mean number waiting for each cell (places, mean service time), but faster.

    A cell's service times are `unit_services`, of mean about 1, times its mean service time.
    """
    gaps, unit_services = _checked_pair(gaps, unit_services)
    cells = list(cells)
    places = np.array([checked_places(count) for count, _ in cells], dtype=np.uint64)
    means = checked_times([mean for _, mean in cells], "mean service time")
    waiting = np.empty(len(cells))
    if not lib.aq_waiting_grid(
        pointer(gaps),
        pointer(unit_services),
        gaps.size,
        ffi.from_buffer("uint64_t[]", places),
        pointer(means),
        len(cells),
        TIE,
        pointer(waiting),
    ):
        raise MemoryError
    return waiting
