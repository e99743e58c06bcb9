"""Disk requests as blktrace's blkparse prints them, with a line for each step of a request."""

import math

from bridge.traces.core.conditions import Condition
from bridge.traces.core.schema import Schema, SizeField
from bridge.traces.formats.lines.line_format import LineFormat

_SECTOR = 512


def _bytes_of(sectors: bytes) -> float:
    """A flush has no sectors."""
    return _SECTOR * int(sectors or 0) if len(sectors) < 19 else math.nan


BLKPARSE = LineFormat(
    Schema(
        "blkparse's output",
        "time",
        (SizeField("sectors", "number", _bytes_of),),
        events=("action",),
        places=("device",),
        # Queued, issued to the driver, and completed.
        defaults=(Condition("action", "Q,D,C"),),
    ),
    record=rb" *(?P<device>\d+,\d+) +(?P<cpu>\d+) +\d+ +(?P<time>\d+\.\d{9}) +(?P<pid>\d+) +"
    rb"(?P<action>[A-Za-z]{1,2}) +(?P<operation>[A-Z]*)(?: +\d+ \+ (?P<sectors>\d+))?",
    comment=rb" ?[A-Z]| {4}",  # the statistics at the end
)
