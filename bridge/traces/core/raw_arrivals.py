"""What every reader returns: arrivals that are not yet sorted, windowed or subtracted."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from bridge.arrays import Floats, Ints
from bridge.traces.core.columns import Ticks
from bridge.traces.core.labels import Groups


@dataclass
class RawArrivals:
    """Either `stamps` or `gaps`, in seconds and in the file's order."""

    name: str
    description: str  # for the note: "from column Time"
    place: Callable[[int], str]  # for errors: "trace.csv:17", from an index
    stamps: Ticks | None = None
    gaps: Floats | None = None
    sizes: NDArray[Any] | None = None
    size_kind: str = "number"
    size_fault: str | None = None
    groups: Groups | None = None
    counts: Floats | None = None  # if each stamp begins a time slot: the arrivals in it,
    counted_per: float = 0  # or their rate per this many seconds
    remarks: list[str] = field(default_factory=list)
    first_arrival: float | None = None  # the Unix time at which the gaps begin
    unix_time: bool = False  # the stamps count from 1970
    may_be_gaps: bool = False  # only the order of the numbers made them time stamps
    written_late: bool = False  # a row is written when its request ends, but stamped at its start
    unordered: bool = False  # the format does not keep its rows in order of time

    def select(self, rows: slice | Ints) -> None:
        """Reorders or cuts what goes with each time stamp."""
        if self.sizes is not None:
            self.sizes = self.sizes[rows]
        if self.groups is not None:
            self.groups.numbers = self.groups.numbers[rows]
