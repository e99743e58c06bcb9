"""ns-3 ASCII traces: an event, a time, perhaps a context, and the packet's headers on each line."""

import re

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.cells import Cells
from bridge.traces.core.columns import Places
from bridge.traces.core.messages import quoted, shown, warn
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.text import Text, decoded
from bridge.traces.formats.series import no_single_match
from bridge.traces.parsing.numbers import NumberParser

START = re.compile(
    rb"(?:\s|(?:#|```)[^\n]*+)*+[-+drt] [0-9][0-9.e+-]*+ [^\n]{0,400}?(?:/NodeList/|ns3::|Payload )"
)
_EVENT = re.compile(
    rb"([-+drt]) ([0-9]{1,19}(?:\.[0-9]{1,30})?(?:e[-+]?[0-9]{1,2})?)(?: (/\S*)|(?= )|$)"
)
_IP_LENGTH = re.compile(rb"Ipv4Header .{0,200}? length: (\d{1,5}) ")
# Enqueue, receive and transmit. A dequeue or a drop is what becomes of an arrival.
_ARRIVALS = "+rt"
_DIGITS = 6  # what C++ streams print unless told otherwise


def _matches(label: str, wanted: str | None) -> bool:
    """Each word of `wanted` is the event's letter, or a part of the context between slashes."""
    event, _, context = label.partition(" ")
    if wanted is None:
        return event in _ARRIVALS
    return all(
        word == event or f"/{word.strip('/')}/".casefold() in f"{context}/".casefold()
        for word in wanted.split()
    )


def read_ns3(text: Text) -> RawArrivals:
    wanted = text.options.column
    parser, places = NumberParser(separator="."), Places(lambda line: f"{text.name}:{line}")
    labels: dict[tuple[bytes, bytes | None], str] = {}
    matches: list[str] = []
    chosen = None
    sizes: list[int] = []
    for first, lines in text.lines():
        numbers, times = [], []
        for number, line in enumerate(lines, first):
            event = _EVENT.match(line)
            if event is None:
                if line.strip() and not line.startswith((b"#", b"```")):
                    raise TraceError(
                        f"{text.name}:{number}: {quoted(decoded(line[:100]))} does not begin with "
                        "an event and a time; mend or delete that line"
                    )
                continue
            key = event[1], event[3]
            if key not in labels:
                labels[key] = label = decoded(b" ".join(filter(None, key)))
                if _matches(label, wanted):
                    matches.append(label)
                    chosen = chosen or key
            if key == chosen:
                numbers.append(number)
                times.append(event[2])
                length = _IP_LENGTH.search(line, 0, 2000)
                sizes.append(int(length[1]) if length else -1)
        parser.add(Cells.of(times))
        places.add(np.array(numbers, np.int64))
    if len(matches) != 1:
        raise no_single_match(text.name, "series of events", wanted, matches, list(labels.values()))

    column = parser.finish()
    stamps = column.ticks()
    last = float(column.values.max())
    if (
        column.digits.max() < 10**_DIGITS
        and column.digits.max() >= 10 ** (_DIGITS - 1)
        and last > 0
    ):
        tick = 10.0 ** (np.floor(np.log10(last)) + 1 - _DIGITS)
        if tick > 0.05 * (last - column.values.min()) / len(stamps.counts):
            warn(
                f"{text.name}: its times have six digits, so the last are rounded to {tick:g} s; "
                "raise the precision of the stream in ns-3, or trace to pcap"
            )
    origin = f"from the events '{shown(matches[0], 200)}'"
    known = min(sizes) >= 0
    return RawArrivals(
        text.name,
        origin,
        places,
        stamps=stamps,
        sizes=np.array(sizes) if known else None,
        size_kind="ip",
    )
