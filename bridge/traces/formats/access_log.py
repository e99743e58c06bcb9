"""Apache and nginx access logs: the common and the combined format, and those that extend them."""

import re

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.cells import BadCell, Cells
from bridge.traces.core.columns import Places
from bridge.traces.core.messages import counted, quoted
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.text import Text, decoded
from bridge.traces.parsing.dates import DateParser
from bridge.traces.tabular.tables import finished

# The time is the first in brackets, before any quote: a request may hold anything, a date too.
_ENTRY = re.compile(
    rb'(?:[^\["\n]++|""|\[(?!\d\d?/\w{3}/|\d{4}-))*+\[(\d[^\]\n]{15,45})\]'
    rb'(?:[^"\n]*+"(?:[^"\\\n]++|\\.|"(?! \d{3} ))*+" \d{3} (\d{1,15}\b|-))?'
)
_REQUEST = re.compile(rb'\] [^"\n]{0,100}"[^\n]*" \d{3}\b')


def is_access_log(text: Text) -> bool:
    lines = [line[:4096] for line in text.head.split(b"\n", 50)[:50] if _is_entry(line)]
    entries = sum(bool(_ENTRY.match(line) and _REQUEST.search(line)) for line in lines)
    return entries > 0 and 2 * entries >= len(lines)


def _is_entry(line: bytes) -> bool:
    return bool(line.strip()) and not line.startswith((b"#", b"```"))


def read_access_log(text: Text) -> RawArrivals:
    parser = DateParser(True, text.options.date_order)
    places = Places(lambda line: f"{text.name}:{line}")
    lengths, comments, sized = [], 0, True
    for first, lines in text.lines():
        numbers, stamps, sizes = [], [], []
        for number, line in enumerate(lines, first):
            if not _is_entry(line):
                comments += bool(line.strip())
            elif entry := _ENTRY.match(line):
                numbers.append(number)
                stamps.append(entry[1])
                sizes.append(entry[2])
            else:
                raise TraceError(
                    f"{text.name}:{number}: {quoted(decoded(line[:100]))} has no time in brackets, "
                    "as the log's other lines do; mend or delete that line"
                )
        cells = Cells.of(stamps)
        try:
            parser.add(cells)
        except BadCell as failure:
            raise TraceError(
                f"{text.name}:{numbers[failure.index]}: {quoted(cells[failure.index])} "
                f"{failure.complaint}; {failure.remedy}"
            ) from None
        places.add(np.array(numbers, np.int64))
        sized = sized and None not in sizes
        if sized:
            lengths.append(np.array([int(s) if s and s != b"-" else 0 for s in sizes], np.int64))
    return RawArrivals(
        text.name,
        "from an access log",
        places,
        stamps=finished(parser, places).ticks(),
        sizes=np.concatenate(lengths) if sized else None,
        remarks=[f"{counted(comments, 'comment line')} skipped"] * bool(comments),
        size_kind="payload",
        dated=True,
        written_late=True,
    )
