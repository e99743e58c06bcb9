"""What every reader arrives at, before the steps that all forms share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bridge.arrays import Floats, Ints
from bridge.traces.core.columns import Ticks


@dataclass
class Arrivals:
    """Either `stamps` or `gaps`, in seconds and in the file's order."""

    name: str
    origin: str  # for the note: "from column Time"
    place: Callable[[int], str]  # for errors: "trace.csv:17", from an index
    stamps: Ticks | None = None
    gaps: Floats | None = None
    sizes: Ints | None = None
    remarks: list[str] = field(default_factory=list)
    may_be_gaps: bool = False  # only the run of the numbers made them time stamps
    written_late: bool = False  # a row is written when its request ends, but stamped at its start
