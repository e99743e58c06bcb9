"""A part of an expression with its NED type and unit, and the rules for units.

OMNeT++ finds types and units while it evaluates. Here they are found once, before any sample, so
a choice between unlike values (`max($ARRIVAL * 1s, 300ms)`) is marked as such, and the few
operations whose answer would depend on the branch taken are refused.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from bridge.expressions import machine
from bridge.expressions.machine import Code, Instruction

_TIME_UNITS = [
    ("d", "day", 86400.0),
    ("h", "hour", 3600.0),
    ("min", "minute", 60.0),
    ("s", "second", 1.0),
    ("ms", "millisecond", 1e-3),
    ("us", "microsecond", 1e-6),
    ("ns", "nanosecond", 1e-9),
    ("ps", "picosecond", 1e-12),
    ("fs", "femtosecond", 1e-15),
    ("as", "attosecond", 1e-18),
]
SECONDS_IN = {short: seconds for short, _, seconds in _TIME_UNITS}
_LONG_NAMES = {name + ending: short for short, name, _ in _TIME_UNITS for ending in ("", "s")}
# One branch has a unit and another has none. Both count as seconds at the end.
MAYBE_SECONDS = "?"
# numpy's last bit for these depends on the processor, so each engine computes them for itself.
_UNFOLDED = {"exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "pow"}


class RefusalError(Exception):
    """A cause and its remedy. The parser adds the place."""


class Kind(Enum):
    BOOL = "a truth value"
    INT = "an integer"
    DOUBLE = "a real number"
    STRING = "a string"


@dataclass(frozen=True)
class Value:
    code: Code
    kind: Kind
    unit: str = ""  # of a string: its text
    unit_varies: bool = False  # OMNeT++ would carry the unit of the branch taken

    @property
    def constant(self) -> float | None:
        is_constant = len(self.code) == 1 and self.code[0].name == "constant"
        return self.code[0].number if is_constant else None


def constant(number: float, kind: Kind = Kind.DOUBLE, unit: str = "") -> Value:
    return Value((Instruction("constant", float(number)),), kind, unit)


def apply(operation: str, kind: Kind, *operands: Value, like: Value | None = None) -> Value:
    """An operation of the machine on `operands`. The result has the unit of `like`, or none."""
    code = (*(step for operand in operands for step in operand.code), Instruction(operation))
    if operation not in _UNFOLDED and all(operand.constant is not None for operand in operands):
        number = machine.run(code, np.zeros(1))[0]
        if kind is Kind.INT and math.isnan(number):
            raise RefusalError(
                "this has no integer value (an overflow, a zero divisor or a negative exponent); "
                "write real numbers, as in 2.0"
            )
        code = constant(number).code
    return replace(like, code=code, kind=kind) if like else Value(code, kind)


def time_unit(name: str) -> str | None:
    """The short name of a time unit, or None if `name` is none."""
    return name if name in SECONDS_IN else _LONG_NAMES.get(name.lower())


def known_unit(name: str) -> str:
    unit = time_unit(name)
    if unit is None:
        raise RefusalError(f"'{name[:40]}' is not a time unit; use one of {' '.join(SECONDS_IN)}")
    return unit


def require_numbers(*values: Value) -> None:
    for value in values:
        if value.kind not in (Kind.INT, Kind.DOUBLE):
            remedy = "; double(...) turns it into 0 or 1" if value.kind is Kind.BOOL else ""
            raise RefusalError(f"a number is needed, not {value.kind.value}{remedy}")


def require_plain(*values: Value) -> None:
    require_numbers(*values)
    if any(value.unit for value in values):
        raise RefusalError("a number without a unit is needed; divide by 1s to get one")


def require_integers(*values: Value) -> None:
    require_numbers(*values)
    if any(value.kind is not Kind.INT for value in values):
        raise RefusalError("integers are needed; use int(...), or fmod(x, y) for a remainder")


def require_truth(*values: Value) -> None:
    for value in values:
        if value.kind is not Kind.BOOL:
            raise RefusalError(
                f"a truth value is needed, not {value.kind.value}; compare, as in $ARRIVAL > 0"
            )


def require_fixed_unit(value: Value) -> None:
    if value.unit_varies:
        raise RefusalError(
            "the unit here depends on the branch taken; write all branches in one unit"
        )


def in_unit(value: Value, unit: str) -> Value:
    """The value converted as OMNeT++ does it, by way of seconds."""
    if MAYBE_SECONDS in (value.unit, unit):
        require_fixed_unit(replace(value, unit_varies=True))
    if value.unit == unit:
        return value
    if not value.unit or not unit:
        raise RefusalError(
            "a time and a plain number do not mix; give both a unit, as in $ARRIVAL * 1s"
        )
    for operation, name in (("multiply", value.unit), ("divide", unit)):
        if name != "s":
            value = apply(operation, Kind.DOUBLE, value, constant(SECONDS_IN[name]))
    return replace(value, unit=unit, unit_varies=False)


def in_seconds(value: Value) -> Value:
    """The value with any unit turned into seconds; a plain number stays as it is."""
    return value if value.unit in ("", MAYBE_SECONDS) else in_unit(value, "s")


def alike(left: Value, right: Value) -> tuple[Value, Value]:
    """Two numbers in one unit: the left one's, but the smaller one for integers."""
    require_numbers(left, right)
    units = {left.unit, right.unit}
    if left.kind is right.kind is Kind.INT and len(units) == 2 and units <= SECONDS_IN.keys():
        unit = min(units, key=SECONDS_IN.__getitem__)

        def whole(value: Value) -> Value:
            factor = constant(round(SECONDS_IN[value.unit] / SECONDS_IN[unit]))
            return replace(apply("multiply", Kind.INT, value, factor, like=value), unit=unit)

        return whole(left), whole(right)
    return left, in_unit(right, left.unit)


def either(first: Value, second: Value) -> tuple[Value, Value, Value]:
    """Two branches on one scale, and a value with the type and unit of a choice between them."""
    if first.kind is second.kind is Kind.BOOL:
        return first, second, first
    require_numbers(first, second)
    kind = first.kind if first.kind is second.kind else Kind.DOUBLE
    if first.unit == second.unit:
        varies = first.unit_varies or second.unit_varies
        return first, second, Value((), kind, first.unit, varies)
    unit = "s" if {first.unit, second.unit} <= SECONDS_IN.keys() else MAYBE_SECONDS
    return in_seconds(first), in_seconds(second), Value((), Kind.DOUBLE, unit, True)
