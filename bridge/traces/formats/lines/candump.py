"""CAN frames as can-utils' candump writes them with time stamps: its log files and its screen."""

from bridge.traces.core.schema import Schema, SizeField
from bridge.traces.formats.lines.line_format import LineFormat


def _data_bytes(cell: bytes) -> float:
    """From "#0011", "##1001122" with the flags of CAN FD, "#R" for a remote frame, or "[2]"."""
    if cell.startswith(b"["):
        return 0 if cell.endswith(b"remote") else int(cell[1 : cell.index(b"]")])
    return len(cell[3 if cell.startswith(b"##") else 1 :]) // 2


CANDUMP = LineFormat(
    # candump -t d prints the time since the last frame.
    Schema(
        "a candump log",
        "time",
        (SizeField("data", "payload", _data_bytes),),
        flow=("interface", "id"),
        kind=None,
    ),
    record=rb" *\((?P<time>[-\d :]+[.,]\d+)\)[ \t]+(?P<interface>[\w.-]+)[ \t]+"
    rb"(?:[RT]X [-B] [-E] +)?(?P<id>[0-9A-Fa-f]{3,8}) *"
    rb"(?P<data>##?[0-9A-Fa-f]*|\[\d\d?\](?: +remote)?)",
    comment=rb"\t|DROPCOUNT",  # -e explains an error frame on indented lines
)
