"""Rows and cells as positions in a block of text, so that no Python object is made for each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, SupportsInt

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import ffi, lib
from bridge.arrays import Ints
from bridge.errors import TraceError
from bridge.traces.core.text import Text, decoded

BLANKS = " "
WHOLE_LINES = "\n"
MAX_VALUE_LENGTH = 80
MAX_COLUMNS = 1024


def pointer(array: NDArray[Any]) -> Any:
    """An integer array's memory for C, typed so that cffi checks it against the declaration."""
    return ffi.from_buffer(f"{array.dtype.name}_t[]", array)


class BadCell(Exception):
    """The cell at `index` of a batch cannot be read. The caller adds the file and the line."""

    def __init__(
        self,
        index: SupportsInt,
        complaint: str,
        remedy: str = "mend or delete that row",
        choices: Sequence[dict[str, Any]] = (),
    ) -> None:
        self.choices = choices
        self.index, self.complaint, self.remedy = int(index), complaint, remedy


@dataclass(frozen=True)
class Cells:
    text: bytes
    begin: Ints
    end: Ints

    @classmethod
    def of(cls, cells: Sequence[bytes]) -> "Cells":
        lengths = np.fromiter(map(len, cells), np.int64, len(cells))
        end = np.cumsum(lengths)
        return cls(b"".join(cells), end - lengths, end)

    @classmethod
    def of_strings(cls, cells: Iterable[str]) -> "Cells":
        return cls.of([cell.strip().encode("utf-8", "replace") for cell in cells])

    def __len__(self) -> int:
        return len(self.begin)

    def __getitem__(self, index: int) -> str:
        return decoded(self.text[self.begin[index] : self.end[index]])

    def raw(self) -> Iterator[bytes]:
        return map(self.text.__getitem__, map(slice, self.begin.tolist(), self.end.tolist()))

    def padded(self) -> NDArray[np.bytes_]:
        """Fixed-width strings. One too long to be a value is cut, but stays too long."""
        lengths = self.end - self.begin
        width = int(np.clip(lengths.max(initial=0), 1, MAX_VALUE_LENGTH + 1))
        characters = np.frombuffer(self.text + bytes(width), np.uint8)
        grid = np.lib.stride_tricks.sliding_window_view(characters, width)[self.begin]
        if b"\0" in self.text:  # would pass for padding
            grid[grid == 0] = ord("?")
        grid *= np.arange(width) < lengths[:, None]
        return grid.view(f"S{width}").ravel()


@dataclass(frozen=True)
class Rows:
    """Row i has `counts[i]` cells from `first[i]` on. A comment has its line's number negated."""

    cells: Cells
    first: Ints
    counts: Ints
    lines: Ints
    folded: int = 0

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, which: Any) -> "Rows":
        return Rows(self.cells, self.first[which], self.counts[which], self.lines[which])

    def strings(self, row: int) -> list[str]:
        first = int(self.first[row])
        return [self.cells[first + i] for i in range(min(self.counts[row], MAX_COLUMNS))]

    def copied(self) -> "Rows":
        """A few rows with a text of their own, so that their block's memory can be freed."""
        first = np.cumsum(self.counts) - self.counts
        at = np.repeat(self.first - first, self.counts) + np.arange(self.counts.sum())
        own = Cells(self.cells.text, self.cells.begin[at], self.cells.end[at])
        return Rows(Cells.of([*own.raw(), b""]), first, self.counts, self.lines)

    def column(self, index: int | Ints) -> Cells:
        """The cells of one column. They are empty in the rows that end before it."""
        present = self.counts > index
        if present.all():
            at = self.first + index
            return Cells(self.cells.text, self.cells.begin[at], self.cells.end[at])
        at = (self.first + index) * present
        return Cells(self.cells.text, self.cells.begin[at] * present, self.cells.end[at] * present)


def batched(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Rows]:
    """Numbered rows that another parser has split."""
    remaining = iter(rows)
    while batch := list(islice(remaining, 20_000)):
        counts = np.array([len(cells) for _, cells in batch])
        cells = Cells.of_strings(chain(*(cells for _, cells in batch), [""]))
        yield Rows(cells, np.cumsum(counts) - counts, counts, np.array([n for n, _ in batch]))


class Splitter:
    """Splits one block after another, and carries over a row whose quoted field is still open."""

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter.encode()
        self.state = ffi.new("ab_rows *", {"next_line": 1})
        self.open_row = b""

    def split(self, block: bytes) -> Rows:
        block = self.open_row + block
        assert block[-1:] in (b"", b"\n"), "the C loops stop at the last line feed"
        begin, end, first, lines = arrays = np.empty((4, len(block) + 2), np.int64)
        state = self.state
        state.begin, state.end, state.first, state.line = map(pointer, arrays)
        self.open_row = block[lib.ab_split(block, len(block), self._delimiter, state) :]
        first = first[: state.rows + 1]
        cells = Cells(block, begin[: first[-1]], end[: first[-1]])
        return Rows(cells, first[:-1], np.diff(first), lines[: state.rows], state.folded)


def split_rows(text: Text, delimiter: str, blocks: Iterable[bytes] | None = None) -> Iterator[Rows]:
    splitter = Splitter(delimiter)
    for block in text.blocks() if blocks is None else blocks:
        yield splitter.split(block)
        if splitter.state.bad_quote or len(splitter.open_row) > text.options.max_line:
            break
    if splitter.open_row:
        raise TraceError(
            f"{text.name}:{splitter.state.next_line}: a quote opens here and is not closed; "
            "close it or delete it"
        )
