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


def _layout(schema: Schema, record: bytes, details: bytes = b"") -> LineFormat:
    """A blank stands for any run of blanks. Scripts write lines of their own into these files."""
    record, details = (each.replace(b" ", rb"[ \t]++") for each in (record, details))
    return LineFormat(schema, record, details, _NO_PACKET, has_free_text=True)


WIRED = _layout(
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
)
OLD_WIRELESS = _layout(
    _WIRELESS,
    rb"(?P<event>[srfDd]) %b _\x20?(?P<node>\d+)_ (?P<layer>\w+) \S+ \d+ (?P<type>\S+) "
    rb"(?P<size>\d+)" % _TIME,
)
NEW_WIRELESS = _layout(
    _WIRELESS,
    rb"(?P<event>[srfd]) -t %b [^\n]*?-Ni (?P<node>\d+) [^\n]*?-Nl (?P<layer>\w+)"
    rb"(?:[^\n]*?-It (?P<type>\S+) -Il (?P<size>\d+) -If (?P<flow>-?\d+))?" % _TIME,
)
