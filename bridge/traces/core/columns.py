"""A column of values, held so that time stamps can be subtracted without rounding them first."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import ffi, lib
from bridge.arrays import Floats, Ints
from bridge.traces.core.cells import pointer
from bridge.traces.core.units import UNITS

# Counts stay below this, so that the difference of two fits in 64 bits.
MAX_TICKS = 2**62


@dataclass
class Ticks:
    """The values origin + counts * step. Counts are integers unless the source had none.

    They have 64 bits, and no other array shares them, so they may be changed in place.
    """

    counts: NDArray[Any]
    step: Fraction
    origin: Fraction

    @property
    def first(self) -> Fraction:
        return self.origin + Fraction(self.counts[0].item()) * self.step

    def times(self, factor: Fraction) -> "Ticks":
        return Ticks(self.counts, self.step * factor, self.origin * factor)


def scaled(counts: NDArray[Any], step: Fraction) -> Floats:
    """counts * step. Dividing by 1e9 rounds once, where multiplying by 1e-9 would round twice."""
    values = counts.astype(np.float64)
    if max(step.numerator, step.denominator) > 10**300:
        return values * float(step)
    if step.numerator != 1:
        values *= float(step.numerator)
    if step.denominator != 1:
        values /= float(step.denominator)
    return values


class Column(ABC):
    unit: str | None = None  # where the values themselves state it
    dated = False  # date-times, in seconds since 1970
    has_calendar = True  # if not, the year or the order is unknown, and only gaps are right
    is_local = False  # date-times without a zone
    period = 0  # the seconds after which a clock without a date starts again
    remarks: tuple[str, ...] = ()
    guess: str | None = None  # what had to be guessed to read it, for a warning

    @cached_property
    def values(self) -> Floats:
        return self.times(Fraction(1))

    @abstractmethod
    def times(self, factor: Fraction) -> Floats:
        """The values times `factor`, in a new array."""

    @abstractmethod
    def ticks(self) -> Ticks:
        """The values, exactly. They must be finite."""


class DecimalColumn(Column):
    """Numbers as they were written: sign * digits * 10^exponent."""

    def __init__(
        self, sign: NDArray[np.int8], digits: NDArray[np.uint64], exponent: NDArray[np.int16]
    ) -> None:
        self.sign, self.digits, self.exponent = sign, digits, exponent
        self.parts: list[NDArray[Any]] = [sign, digits, exponent]

    def times(self, factor: Fraction) -> Floats:
        shift = min(0, round(math.log10(factor)))
        out = np.empty(len(self.digits))
        parts = map(pointer, self.parts)
        lib.ab_round_decimals(*parts, len(out), shift, ffi.from_buffer("double[]", out))
        rest = factor * 10**-shift
        return out if rest == 1 else scaled(out, rest)

    def ticks(self) -> Ticks:
        low, high = float(self.values.min()), float(self.values.max())
        span = high - low + 4 * math.ulp(max(high, -low))
        lowest, highest = int(self.exponent.min()), int(self.exponent.max())
        power = max(lowest, math.ceil(math.log10(span) - math.log10(MAX_TICKS)))
        # Unsigned arithmetic wraps, and leaves every difference right as long as that one fits.
        counts = self.digits.copy()
        if (lowest, highest) != (power, power):
            shifts = range(lowest - power, highest - power + 1)
            up = np.array([pow(10, max(k, 0), 2**64) * (k > -20) for k in shifts], np.uint64)
            down = np.array([10 ** min(max(-k, 0), 19) for k in shifts], np.uint64)
            index = self.exponent - lowest
            if lowest < power:
                counts //= down[index]
            counts *= up[index]
        if low < 0:
            np.negative(counts, out=counts, where=self.sign < 0)
        counts -= counts[0]
        first = int(self.sign[0]) * int(self.digits[0]) * Fraction(10) ** int(self.exponent[0])
        return Ticks(counts.view(np.int64), Fraction(10) ** power, first)


class ArrayColumn(Column):
    """Binary numbers, each worth `step`."""

    def __init__(self, array: NDArray[Any], step: Fraction = Fraction(1)) -> None:
        self.array, self.step = array, step

    @classmethod
    def of_nanoseconds(cls, counts: Ints, dated: bool) -> "ArrayColumn":
        column = cls(counts, UNITS["ns"])
        column.unit, column.dated = "s", dated
        return column

    def times(self, factor: Fraction) -> Floats:
        return scaled(self.array, self.step * factor)

    def ticks(self) -> Ticks:
        array = self.array
        if array.dtype.kind == "f" or int(array.max()) - int(array.min()) >= MAX_TICKS:
            return float_ticks(array.astype(np.float64)).times(self.step)
        counts = array.astype(np.uint64)
        counts -= counts[0]
        return Ticks(counts.view(np.int64), self.step, int(array[0]) * self.step)


def float_ticks(values: Floats) -> Ticks:
    """The short decimals that the floats stand for, if all do; or else the floats themselves.

    1700000000.000001 is stored 46 ns off, and its gaps would carry that error.
    """
    largest = float(np.abs(values).max())
    for per_unit in (10**digits for digits in range(10)):
        if 2 * math.ulp(largest) * per_unit > 1:
            break
        if all(
            np.array_equal(np.rint(part * per_unit) / per_unit, part)
            for part in (values[-100:], values)
        ):
            counts = np.rint(values * per_unit).astype(np.int64)
            return Ticks(
                counts - counts[0], Fraction(1, per_unit), Fraction(int(counts[0]), per_unit)
            )
    return Ticks(values, Fraction(1), Fraction(0))


class Places:
    """Where each value stood, for messages. A run of consecutive rows takes no memory."""

    def __init__(self, describe: Callable[[int], str]) -> None:
        self.describe = describe
        self._starts: list[int] = []
        self._rows: list[range | Ints] = []
        self.count = 0

    def add(self, rows: range | Ints) -> None:
        """Row numbers in rising order."""
        if len(rows):
            consecutive = rows[-1] - rows[0] + 1 == len(rows)
            self._starts.append(self.count)
            self._rows.append(range(rows[0], rows[-1] + 1) if consecutive else np.array(rows))
            self.count += len(rows)

    def __call__(self, index: int) -> str:
        batch = bisect_right(self._starts, index) - 1
        return self.describe(int(self._rows[batch][index - self._starts[batch]]))
