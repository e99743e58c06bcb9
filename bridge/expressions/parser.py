"""From the text of a transform to checked code, in one pass and without recursion."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import accumulate

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from bridge.errors import ExpressionError
from bridge.expressions import functions, machine, operators
from bridge.expressions.values import (
    SECONDS_IN,
    Kind,
    RefusalError,
    Value,
    constant,
    in_seconds,
    known_unit,
    require_numbers,
)

MAX_CHARACTERS = 4096
MAX_NESTING = 60
MAX_INSTRUCTIONS = 8192
_NAMES = {
    "$ARRIVAL": Value((machine.ARRIVAL,), Kind.DOUBLE),
    "true": constant(1, Kind.BOOL),
    "false": constant(0, Kind.BOOL),
}


class _PlacedError(Exception):
    """(offset in the text, cause and remedy)"""


@contextmanager
def _at(token: Token) -> Iterator[None]:
    try:
        yield
    except RefusalError as refusal:
        raise _PlacedError(token.start_pos, str(refusal)) from None


def _is_hexadecimal(digits: str) -> bool:
    return digits[:2] in ("0x", "0X")


def _number(digits: str) -> float:
    try:
        number = float.fromhex(digits) if _is_hexadecimal(digits) else float(digits)
    except OverflowError:
        number = math.inf
    if math.isinf(number) and digits != "inf":
        raise RefusalError("this number is too large; the limit is 1.8e308")
    return number


@v_args(inline=True)
class _Compiler(Transformer):
    """One method for each rule of ned.lark; the parser calls it as soon as the rule matches."""

    def number(self, digits: Token) -> Value:
        with _at(digits):
            number = _number(digits)
            if not (digits.isdigit() or _is_hexadecimal(digits)):
                return constant(number)
            if number >= machine.INTEGERS:
                raise RefusalError("this integer is too large; write it as a real one, as in 1e19")
            return constant(number, Kind.INT)

    def quantity(self, *parts: Token) -> Value:
        """`5ms`, or a sum of parts such as `1s 500ms`, which has the last part's unit."""
        total, unit = 0.0, ""
        for digits, name in zip(parts[::2], parts[1::2], strict=True):
            with _at(digits):
                previous, unit = unit, known_unit(name)
                if previous and SECONDS_IN[previous] <= SECONDS_IN[unit]:
                    raise RefusalError("units must go from large to small, as in 1s 500ms")
                total = total * round(SECONDS_IN[previous or unit] / SECONDS_IN[unit])
                total += _number(digits)
        # OMNeT++ makes a whole quantity an integer, even one that is written as 2.0ms.
        whole = total.is_integer() and total < machine.INTEGERS
        return constant(total, Kind.INT if whole else Kind.DOUBLE, unit)

    def string(self, quoted: Token) -> Value:
        return Value((), Kind.STRING, quoted[1:-1])

    def name(self, name: Token) -> Value:
        if name not in _NAMES:
            remedy = "put a space before ':'" if ":" in name else "the only variable is $ARRIVAL"
            raise _PlacedError(name.start_pos, f"unknown name '{name[:40]}'; {remedy}")
        return _NAMES[name]

    def arguments(self, *values: Value) -> list[Value]:
        return list(values)

    def call(self, name: Token, arguments: list[Value]) -> Value:
        with _at(name):
            value = functions.call(str(name), arguments)
            # `select` repeats its index, so nested calls could grow without bound.
            if len(value.code) > MAX_INSTRUCTIONS:
                raise RefusalError(f"it needs over {MAX_INSTRUCTIONS} operations; simplify it")
            return value

    def method(self, first: Value, name: Token, arguments: list[Value]) -> Value:
        return self.call(name, [first, *arguments])

    def unary(self, sign: Token, operand: Value) -> Value:
        with _at(sign):
            return operators.UNARY[sign](operand)

    def binary(self, left: Value, sign: Token, right: Value) -> Value:
        with _at(sign):
            return operators.BINARY[sign](left, right)

    def conditional(self, condition: Value, mark: Token, first: Value, second: Value) -> Value:
        with _at(mark):
            return operators.choose(condition, first, second)


@cache
def _parser() -> Lark:
    return Lark.open(
        "ned.lark", rel_to=__file__, parser="lalr", lexer="basic", transformer=_Compiler()
    )


def _syntax_error(text: str, error: UnexpectedInput) -> _PlacedError:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        return _PlacedError(len(text), "the expression ends too early; complete it")
    offset = error.pos_in_stream or 0
    found = str(token or text[offset])[:40]
    remedy = "a power is x^y" if text[: offset + 1].endswith("**") else "write a NED expression"
    return _PlacedError(offset, f"unexpected {found!r}; {remedy}")


def _compile(text: str) -> machine.Code:
    if len(text) > MAX_CHARACTERS:
        raise RefusalError(f"it is longer than {MAX_CHARACTERS} characters; shorten it")
    too_deep = RefusalError(f"it is nested more than {MAX_NESTING} deep; simplify it")
    if max(accumulate((sign == "(") - (sign == ")") for sign in text)) > MAX_NESTING:
        raise too_deep
    try:
        value: Value = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedInput as error:
        raise _syntax_error(text, error) from None
    require_numbers(value)
    code = in_seconds(value).code
    if machine.stack_needed(code) > machine.MAX_STACK:
        raise too_deep
    return code


def compile_text(text: str) -> machine.Code:
    """Code that leaves the expression's value, in seconds if it has a unit."""
    shown = "".join(sign if sign.isprintable() else " " for sign in text[:80])
    shown += "..." * (len(text) > 80)
    try:
        return _compile(text)
    except RefusalError as refusal:
        raise ExpressionError(f'transform "{shown}": {refusal}') from None
    except _PlacedError as error:
        offset, cause = error.args
        raise ExpressionError(f'transform "{shown}", column {offset + 1}: {cause}') from None
