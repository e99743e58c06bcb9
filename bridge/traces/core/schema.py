"""What a known format says about its fields, where a plain table leaves them to be guessed."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from bridge.traces.core.columns import Column
from bridge.traces.core.conditions import Condition


@dataclass(frozen=True)
class SizeField:
    """`measure` turns a cell into a size, or NaN, where the cell is not a plain number."""

    name: str
    kind: str
    measure: Callable[[bytes], float] | None = None


@dataclass(frozen=True)
class Schema:
    """Fields are given by name.

    Rows that differ in `events` are different things, such as the sending and the receipt of one
    packet, and are never merged unasked. Rows that differ in `places` are merged with a warning,
    and only after the user has chosen the events.
    """

    title: str  # for the note: "an access log"
    time: str
    sizes: tuple[SizeField, ...] = ()  # the first is the default
    events: tuple[str, ...] = ()
    places: tuple[str, ...] = ()
    flow: tuple[str, ...] = ()  # what --by flow means, if not the events and places
    defaults: tuple[Condition, ...] = ()  # each applies unless --where names its field
    kind: str | None = "times"  # None if the format can hold gaps as well
    unit: str | None = "s"  # of numbers in `time`; None if their size must show it
    time_format: str | None = None  # for a spelling that only this format explains
    start: Fraction = Fraction(0)  # the Unix time at which the clock shows 0
    unordered: bool = False
    written_late: bool = False
    check: Callable[[Column, str], None] | None = None  # warns of the times; gets the file's name
