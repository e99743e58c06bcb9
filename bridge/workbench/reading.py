"""Reads a trace in the background, and counts its arrivals in bins for the page's plot."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from bridge.arrays import Floats
from bridge.errors import BridgeError, BridgeWarning
from bridge.traces import read_trace
from bridge.traces.flows import Flow, read_flows

BINS = 400
MAX_FLOWS = 50
Result = TypeVar("Result")


class Task(threading.Thread, Generic[Result]):
    """A function in a thread. It ends with a `result` or an `error`, and perhaps `warnings`."""

    def __init__(self, function: Callable[[], Result]) -> None:
        super().__init__(target=self._work, args=(function,), daemon=True)
        self.result: Result | None = None
        self.error: BridgeError | None = None
        self.warnings: list[str] = []
        self.start()

    def _work(self, function: Callable[[], Result]) -> None:
        try:
            self.result = function()
        except BridgeError as error:
            self.error = error
        except Exception as error:
            self.error = BridgeError(f"the file could not be read ({error!r}); try the command")
            raise

    @property
    def busy(self) -> bool:
        return self.result is None and self.error is None


def route_warnings() -> None:
    """From now on, a task keeps its own warnings. `catch_warnings` would take every thread's."""
    show = warnings.showwarning

    def route(message: Warning | str, *place: Any, **more: Any) -> None:
        thread = threading.current_thread()
        if isinstance(thread, Task) and isinstance(message, BridgeWarning):
            thread.warnings.append(str(message))
        else:
            show(message, *place, **more)

    warnings.simplefilter("always", BridgeWarning)
    warnings.showwarning = route


def _sums(values: Any) -> Floats:
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


@dataclass(frozen=True, eq=False)
class Traffic:
    """The arrival times, from 0. Any window is binned in time that does not grow with the trace."""

    times: Floats
    note: str = ""
    volume: Floats | None = None  # the sum of the sizes up to each arrival, without the first
    size_kind: str = "number"

    @classmethod
    def of_gaps(cls, gaps: Floats) -> "Traffic":
        return cls(_sums(gaps))

    @classmethod
    def read(cls, path: Path, options: dict[str, Any]) -> "Traffic":
        trace = read_trace(path, **options, quiet=True)
        sizes = trace.gap_sizes
        volume = None if sizes is None else _sums(sizes)
        return cls(_sums(trace.gaps), trace.note, volume, trace.size_kind)

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def _indices(self, start: float | None, end: float | None) -> tuple[int, int]:
        first, last = self.times.searchsorted([start or 0.0, np.inf if end is None else end])
        return int(first), max(int(first), int(last))

    def count(self, start: float | None, end: float | None) -> int:
        first, last = self._indices(start, end)
        return last - first

    def mean_size(self, start: float | None, end: float | None) -> float | None:
        first, last = self._indices(start, end)
        if self.volume is None or last - first < 2:
            return None
        return float(self.volume[last - 1] - self.volume[first]) / (last - 1 - first)

    def rates(self, start: float, end: float, bins: int) -> tuple[Floats, Floats]:
        """The bins' edges, and the arrivals a second in each."""
        edges = np.linspace(start, end if end > start else start + 1, bins + 1)
        before = self.times.searchsorted(edges)
        before[-1] += (len(self.times) - before[-1]) * (end >= self.duration)
        return edges, np.diff(before) / np.diff(edges)


@dataclass(frozen=True)
class FlowList:
    """The largest of `count` flows, hosts or values of a field, as `by` says."""

    by: str
    count: int
    largest: list[Flow]

    @classmethod
    def read(cls, path: Path, options: dict[str, Any]) -> "FlowList":
        flows = read_flows(path, **options, quiet=True)
        return cls(flows.by, len(flows), flows[:MAX_FLOWS])


def bins_for(arrivals: int) -> int:
    return min(max(arrivals // 10, 20), BINS)
