"""The flows, hosts or other groups in one file: how large each is, and its arrivals as a trace."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, overload

import numpy as np

from bridge.traces.core.columns import Ticks, scaled
from bridge.traces.core.messages import as_flags, counted
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.trace import Trace
from bridge.traces.reading import read_arrivals, within_memory
from bridge.traces.timestamps.to_gaps import cut_to_window, note_of, ordered_stamps, to_trace
from bridge.traces.timestamps.window import bounds

_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Flow:
    """`bytes` is the sum of its sizes, or None. `start` is in seconds after the first arrival.

    `keywords` make `read_trace` read this flow alone. They are None if no filter can do that.
    """

    label: str
    packets: int
    bytes: float | None
    start: float
    duration: float
    keywords: dict[str, Any] | None

    @property
    def flags(self) -> str | None:
        """The keywords as a command line has them."""
        return None if self.keywords is None else as_flags(self.keywords)


class Flows(Sequence[Flow]):
    """The groups of a file's arrivals, the one with the most packets first.

    `by` names what they are, `note` says how the file was read, and `size_kind` is None if it has
    no sizes. A `Flow` is made only when it is asked for, since a capture may hold millions.
    """

    def __init__(self, arrivals: RawArrivals, options: Options, keywords: dict[str, Any]) -> None:
        self._stamps, what = ordered_stamps(arrivals, options)
        assert arrivals.groups is not None
        self._bounds = bounds(self._stamps.first, options, arrivals.name)
        if self._bounds:
            found, rows = np.unique(arrivals.groups.numbers, return_index=True)
            self._first_in_file = np.zeros(found[-1] + 1, self._stamps.counts.dtype)
            self._first_in_file[found] = self._stamps.counts[rows]
        cut_to_window(arrivals, self._stamps, options)
        self._arrivals, self._groups, self._keywords = arrivals, arrivals.groups, keywords
        self._jitter = options.jitter if arrivals.counts is None else None
        self.name, self.by, self.note = arrivals.name, self._groups.by, note_of(arrivals, what)
        self.size_kind = None if arrivals.sizes is None else arrivals.size_kind

        numbers, times = self._groups.numbers, self._stamps.counts
        count = int(numbers.max()) + 1
        self._packets, self._bytes = np.zeros(count, np.int64), np.zeros(count)
        self._first, self._last = np.full(count, times[-1]), np.full(count, times[0])
        for start in range(0, len(numbers), _AT_ONCE):  # in pieces, to spare memory
            part = slice(start, start + _AT_ONCE)
            own = numbers[part].astype(np.intp)
            np.add.at(self._packets, own, 1)
            np.minimum.at(self._first, own, times[part])
            np.maximum.at(self._last, own, times[part])
            if arrivals.sizes is not None:
                np.add.at(self._bytes, own, arrivals.sizes[part].astype(np.float64))
        self._order = np.argsort(-self._packets, kind="stable")[: np.count_nonzero(self._packets)]

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[Flow]:
        return (self[rank] for rank in range(len(self)))

    @overload
    def __getitem__(self, rank: int) -> Flow: ...
    @overload
    def __getitem__(self, rank: slice) -> list[Flow]: ...
    def __getitem__(self, rank: int | slice) -> Flow | list[Flow]:
        if isinstance(rank, slice):
            return [self[each] for each in range(len(self))[rank]]
        number = int(self._order[rank])
        label, own = self._groups.describe(number)
        keywords = own and self._keywords | {
            key: [*_as_list(self._keywords.get(key)), *values] for key, values in own.items()
        }
        if keywords and self._bounds and self._arrivals.counts is None:
            keywords |= self._window_of(number)
        return self._summary([number], label, keywords)

    def _window_of(self, number: int) -> dict[str, str]:
        """--start and --end count from the first arrival that is read, which is now the flow's."""
        ticks = Fraction(self._first_in_file[number].item())
        first = self._stamps.origin + ticks * self._stamps.step
        seconds = {key: max(bound - first, Fraction(0)) for key, bound in self._bounds.items()}
        return {key: f"{Decimal(s.numerator) / s.denominator:f}" for key, s in seconds.items()}

    def rest(self, top: int) -> Flow:
        """All but the `top` largest, as one."""
        others = self._order[top:]
        return self._summary(others, counted(len(others), "other"), None)

    def _summary(self, numbers: Any, label: str, keywords: dict[str, Any] | None) -> Flow:
        first, last = self._first[numbers].min(), self._last[numbers].max()
        spans = np.array([first - self._stamps.counts[0], last - first])
        start, duration = scaled(spans, self._stamps.step).tolist()
        total = float(self._bytes[numbers].sum())
        size = None if self.size_kind is None else int(total) if total.is_integer() else total
        return Flow(label, int(self._packets[numbers].sum()), size, start, duration, keywords)

    def trace(self, ranks: int | slice) -> Trace:
        """The arrivals of one flow, or of several together: `trace(slice(10, None))`."""
        chosen = np.zeros(len(self._packets), bool)
        chosen[self._order[ranks]] = True
        rows = np.flatnonzero(chosen[self._groups.numbers])
        label = self[ranks].label if isinstance(ranks, int) else counted(chosen.sum(), "flow")
        stamps = Ticks(self._stamps.counts[rows], self._stamps.step, self._stamps.origin)
        part = replace(
            self._arrivals,
            name=f"{self.name} ({label})",
            stamps=stamps,
            groups=None,
            counts=None,
            remarks=[],
        )
        part.select(rows)
        return to_trace(part, Options(jitter=self._jitter))


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def read_flows(source: Any, by: str | None = None, *, quiet: bool = False, **options: Any) -> Flows:
    """Splits a capture, a log or a table into groups, and says on stderr how it was read.

    `by` is "flow" for one direction of a conversation, "host" for a sender, or any field that
    `where` takes; in a table, several fields may be separated by commas. The other keywords are
    those of `read_trace`.
    """
    checked = Options.checked(by=by or "", **options)
    given = {
        key: value for key, value in options.items() if value is not None and value is not False
    }
    if checked.where:
        given["where"] = list(map(str, checked.where))
    with within_memory(source):
        flows = Flows(read_arrivals(source, checked), checked, given)
    if not quiet:
        print(f"{flows.name}: {flows.note}", file=sys.stderr)
    return flows
