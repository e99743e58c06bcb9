"""NED's deterministic numeric functions: the types that each takes, and its code."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bridge.expressions.operators import BINARY, choose
from bridge.expressions.values import (
    Kind,
    RefusalError,
    Value,
    apply,
    constant,
    either,
    in_unit,
    known_unit,
    require_fixed_unit,
    require_integers,
    require_numbers,
    require_plain,
    time_unit,
)


def _plain(operation: str, *arguments: Value) -> Value:
    require_plain(*arguments)
    return apply(operation, Kind.DOUBLE, *arguments)


def _fabs(value: Value) -> Value:
    require_numbers(value)
    return apply("fabs", Kind.DOUBLE, value, like=value)


def _fmod(value: Value, divisor: Value) -> Value:
    require_numbers(value, divisor)
    return apply("fmod", Kind.DOUBLE, value, in_unit(divisor, value.unit), like=value)


def _extreme(operation: str, first: Value, second: Value) -> Value:
    require_numbers(first, second)
    in_unit(second, first.unit)  # unlike `?:`, these refuse a time beside a plain number
    first, second, result = either(first, second)
    return apply(operation, result.kind, first, second, like=result)


def _double(value: Value) -> Value:
    if value.kind is not Kind.BOOL:
        require_numbers(value)
    return replace(value, kind=Kind.DOUBLE)


def _int(value: Value) -> Value:
    require_fixed_unit(value)
    return apply("integer", Kind.INT, _double(value), like=value)


def _bool(value: Value) -> Value:
    if value.kind is Kind.DOUBLE:
        require_plain(value)
    return apply("truth", Kind.BOOL, _double(value))


def _unit_named(name: Value) -> str:
    if name.kind is not Kind.STRING:
        raise RefusalError('the second argument must name a unit in quotes, as in "ms"')
    return name.unit and known_unit(name.unit)


def _with_unit(unit: str, value: Value) -> Value:
    require_numbers(value)
    require_fixed_unit(value)
    return replace(value, unit=unit)


def _converted(unit: str, value: Value) -> Value:
    require_numbers(value)
    return replace(in_unit(value, unit), kind=Kind.DOUBLE, unit_varies=False)


def _select(index: Value, *options: Value) -> Value:
    require_integers(index)
    require_plain(index)
    if index.constant is not None and not 0 <= index.constant < len(options):
        raise RefusalError(f"the index must lie between 0 and {len(options) - 1}")
    if len(index.code) * len(options) > 1000:
        raise RefusalError("too many options for so long an index; use fewer")
    # An index out of range gives NaN. The chain grows to the left, to keep the stack shallow.
    result = replace(options[0], code=constant(math.nan).code)
    for place, option in enumerate(options):
        result = choose(BINARY["!="](index, constant(place, Kind.INT)), result, option)
    return result


_OF_ONE = ["sqrt", "exp", "log", "log10", "floor", "ceil"]
_OF_ONE += ["sin", "cos", "tan", "asin", "acos", "atan"]
# Name: (arguments, function).
FUNCTIONS: dict[str, tuple[int, Callable[..., Value]]] = {
    **{name: (1, partial(_plain, name)) for name in _OF_ONE},
    **{name: (2, partial(_plain, name)) for name in ("pow", "atan2", "hypot")},
    "fabs": (1, _fabs),
    "fmod": (2, _fmod),
    "min": (2, partial(_extreme, "min")),
    "max": (2, partial(_extreme, "max")),
    "int": (1, _int),
    "double": (1, _double),
    "bool": (1, _bool),
    "dropUnit": (1, partial(_with_unit, "")),
    "replaceUnit": (2, lambda value, name: _with_unit(_unit_named(name), value)),
    "convertUnit": (2, lambda value, name: _converted(_unit_named(name), value)),
}
_MEANT = {"abs": "fabs", "ln": "log", "round": "floor(x + 0.5)", "power": "pow", "mod": "fmod"}


def call(name: str, arguments: list[Value]) -> Value:
    """A function of the table, `select`, or a unit's name used as a conversion: `ms(x)`."""
    unit = time_unit(name)
    if unit and len(arguments) == 1:
        return (_converted if arguments[0].unit else _with_unit)(unit, arguments[0])
    if name == "select" and len(arguments) > 1:
        return _select(*arguments)
    if name not in FUNCTIONS:
        remedy = _MEANT.get(name) or f"one of {', '.join(sorted(FUNCTIONS))}, select"
        raise RefusalError(f"{name[:40]}() is not a deterministic numeric function; use {remedy}")
    count, function = FUNCTIONS[name]
    if len(arguments) != count:
        raise RefusalError(
            f"{name}() takes {count} argument{'s' * (count > 1)}, not {len(arguments)}"
        )
    return function(*arguments)
