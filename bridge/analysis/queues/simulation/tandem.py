"""Queues in a row without splitting, fed block by block."""

from collections.abc import Sequence

import numpy as np

from bridge.analysis.queues.core.fifo import RunningQueue, checked_times
from bridge.analysis.queues.core.results import stacked
from bridge.analysis.queues.core.system import BLOCK, MAX_QUEUES, Station
from bridge.arrays import Floats
from bridge.models import Model

# A tally for each queue. Then a row for the gaps and for each queue's service times: the sum of
# (sample / mean - 1), which has expectation 0.
Batch = list[Floats]
STREAMS_PER_RUN = MAX_QUEUES + 1


def summed(batches: Sequence[Batch]) -> Batch:
    return [parts.sum(axis=0) for parts in side_by_side(batches)]


def side_by_side(batches: Sequence[Batch]) -> list[Floats]:
    """Each part of a batch, with one more axis in front for the batches."""
    return [stacked(parts) for parts in zip(*batches, strict=True)]


class Tandem:
    """Queues that start empty, each fed with the departures of the one before.

    In run 0, queue j draws its service times from stream j + 1, one for each arrival, lost or not.
    So with the same seed, other buffers and loads see the same customers: common random numbers.
    Only correlated service times skip the lost, since their order is the server's.
    """

    def __init__(self, row: Sequence[Station], seed: int, run: int, mirror: bool = False) -> None:
        self._row = row
        self._streams = [
            station.shape.stream(seed=seed, stream=run * STREAMS_PER_RUN + j, antithetic=mirror)
            for j, station in enumerate(row, 1)
        ]
        self._unused = [np.empty(0) for _ in row]
        self._excess = [0.0] * len(row)
        self._queues = [RunningQueue(each.places, each.mean_service) for each in row]

    def feed(self, gaps: Floats) -> None:
        for j, station in enumerate(self._row):
            services = self._streams[j].take(max(gaps.size - self._unused[j].size, 0))
            services = checked_times(services, "service time")
            services *= station.scale
            self._excess[j] += services.sum() / station.mean_service - services.size
            if self._unused[j].size:
                services = np.concatenate([self._unused[j], services])
            more = j + 1 < len(self._row)
            used, gaps = self._queues[j].feed(gaps, services, station.independent, more)
            self._unused[j] = services[used:]

    def take_batch(self, gap_excess: float = 0.0) -> Batch:
        excess = np.array([gap_excess, *self._excess])
        self._excess = [0.0] * len(self._row)
        return [*(queue.take_tally() for queue in self._queues), excess[:, None]]


class Run:
    """A model feeding a tandem. With `antithetic`, its mirror image feeds a second one."""

    def __init__(
        self,
        model: Model,
        mean_gap: float,
        row: Sequence[Station],
        seed: int,
        antithetic: bool,
        number: int = 0,
    ) -> None:
        self._mean_gap = mean_gap
        self._sides = [
            (
                model.stream(seed=seed, stream=number * STREAMS_PER_RUN, antithetic=mirror),
                Tandem(row, seed, number, mirror),
            )
            for mirror in (False, True)[: 1 + antithetic]
        ]

    def batch(self, size: int) -> Batch:
        """The next `size` arrivals on each side."""
        batches = []
        for source, tandem in self._sides:
            time = 0.0
            for start in range(0, size, BLOCK):
                gaps = checked_times(source.take(min(BLOCK, size - start)), "gap")
                time += gaps.sum()
                tandem.feed(gaps)
            batches.append(tandem.take_batch(time / self._mean_gap - size))
        return summed(batches) if batches[1:] else batches[0]
