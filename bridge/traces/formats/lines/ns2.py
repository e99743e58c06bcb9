"""ns-2 traces: of wired links, and of wireless nodes in the old and the new layout."""

from bridge.traces.core.conditions import Condition
from bridge.traces.core.schema import Schema, SizeField
from bridge.traces.formats.lines.line_format import LineFormat

_TIME = rb"(?P<time>\d[\d.e+-]*+)"
# Movements, energy, annotations, and the logs of routing agents.
_NO_PACKET = rb"[MNVvL] |S[A-Za-z$]* "
_WIRELESS = Schema(
    "an ns-2 trace",
    "time",
    (SizeField("size", "number"),),
    events=("event", "layer"),
    places=("node",),
    defaults=(Condition("event", "s,r"),),
)

WIRED = LineFormat(
    Schema(
        "an ns-2 trace",
        "time",
        (SizeField("size", "ip"),),
        events=("event",),
        places=("from", "to"),
        defaults=(Condition("event", "+,r"),),
    ),
    record=rb"(?P<event>[-+drhe]) %b (?P<from>\d+) (?P<to>\d+) (?P<type>\S+) (?P<size>\d+) "
    rb"[-A-Z]{4,9} (?P<flow>-?\d+) (?P<src>\S+) (?P<dst>\S+)" % _TIME,
    details=rb"(?=(?:r \S+ \d+ |\S \S+ )(?P<node>\d+))",  # where the event takes place
    comment=_NO_PACKET,
)
OLD_WIRELESS = LineFormat(
    _WIRELESS,
    record=rb"(?P<event>[srfDd]) %b _(?P<node>\d+)_ (?P<layer>\w+) +\S+ +\d+ (?P<type>\S+) "
    rb"(?P<size>\d+)" % _TIME,
    comment=_NO_PACKET,
)
NEW_WIRELESS = LineFormat(
    _WIRELESS,
    record=rb"(?P<event>[srfd]) -t %b [^\n]*?-Ni (?P<node>\d+) [^\n]*?-Nl (?P<layer>\w+)"
    rb"(?:[^\n]*? -It (?P<type>\S+) -Il (?P<size>\d+) -If (?P<flow>-?\d+))?" % _TIME,
    comment=_NO_PACKET,
)
