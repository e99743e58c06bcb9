"""NED's operators: the types that each takes, and the code that it becomes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bridge.expressions.values import (
    Kind,
    RefusalError,
    Value,
    alike,
    apply,
    constant,
    either,
    in_unit,
    require_integers,
    require_numbers,
    require_plain,
    require_truth,
)


def _arithmetic(operation: str, *operands: Value, like: Value) -> Value:
    """Integers give an integer, which is checked for overflow; all else gives a real number."""
    result = apply(operation, Kind.DOUBLE, *operands, like=like)
    if all(operand.kind is Kind.INT for operand in operands):
        return apply("integer", Kind.INT, result, like=like)
    return result


def _negate(value: Value) -> Value:
    require_numbers(value)
    return _arithmetic("negate", value, like=value)


def _not(value: Value) -> Value:
    require_truth(value)
    return apply("equal", Kind.BOOL, value, constant(0))


def _complement(value: Value) -> Value:
    return _bitwise("bit_xor", value, constant(-1, Kind.INT))


def _sum(operation: str, left: Value, right: Value) -> Value:
    left, right = alike(left, right)
    return _arithmetic(operation, left, right, like=left)


def _multiply(left: Value, right: Value) -> Value:
    require_numbers(left, right)
    if left.unit and right.unit:
        raise RefusalError("two times cannot be multiplied; leave the unit off one of them")
    return _arithmetic("multiply", left, right, like=left if left.unit else right)


def _divide(left: Value, right: Value) -> Value:
    require_numbers(left, right)
    if right.unit:
        return apply("divide", Kind.DOUBLE, left, in_unit(right, left.unit))
    return apply("divide", Kind.DOUBLE, left, right, like=left)


def _remainder(left: Value, right: Value) -> Value:
    require_integers(left, right)
    left, right = alike(left, right)
    return apply("remainder", Kind.INT, left, right, like=left)


def _power(base: Value, exponent: Value) -> Value:
    require_plain(base, exponent)
    if base.kind is exponent.kind is Kind.INT:
        if exponent.constant is not None and exponent.constant < 0:
            raise RefusalError("an integer has no negative power; write real numbers, as in 2.0")
        return apply("integer_power", Kind.INT, base, exponent)
    return apply("pow", Kind.DOUBLE, base, exponent)


def _compare(operation: str, left: Value, right: Value, swapped: bool = False) -> Value:
    if not (left.kind is right.kind is Kind.BOOL):
        left, right = alike(left, right)
    operands = (right, left) if swapped else (left, right)
    return apply(operation, Kind.DOUBLE if operation == "compare" else Kind.BOOL, *operands)


def _logical(operation: str, left: Value, right: Value) -> Value:
    require_truth(left, right)
    return apply(operation, Kind.BOOL, left, right)


def _bitwise(operation: str, left: Value, right: Value) -> Value:
    require_integers(left, right)
    require_plain(left, right)
    return apply(operation, Kind.INT, left, right)


def choose(condition: Value, first: Value, second: Value) -> Value:
    """`condition ? first : second`. Both branches are computed, and neither can fail."""
    require_truth(condition)
    first, second, result = either(first, second)
    chosen = apply("choose", Kind.DOUBLE, condition, first, second)
    return replace(result, code=chosen.code)


UNARY: dict[str, Callable[[Value], Value]] = {"-": _negate, "!": _not, "~": _complement}
BINARY: dict[str, Callable[[Value, Value], Value]] = {
    "+": partial(_sum, "add"),
    "-": partial(_sum, "subtract"),
    "*": _multiply,
    "/": _divide,
    "%": _remainder,
    "^": _power,
    "==": partial(_compare, "equal"),
    "!=": partial(_compare, "unequal"),
    "<": partial(_compare, "less"),
    "<=": partial(_compare, "at_most"),
    ">": partial(_compare, "less", swapped=True),
    ">=": partial(_compare, "at_most", swapped=True),
    "<=>": partial(_compare, "compare"),
    "&&": partial(_logical, "min"),
    "||": partial(_logical, "max"),
    "##": partial(_logical, "unequal"),
    "&": partial(_bitwise, "bit_and"),
    "|": partial(_bitwise, "bit_or"),
    "#": partial(_bitwise, "bit_xor"),
    "<<": partial(_bitwise, "shift"),
    ">>": lambda left, right: _bitwise("shift", left, _negate(right)),
}
