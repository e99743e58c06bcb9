"""What a user can say about a trace where its content does not."""

import numbers
import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from datetime import datetime

import numpy as np

from bridge.errors import TraceError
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
    interface: str | None = None
    address: str | None = None
    port: str | None = None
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
        return cls(**values)  # type: ignore[arg-type]

    def refuse_all_but(self, allowed: Collection[str], name: str, form: str) -> None:
        """An option that was ignored would let the user believe in a filter that never ran."""
        for field in fields(self):
            if field.name in _BY_FORM and field.name not in allowed and getattr(self, field.name):
                raise TraceError(
                    f"{name}: {flag(field.name)} does not apply to {form}; leave it out"
                )


_BY_FORM = {"column", "unit", "sheet", "interface", "address", "port"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _as_given(_: str, value: object) -> object:
    return value


def _text(_: str, value: object) -> str:
    return str(value).strip()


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
    **dict.fromkeys(["column", "sheet", "interface", "address", "port"], _text),
    **dict.fromkeys(["max_line", "max_block", "max_size"], _size),
    "kind": lambda name, value: _one_of(name, value, "gaps", "times"),
    "unit": _unit,
    "date_order": lambda name, value: _one_of(name, value, "dmy", "mdy", "ymd"),
    "decimal": lambda name, value: _one_of(name, value, "point", "comma"),
    "jitter": _seed,
}
