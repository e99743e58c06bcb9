"""The Standard Workload Format of the Parallel Workloads Archive: 18 numbers for each job."""

import math
import re
from dataclasses import replace
from fractions import Fraction

from bridge.traces.core.cells import BLANKS, split_rows
from bridge.traces.core.conditions import Condition
from bridge.traces.core.schema import Schema, SizeField
from bridge.traces.core.text import Text
from bridge.traces.tabular.tables import Table
from bridge.traces.tabular.text_table import Style, TextTable

_FIELDS = (
    "job submit wait run_time processors cpu_time memory requested_processors requested_time "
    "requested_memory status user group executable queue partition preceding_job think_time"
)
_COMMENT = re.compile(rb"^[ \t]*;", re.MULTILINE)
_START = re.compile(
    rb"(?:\s|[;#][^\n]*+)*+(?P<job>\d++(?:[ \t]++-?[\d.]++(?:e[-+]?\d+)?){17,20}[ \t]*+\n)"
)
_UNIX_START = re.compile(rb"; *UnixStartTime: *(\d{1,10})\b")


def _run_time(cell: bytes) -> float:
    try:
        return math.nan if float(cell) == -1 else float(cell)
    except ValueError:
        return math.nan


_SCHEMA = Schema(
    "an SWF workload",
    "submit",
    (SizeField("run_time", "seconds", _run_time),),
    flow=("user",),
    defaults=(Condition("submit", "-1", negated=True),),
    unordered=True,
)


def is_swf(text: Text) -> bool:
    """Without the header's comments, the -1 that stands for an unknown value gives it away."""
    found = _START.match(text.head)
    if not found:
        return False
    values = found["job"].split()
    has_header = b";" in text.head[: found.start("job")]
    return has_header or (len(values) == 18 and values[5:].count(b"-1") >= 2)


def read_swf(text: Text) -> Table:
    start = _UNIX_START.search(text.head)
    schema = replace(_SCHEMA, start=Fraction(int(start[1]) if start else 0))
    style = replace(
        Style.named(_FIELDS.split(), lambda line: f"{text.name}:{line}", schema),
        delimiter=BLANKS,
        ends_mid_line=lambda: text.ends_mid_line,
    )
    blocks = (_COMMENT.sub(b"#;", block) if b";" in block else block for block in text.blocks())
    return TextTable(text.name, split_rows(text, BLANKS, blocks), text.options, style)
