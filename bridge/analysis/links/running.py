"""One link in C, fed block by block."""

import math
from collections.abc import Iterable

import numpy as np

from bridge._native.queue import ffi, lib
from bridge.analysis.links.histogram import BINS
from bridge.analysis.links.system import LoadedLink
from bridge.analysis.queues.core.fifo import checked_times, pointer
from bridge.analysis.queues.core.interrupts import Stop
from bridge.analysis.queues.core.runs import Block
from bridge.arrays import Floats

# A tally is these sums, with times in mean service times, and then a histogram of the waits.
OFFERED, LOST, WAITED, SERVED_WORK, TIME, HISTOGRAM = range(6)
_DISCIPLINES = {"fifo": lib.AQ_FIFO, "ps": lib.AQ_PROCESSOR_SHARING, "srpt": lib.AQ_SRPT}
# The units of a buffer that set the limits `places`, `work` and `wait` of aq_link_open.
_LIMITED_BY = (("packets",), ("bytes",), ("seconds", "services"))
# Service times come from the stream whose number is the run's plus this.
SERVICE_STREAMS = 1 << 48


class RunningLink:
    """It starts empty. Every arrival draws a service time, so other buffers see the same ones."""

    def __init__(self, link: LoadedLink, seed: int, number: int, stop: Stop) -> None:
        unit, most = link.buffer.unit, link.capacity
        limits = [most if unit in units else math.inf for units in _LIMITED_BY]
        state = lib.aq_link_open(_DISCIPLINES[link.discipline], link.servers, *limits)
        if not state:
            raise MemoryError
        self._state, self._link, self._stop = ffi.gc(state, lib.aq_link_close), link, stop
        self._services = link.shape.stream(seed, SERVICE_STREAMS + number) if link.shape else None

    def feed(self, blocks: Iterable[Block], kept: list[Floats] | None = None) -> Floats:
        """The tally of these arrivals. The waits themselves are added to `kept`."""
        tally, link, counts = np.zeros(HISTOGRAM + BINS), self._link, ffi.new("aq_link_counts *")
        for gaps, sizes in blocks:
            self._stop.check()
            if self._services is not None:
                sizes = checked_times(self._services.take(gaps.size), "service time")
            assert sizes is not None
            gaps, services = gaps / link.mean_service, sizes * link.scale
            waits = np.empty(gaps.size + lib.aq_link_held(self._state))
            arrays = pointer(gaps), pointer(services), gaps.size, pointer(waits)
            if not lib.aq_link_run(self._state, *arrays, counts):
                raise MemoryError
            waits = waits[: counts.waits]
            lib.aq_count_waits(pointer(waits), waits.size, pointer(tally[HISTOGRAM:]))
            tally[:HISTOGRAM] += gaps.size, counts.lost, waits.sum(), counts.work, gaps.sum()
            if kept is not None:
                kept.append(waits)
        return tally
