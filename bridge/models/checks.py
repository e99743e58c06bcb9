"""Checks of a model's parameters. Each returns the value in the form that the model keeps."""

import math
from typing import Any

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.errors import ModelError

# Published models are printed to three or four digits; a larger slip is an error.
ROUNDING = 2e-3
# Beyond these, squares and reciprocals leave the range of a double.
SMALLEST, LARGEST = 1e-150, 1e150


class ParameterError(ModelError):
    """A fault in one parameter. A reader of files uses `parameter` and `row` to find the line."""

    def __init__(self, message: str, parameter: str = "", row: int | None = None) -> None:
        super().__init__(message)
        self.parameter, self.row = parameter, row


def require(holds: Any, parameter: str, message: str, row: int | None = None) -> None:
    if not holds:
        raise ParameterError(message, parameter, row)


def array(name: str, value: Any, dimensions: int = 1) -> Floats:
    """A read-only copy, all finite."""
    kind = ("one number", "a list of numbers", "a matrix of numbers")[dimensions]
    try:
        require(value is not None, name, f"{name} must be {kind}")
        require(not np.iscomplexobj(value), name, f"{name} must be real")
        numbers = np.array(value, np.float64, order="C", ndmin=1 if dimensions == 1 else 0)
    except (TypeError, ValueError, OverflowError):
        raise ParameterError(f"{name} must be {kind}", name) from None
    if dimensions == 1 and numbers.ndim == 2 and 1 in numbers.shape:
        numbers = numbers.flatten()  # a row or a column, as matrix libraries keep a vector
    require(numbers.ndim == dimensions, name, f"{name} must be {kind}")
    wild = numbers[~(np.abs(numbers) <= LARGEST)]
    if wild.size:
        message = f"{name} holds {wild[0]}; a number must be finite, and at most {LARGEST:g}"
        raise ParameterError(message, name)
    return frozen(numbers)


def points(name: str, value: Any) -> Floats:
    """Numbers of any shape, at which a function is asked for."""
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{name} must be a number, or an array of numbers") from None


def frozen(numbers: Any) -> Any:
    numbers.flags.writeable = False
    return numbers


def number(name: str, value: Any) -> float:
    return float(array(name, value, 0))


def positive(name: str, value: Any) -> float:
    value = number(name, value)
    require(value >= SMALLEST, name, f"{name} is {value:g}; it must be {_enough(value)}")
    return float(value)


def positives(name: str, value: Any) -> Floats:
    numbers = array(name, value)
    least = numbers.min(initial=math.inf)
    require(least >= SMALLEST, name, f"{name} holds {least:g}; each must be {_enough(least)}")
    return numbers


def _enough(value: float) -> str:
    return f"at least {SMALLEST:g}" if value > 0 else "positive"


def whole(name: str, value: Any, least: int, most: int) -> int:
    value = number(name, value)
    require(
        value.is_integer() and least <= value <= most,
        name,
        f"{name} is {value:g}; it must be a whole number from {least} to {most}",
    )
    return int(value)


def probabilities(name: str, value: Any) -> Floats:
    """As given, so that saving is exact; `normalised` removes the rounding."""
    numbers = array(name, value)
    least, total = numbers.min(initial=0.0), numbers.sum()
    require(least >= 0, name, f"{name} holds {least:g}; a probability cannot be negative")
    require(abs(total - 1) <= ROUNDING, name, f"{name} sums to {total:g}; it must sum to 1")
    return numbers


def normalised(weights: Floats) -> Floats:
    return frozen(weights / weights.sum(axis=-1, keepdims=True))


def square(name: str, value: Any, most: int) -> Floats:
    matrix = array(name, value, 2)
    rows, columns = matrix.shape
    require(rows == columns > 0, name, f"{name} is {rows} by {columns}; it must be square")
    at_most(name, rows, most, "states")
    return matrix


def at_most(name: str, count: int, most: int, things: str) -> None:
    require(count <= most, name, f"{name} has {count:,} {things}; the limit is {most:,}")


def same_length(**lists: Any) -> None:
    (first, expected), *others = ((name, len(items)) for name, items in lists.items())
    for name, count in others:
        message = f"{name} has {count} entries and {first} has {expected}; they must match"
        require(count == expected, name, message)


def lags(value: Any) -> Ints:
    """Whole lags of any shape. A negative lag counts as its mirror image."""
    sizes = np.abs(points("lags", value))
    if not np.all((sizes <= 2**53) & (np.floor(sizes) == sizes)):
        raise ModelError("lags must be whole numbers up to 2^53, such as [1, 2, 10]")
    return np.asarray(sizes, dtype=np.int64)
