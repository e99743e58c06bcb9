"""Apache and nginx access logs: the common and the combined format, and those that extend them."""

import math
import re
from dataclasses import replace

from bridge.traces.core.schema import Schema, SizeField
from bridge.traces.core.text import Text
from bridge.traces.formats.lines.line_format import LineFormat

_REQUEST = re.compile(rb'\] [^"\n]{0,100}"[^\n]*" \d{3}\b')
_SIZE = rb'(?:[^"\n]*+"(?:[^"\\\n]++|\\.|"(?! \d{3} ))*+" \d{3} (?P<size>\d{1,15}\b|-))?'


def _response_size(cell: bytes) -> float:
    return 0 if cell == b"-" else int(cell) if cell else math.nan


ACCESS_LOG = LineFormat(
    Schema(
        "an access log",
        "time",
        (SizeField("size", "payload", _response_size),),
        flow=("host",),
        written_late=True,
    ),
    # The time is the first in brackets, before any quote: a request may hold anything, a date too.
    record=rb'(?:[^\["\n]++|""|\[(?!\d\d?/\w{3}/|\d{4}-))*+\[(?P<time>\d[^\]\n]{15,45})\]' + _SIZE,
    details=rb"(?=(?:\S+:\d+ (?=\S+ \S+ \S+ \[))?(?P<host>\S*))"
    rb'(?=(?:[^\n]*?\] [^"\n]*+"(?P<method>[A-Z]+) (?P<path>[^\s"]*))?)'
    rb'(?=(?:[^\n]*?[^\\\n]" (?P<status>\d{3}) )?)',
)
# Some logs of the Internet Traffic Archive have only the day of the month before the time.
DAYS_ONLY = replace(
    ACCESS_LOG,
    schema=replace(ACCESS_LOG.schema, time_format="%d:%H:%M:%S"),
    record=rb"\S+ \[(?P<time>\d\d(?::\d\d){3})\]" + _SIZE,
)


def is_access_log(text: Text) -> bool:
    lines = text.head[: 1 << 16].split(b"\n", 50)[:50]
    return any(_REQUEST.search(line[:4096]) for line in lines) and ACCESS_LOG.recognises(text)


def has_days_only(text: Text) -> bool:
    return bool(_REQUEST.search(text.head, 0, 4096)) and DAYS_ONLY.recognises(text)
