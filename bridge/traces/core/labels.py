"""Distinct values, numbered from 0 in order of appearance: flows, hosts, a column's entries."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import ffi, lib
from bridge.traces.core.cells import Cells, pointer

Numbers = NDArray[np.uint32]
Keywords = dict[str, Any]


class Labels:
    """A hash table in C. A value keeps its number from one batch to the next."""

    def __init__(self) -> None:
        self._table = ffi.gc(ffi.new("ab_labels *"), lib.ab_free_labels)

    def __len__(self) -> int:
        return int(self._table.count)

    def __getitem__(self, number: int) -> bytes:
        if not 0 <= number < len(self):
            raise IndexError(number)
        start = self._table.ends[number - 1] if number else 0
        return bytes(ffi.buffer(self._table.text + start, self._table.ends[number] - start))

    def of_cells(self, cells: Cells) -> Numbers:
        return self._number(cells.text, cells.begin, cells.end)

    def of_records(self, records: NDArray[Any], start: int, stop: int) -> Numbers:
        """By the bytes from `start` to `stop` of each row of a contiguous array."""
        begin = np.arange(len(records)) * (records.nbytes // max(len(records), 1))
        return self._number(records.view(np.uint8), begin + start, begin + stop)

    def _number(self, text: Any, begin: NDArray[Any], end: NDArray[Any]) -> Numbers:
        numbers = np.empty(len(begin), np.uint32)
        bounds = ffi.from_buffer("uint8_t[]", text), pointer(begin), pointer(end)
        if not lib.ab_number(self._table, *bounds, len(begin), pointer(numbers)):
            raise MemoryError
        return numbers


@dataclass
class Groups:
    """The group of each arrival, such as its flow. `by` names what the groups are.

    `describe` gives a group's label, and the keywords of `read_trace` that select it, if any do.
    """

    by: str
    numbers: Numbers
    describe: Callable[[int], tuple[str, Keywords | None]]
