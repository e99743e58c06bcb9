"""Text in any encoding and with any line ends, as blocks of whole lines."""

import codecs
from collections.abc import Iterator
from itertools import chain, islice

from bridge.errors import TraceError
from bridge.traces.core.messages import in_bytes
from bridge.traces.core.source import Source

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r\f\x1b"))
_LOOK_AHEAD = 1 << 18


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if it is one. Other encodings agree on digits and delimiters."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4096:2], head[1:4096:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.02 * len(low):
            return encoding
    return None


def decoded(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def is_binary(head: bytes) -> bool:
    controls = len(head) - len(head.translate(None, _CONTROLS))
    return wide_encoding(head) is None and controls > 0.08 * len(head)


class Text:
    """`head` is the first block, which shows the format. `blocks` gives all of them, once."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.options = source.options
        self.ends_mid_line = False
        self._source = source
        self._rest: Iterator[bytes] = self._whole_lines()
        parts: list[bytes] = []
        size = 0
        for block in self._rest:
            parts.append(block)
            size += len(block)
            if size >= _LOOK_AHEAD:
                break
        self.head = b"".join(parts)
        following = list(islice(self._rest, 1))
        self.is_all_in_head = not following
        self._rest = chain(following, self._rest)

    def blocks(self) -> Iterator[bytes]:
        """Each line of a block ends in a line feed."""
        return chain([self.head], self._rest)

    def lines(self) -> Iterator[tuple[int, list[bytes]]]:
        """The lines of each block, with the number of the first."""
        number = 1
        for block in self.blocks():
            lines = block.split(b"\n")[:-1]
            yield number, lines
            number += len(lines)

    def too_long(self, line: int) -> TraceError:
        return TraceError(
            f"{self.name}:{line}: the line is longer than the limit of "
            f"{in_bytes(self.options.max_line)}; "
            "if that is as it should be, raise it with --max-line"
        )

    def _narrow_chunks(self) -> Iterator[bytes]:
        chunks = self._source.chunks()
        encoding = wide_encoding(self._source.head)
        if encoding is None:
            yield next(chunks, b"").removeprefix(codecs.BOM_UTF8)
            yield from chunks
            return
        # A replacement character fails only if it stands in a value that is needed.
        for text in codecs.iterdecode(chunks, encoding, "replace"):
            yield text.encode()

    def _with_line_feeds(self) -> Iterator[bytes]:
        """Pieces no longer than a line may be, so that an overlong line must cross one's edge."""
        after_return = False
        for chunk in self._narrow_chunks():
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            for start in range(0, len(chunk), self.options.max_line):
                yield chunk[start : start + self.options.max_line]

    def _whole_lines(self) -> Iterator[bytes]:
        ready, partial, line = b"", b"", 1
        for piece in self._with_line_feeds():
            first, last = piece.find(b"\n"), piece.rfind(b"\n")
            if len(partial) + (len(piece) if first < 0 else first) > self.options.max_line:
                raise self.too_long(line)
            if first < 0:
                partial += piece
                continue
            if ready:
                yield ready
            ready, partial = partial + piece[: last + 1], piece[last + 1 :]
            line += piece.count(b"\n")
        partial = partial.removesuffix(b"\x1a")  # the end-of-file mark of DOS
        self.ends_mid_line = bool(partial.strip())
        yield ready + partial + b"\n" * bool(partial)
