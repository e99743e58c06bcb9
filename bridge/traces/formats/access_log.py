"""Apache and nginx access logs: the common and the combined format, and those that extend them."""

import math
import re

from bridge.traces.core.text import Text
from bridge.traces.formats.lines import LineFormat
from bridge.traces.tabular.schema import Schema, SizeField

_REQUEST = re.compile(rb'\] [^"\n]{0,100}"[^\n]*" \d{3}\b')


def _response_size(cell: bytes) -> float:
    return 0 if cell == b"-" else int(cell) if cell else math.nan


ACCESS_LOG = LineFormat(
    Schema(
        "an access log", "time", (SizeField("size", "payload", _response_size),), written_late=True
    ),
    # The time is the first in brackets, before any quote: a request may hold anything, a date too.
    record=rb'(?:[^\["\n]++|""|\[(?!\d\d?/\w{3}/|\d{4}-))*+\[(?P<time>\d[^\]\n]{15,45})\]'
    rb'(?:[^"\n]*+"(?:[^"\\\n]++|\\.|"(?! \d{3} ))*+" \d{3} (?P<size>\d{1,15}\b|-))?',
    details=rb"(?=(?:\S+:\d+ (?=\S+ \S+ \S+ \[))?(?P<host>\S*))"
    rb'(?=(?:[^\n]*?\] [^"\n]*+"(?P<method>[A-Z]+) (?P<path>[^\s"]*))?)'
    rb'(?=(?:[^\n]*?[^\\\n]" (?P<status>\d{3}) )?)',
)


def is_access_log(text: Text) -> bool:
    lines = text.head[: 1 << 16].split(b"\n", 50)[:50]
    return any(_REQUEST.search(line[:4096]) for line in lines) and ACCESS_LOG.recognises(text)
