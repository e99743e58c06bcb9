"""ns-3 ASCII traces: an event, a time, perhaps a context, and the packet's headers on each line."""

import re
from dataclasses import replace

import numpy as np

from bridge.traces.core.columns import Column, DecimalColumn
from bridge.traces.core.conditions import Condition, escaped
from bridge.traces.core.messages import warn
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.schema import Schema, SizeField
from bridge.traces.core.text import Text
from bridge.traces.formats.lines.line_format import LineFormat
from bridge.traces.tabular.table_to_arrivals import arrivals_of

START = re.compile(
    rb"(?:\s|(?:#|```)[^\n]*+)*+[-+drt] \+?[0-9][0-9.e+-]*+s? "
    rb"[^\n]{0,400}?(?:/NodeList/|ns3::|Payload )"
)
_NETWORK = re.compile(
    rb"::(?:Ipv4Header [^:]*+: (\d+) |Ipv6Header .{0,200}?Payload Length (\d+)|ArpHeader)"
)
_UDP = re.compile(rb"UdpHeader \(length: (\d+) ")
_PAYLOAD = re.compile(rb"Payload (?:\(size=(\d+)\)|Fragment \[(\d+):(\d+)\])")
_IPV6_HEADER, _UDP_HEADER, _ARP_PACKET = 40, 8, 28
_DIGITS = 6  # what C++ streams print unless told otherwise


def _unparsed_bytes(packet: bytes) -> int:
    pieces = _PAYLOAD.findall(packet)
    return sum(int(size) if size else int(end) - int(start) for size, start, end in pieces)


def _ip_size(packet: bytes) -> float:
    """A frame without IP counts what follows its link header."""
    found = _NETWORK.search(packet)
    if found is None:
        return _unparsed_bytes(packet)
    return int(found[1]) if found[1] else int(found[2]) + _IPV6_HEADER if found[2] else _ARP_PACKET


def _payload_size(packet: bytes) -> float:
    """An application's own headers, such as SeqTsHeader, are a part of a datagram's payload."""
    if b"Fragment [" not in packet and (udp := _UDP.search(packet)):
        return int(udp[1]) - _UDP_HEADER
    return _ARP_PACKET if b"::ArpHeader" in packet else _unparsed_bytes(packet)


def _warn_of_rounding(column: Column, name: str) -> None:
    last = float(column.values.max())
    assert isinstance(column, DecimalColumn)
    if 10 ** (_DIGITS - 1) <= column.digits.max() < 10**_DIGITS and last > 0:
        tick = 10.0 ** (np.floor(np.log10(last)) + 1 - _DIGITS)
        if tick > 0.05 * (last - column.values.min()) / len(column.values):
            warn(
                f"{name}: its times have six digits, so the last are rounded to {tick:g} s; "
                "raise the precision of the stream in ns-3, or trace to pcap"
            )


NS3 = LineFormat(
    Schema(
        "an ns-3 trace",
        "time",
        (SizeField("packet", "ip", _ip_size), SizeField("packet", "payload", _payload_size)),
        events=("event", "source"),
        places=("node", "device"),
        # Enqueue, receive and transmit. A dequeue or a drop is what becomes of an arrival.
        defaults=(Condition("event", "+,r,t"),),
        check=_warn_of_rounding,
    ),
    # Wi-Fi puts the mode of a reception before the context.
    record=rb"(?P<event>[-+drt]) \+?(?P<time>\d++(?:\.\d++)?(?:e[-+]?\d\d?)?)s?(?![^ \n])"
    rb"(?:(?: [\w.]++)? (?:/NodeList/(?P<node>\d++)(?:/DeviceList/(?P<device>\d++))?|(?=/))"
    rb"/?(?P<source>\S*+))?(?P<packet>[^\n]*+)",
    details=rb"(?=(?:[^\n]*?(?:length: \d++ |Limit \d++ \))"
    rb"(?P<src>[\da-f.:]+[.:][\da-f]*) > (?P<dst>[\da-f.:]+))?)"
    rb"(?=(?:[^\n]*?(?:UdpHeader \(length: \d++ |TcpHeader \()(?P<sport>\d+) > (?P<dport>\d+))?)",
)
_WITH_CONTEXT = replace(NS3, record=rb"(?=(?:[^/\n]{0,80}+(?P<context>/\S*+))?)" + NS3.record)


def read_ns3(text: Text) -> RawArrivals:
    """Each word of --column is an event's letter, or a part of the context between slashes."""
    options = text.options
    if options.column is None:
        return arrivals_of(NS3.read(text), options)
    conditions = []
    for word in options.column.split():
        part = escaped(word.strip("/"))
        in_context = Condition("context", f"*/{part},*/{part}/*", ignores_case=True)
        conditions.append(Condition("event", word) if word in list("-+drt") else in_context)
    selected = replace(_WITH_CONTEXT, schema=replace(NS3.schema, defaults=tuple(conditions)))
    options = replace(options, column=None)
    return arrivals_of(selected.table(text, options), options)
