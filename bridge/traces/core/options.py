"""What a user can say about a trace where its content does not."""

import math
import numbers
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from datetime import datetime

import numpy as np

from bridge.errors import TraceError
from bridge.traces.core.conditions import Condition
from bridge.traces.core.messages import flag
from bridge.traces.core.trace import SIZE_KINDS
from bridge.traces.core.units import UNITS, seconds_in, unit_named

Bound = str | float | datetime | np.datetime64

MAX_LINE = 16 << 20
MAX_BLOCK = 128 << 20


@dataclass(frozen=True)
class Options:
    """The keywords of `read_trace`, checked. None leaves the matter to the content."""

    column: str | None = None
    kind: str | None = None
    unit: str | None = None
    start: Bound | None = None
    end: Bound | None = None
    sort: bool = False
    jitter: int | None = None
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    time_format: str | None = None
    size_column: str | None = None
    size_kind: str | None = None
    counts: str | None = None
    slot: float | None = None
    per: str | None = None
    where: tuple[Condition, ...] = ()
    interface: tuple[str, ...] = ()
    address: tuple[str, ...] = ()
    port: tuple[str, ...] = ()
    protocol: tuple[str, ...] = ()
    by: str | None = None  # of `read_flows`; empty for the format's own grouping
    max_line: int = MAX_LINE
    max_block: int = MAX_BLOCK
    max_size: int | None = None

    @classmethod
    def checked(cls, **given: object) -> "Options":
        values = {
            name: _CHECKS.get(name, _as_given)(flag(name), value)
            for name, value in given.items()
            if value is not None
        }
        for name in values.keys() & {"slot", "per"}:
            if "counts" not in values:
                raise TraceError(f"{flag(name)} describes --counts; give that too, or leave it out")
        return cls(**values)  # type: ignore[arg-type]

    @property
    def wants_sizes(self) -> bool:
        return self.size_column != "none"

    def refuse_all_but(self, allowed: Collection[str], name: str, form: str) -> None:
        """Refuses options that this format cannot apply, so that none is ignored in silence."""
        for field in fields(self):
            value = getattr(self, field.name)
            is_given = value != field.default and (field.name, value) != ("size_column", "none")
            if is_given and field.name in _BY_FORMAT and field.name not in allowed:
                if field.name == "by":
                    raise TraceError(f"{name}: {form} has no flows or fields to split it by")
                has_rows = field.name in PACKET_FILTERS and "where" in allowed
                remedy = "select rows with --where FIELD=VALUE" if has_rows else "leave it out"
                raise TraceError(f"{name}: {flag(field.name)} does not apply to {form}; {remedy}")


PACKET_FILTERS = frozenset(["interface", "address", "port", "protocol"])
TABLE_OPTIONS = frozenset(["column", "unit", "time_format", "size_column", "counts", "where", "by"])
_BY_FORMAT = PACKET_FILTERS | TABLE_OPTIONS | {"sheet"}


def _as_given(_: str, value: object) -> object:
    return value


def _text(_: str, value: object) -> str:
    return str(value).strip()


def _texts(name: str, value: object) -> tuple[str, ...]:
    """A filter may be given once or several times."""
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(_text(name, each) for each in values)


def _conditions(name: str, value: object) -> tuple[Condition, ...]:
    if isinstance(value, Mapping):
        return tuple(Condition(str(key), ",".join(_texts(name, v))) for key, v in value.items())
    return tuple(map(Condition.parse, _texts(name, value)))


def _duration(name: str, value: object) -> float:
    match = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?) ?(\D*)", _text(name, value))
    seconds = float(match[1]) * float(seconds_in(match[2] or "s")) if match else 0
    if not 0 < seconds < math.inf:
        raise TraceError(f"{name} cannot be {value!r}; give a length such as 60, 10ms or 5min")
    return seconds


def _one_of(name: str, value: object, *choices: str) -> str:
    if str(value).lower() not in choices:
        raise TraceError(f"{name} cannot be {value!r}; choose from {', '.join(choices)}")
    return str(value).lower()


def _unit(name: str, value: object) -> str:
    if seconds_in(text := str(value).strip()):
        return unit_named(text) or text
    return _one_of(name, value, *UNITS)


def _seed(name: str, value: object) -> int:
    if not isinstance(value, numbers.Integral) or value is False or int(value) < 0:
        raise TraceError(f"{name} cannot be {value!r}; give a seed, a whole number from 0")
    return int(value)


def _size(name: str, value: object) -> int:
    match = re.fullmatch(r"([1-9][0-9]{0,17}) ?([KMGT]?)(?:I?B)?", str(value).strip().upper())
    if not match:
        raise TraceError(f"{name} cannot be {value!r}; give a size such as 4096, 64M or 20G")
    return min(int(match[1]) << 10 * " KMGT".index(match[2] or " "), 1 << 62)


_CHECKS = {
    **dict.fromkeys(["column", "sheet", "time_format", "size_column", "counts", "by"], _text),
    **dict.fromkeys(PACKET_FILTERS, _texts),
    "where": _conditions,
    "slot": _duration,
    "per": lambda name, value: _one_of(name, unit_named(str(value)) or value, "slot", *UNITS),
    "size_kind": lambda name, value: _one_of(name, value, *SIZE_KINDS),
    **dict.fromkeys(["max_line", "max_block", "max_size"], _size),
    "kind": lambda name, value: _one_of(name, value, "gaps", "times"),
    "unit": _unit,
    "date_order": lambda name, value: _one_of(name, value, "dmy", "mdy", "ymd"),
    "decimal": lambda name, value: _one_of(name, value, "point", "comma"),
    "jitter": _seed,
}
