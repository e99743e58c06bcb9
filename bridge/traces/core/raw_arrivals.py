"""What every reader returns: arrivals that are not yet sorted, windowed or subtracted."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bridge.arrays import Floats
from bridge.traces.core.columns import Ticks
from bridge.traces.core.trace import Sizes


@dataclass
class RawArrivals:
    """Either `stamps` or `gaps`, in seconds and in the file's order."""

    name: str
    description: str  # for the note: "from column Time"
    place: Callable[[int], str]  # for errors: "trace.csv:17", from an index
    stamps: Ticks | None = None
    gaps: Floats | None = None
    sizes: Sizes | None = None
    remarks: list[str] = field(default_factory=list)
    size_kind: str = "number"
    dated: bool = False  # the stamps are known to count from 1970
    may_be_gaps: bool = False  # only the run of the numbers made them time stamps
    written_late: bool = False  # a row is written when its request ends, but stamped at its start
