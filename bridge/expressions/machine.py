"""The stack machine that transforms compile to, and its numpy engine.

Every value is a double: a truth value is 0 or 1, and an integer is a whole number. Where OMNeT++
would stop in mid-run (an overflow, a remainder by zero), the value is NaN.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bridge.arrays import Floats

MAX_STACK = 64  # as in native/kernel/transform.c
EXACT_INTEGERS = 2.0**53
INTEGERS = 2.0**63


class Instruction(NamedTuple):
    name: str
    number: float = 0.0  # what "constant" pushes


Code = tuple[Instruction, ...]
ARRIVAL = Instruction("arrival")


def _integer(x: Floats) -> Floats:
    # Adding zero turns -0 into 0: integers have no signed zero.
    return np.where(np.abs(x) < INTEGERS, np.floor(x) + 0.0, np.nan)


def _on_exact_integers(function: Callable[..., Any]) -> Callable[[Floats, Floats], Floats]:
    def apply(a: Floats, b: Floats) -> Floats:
        exact = (np.abs(a) <= EXACT_INTEGERS) & (np.abs(b) <= EXACT_INTEGERS)
        left, right = (np.where(exact, x, 0).astype(np.int64) for x in (a, b))
        return np.where(exact, function(left, right), np.nan)

    return apply


def _shift(a: Any, b: Any) -> Floats:
    return _integer(np.ldexp(a.astype(np.float64), np.clip(b, -64, 64).astype(np.int32)))


def _remainder(a: Any, b: Any) -> Floats:
    return np.where(b == 0, np.nan, np.fmod(a, b))


# Name: (operands, function). An opcode is its place here, and in the enum of transform.c.
OPERATIONS: dict[str, tuple[int, Any]] = {
    "arrival": (0, None),
    "constant": (0, None),
    "negate": (1, np.negative),
    "integer": (1, _integer),
    "truth": (1, lambda x: np.abs(x) > 0),
    "fabs": (1, np.fabs),
    "floor": (1, np.floor),
    "ceil": (1, np.ceil),
    "sqrt": (1, np.sqrt),
    "exp": (1, np.exp),
    "log": (1, np.log),
    "log10": (1, np.log10),
    "sin": (1, np.sin),
    "cos": (1, np.cos),
    "tan": (1, np.tan),
    "asin": (1, np.arcsin),
    "acos": (1, np.arccos),
    "atan": (1, np.arctan),
    "add": (2, np.add),
    "subtract": (2, np.subtract),
    "multiply": (2, np.multiply),
    "divide": (2, np.divide),
    "fmod": (2, np.fmod),
    "pow": (2, np.power),
    "atan2": (2, np.arctan2),
    "hypot": (2, np.hypot),
    # Not np.minimum and np.maximum: OMNeT++ treats NaN as these comparisons do.
    "min": (2, lambda a, b: np.where(a < b, a, b)),
    "max": (2, lambda a, b: np.where(a < b, b, a)),
    "equal": (2, np.equal),
    "unequal": (2, np.not_equal),
    "less": (2, np.less),
    "at_most": (2, np.less_equal),
    "compare": (2, lambda a, b: np.where(a == b, 0.0, np.sign(a - b))),
    "integer_power": (2, lambda a, b: np.where(b >= 0, _integer(np.rint(a**b)), np.nan)),
    "remainder": (2, _on_exact_integers(_remainder)),
    "bit_and": (2, _on_exact_integers(np.bitwise_and)),
    "bit_or": (2, _on_exact_integers(np.bitwise_or)),
    "bit_xor": (2, _on_exact_integers(np.bitwise_xor)),
    "shift": (2, _on_exact_integers(_shift)),
    "choose": (3, lambda condition, a, b: np.where(condition != 0, a, b)),
}
_OPCODES = {name: opcode for opcode, name in enumerate(OPERATIONS)}


def stack_needed(code: Code) -> int:
    return int(np.cumsum([1 - OPERATIONS[name][0] for name, _ in code]).max())


def encode(code: Code) -> Floats:
    """The opcodes in order; a constant's value follows its opcode."""
    words: list[float] = []
    for name, number in code:
        words += [_OPCODES[name], number] if name == "constant" else [_OPCODES[name]]
    return np.array(words, dtype=np.float64)


def run(code: Code, arrivals: Floats) -> Floats:
    """The program's value for each of `arrivals`, shape (n,), by numpy."""
    stack: list[Any] = []
    with np.errstate(all="ignore"):
        for name, number in code:
            count, function = OPERATIONS[name]
            if count:
                stack[-count:] = [np.asarray(function(*stack[-count:]), dtype=np.float64)]
            else:
                stack.append(arrivals if name == "arrival" else np.float64(number))
    return np.array(np.broadcast_to(stack.pop(), arrivals.shape))


def run_native(code: Code, arrivals: Floats) -> Floats:
    """The same by the kernel."""
    from bridge._native.kernel import ffi, lib

    program, values = encode(code), arrivals.copy()
    lib.ab_transform_run(
        ffi.from_buffer("double[]", program),
        program.size,
        ffi.from_buffer("double[]", values),
        values.size,
    )
    return values
