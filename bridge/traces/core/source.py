"""The bytes of a file or a pipe: decompressed, within the size limit, and read once."""

import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any, BinaryIO

from bridge.errors import TraceError
from bridge.files import PathLike
from bridge.traces.core.messages import in_bytes
from bridge.traces.core.options import Options

CHUNK = 1 << 20
# Without --max-size, a file may unpack to this size, or to this many times its own if that is
# more. A bomb made with gzip reaches 1,000.
FREE_SIZE = 128 << 20
MAX_RATIO = 500

_CODECS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": (
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    ),
}
_MAX_LAYERS = 3
_CLUTTER = re.compile(r"/$|^__MACOSX/|\.DS_Store$")


class CutOff(TraceError):
    """The compressed stream ends early. All that could be unpacked has been handed out."""


class _Layer(io.RawIOBase):
    """A stream that can look ahead, and puts off a failure until the bytes before it are used."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._ahead = b""
        self._failure: Exception | None = None
        self.total = 0

    def peek(self, size: int) -> bytes:
        parts, have = [self._ahead], len(self._ahead)
        while have < size and self._failure is None:
            try:
                part = self._read(size - have)
            except Exception as error:  # each decompressor has its own class of error
                self._failure = error
                break
            if not part:
                break
            parts.append(part)
            have += len(part)
            self.total += len(part)
        self._ahead = b"".join(filter(None, parts))
        if not self._ahead and self._failure is not None:
            raise self._failure
        return self._ahead[:size]

    def read(self, size: int = CHUNK) -> bytes:
        data = self.peek(size)
        self._ahead = self._ahead[len(data) :]
        return data

    def readable(self) -> bool:
        return True

    @property
    def failure(self) -> Exception | None:
        return self._failure


class Source:
    def __init__(self, name: str, file: BinaryIO, options: Options) -> None:
        self.name = name
        self.options = options
        self._file = file
        self._stored = 0  # the size of the archive that held it
        self._whole: tuple[Any, int] | None = None
        self._packed = self._top = _Layer(file.read)
        with self._reading():
            for _ in range(_MAX_LAYERS):
                start = self._top.peek(16)
                codec = next((c for magic, c in _CODECS.items() if re.match(magic, start)), None)
                if codec is None:
                    break
                self._top = _Layer(import_module(codec).open(self._top).read1)
            self.head = self._top.peek(1 << 16)

    def unzipped(self) -> "Source":
        """The only file of a zip archive, as in a .csv.zip or an .npz; or else itself."""
        if not self.head.startswith(b"PK\x03\x04"):
            return self
        import zipfile

        self._whole = file, packed = self.seekable()
        with parsing(self.name, "zip archive or workbook"):
            archive = zipfile.ZipFile(file)
            entries = [e for e in archive.infolist() if not _CLUTTER.search(e.filename)]
            if len(entries) != 1:
                return self
            self.check_size(entries[0].file_size, packed)
            inner = Source(self.name, io.BytesIO(archive.read(entries[0])), self.options)
        inner._stored = packed
        return inner

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except EOFError as error:
            raise CutOff(f"{self.name}: the compressed data is cut off; copy it again") from error
        except Exception as error:
            what = "cannot be read" if self._top is self._packed else "is damaged"
            cause = getattr(error, "strerror", None) or error
            raise TraceError(f"{self.name}: {what} ({cause}); copy it again") from error

    def check_whole(self) -> None:
        """Raises a decompression error met while looking ahead, which explains unreadable data."""
        with self._reading():
            if self._top.failure is not None:
                raise self._top.failure

    def size_limit(self, packed: int | None = None) -> int:
        return self.options.max_size or max(
            FREE_SIZE, MAX_RATIO * (self._stored or packed or self._packed.total)
        )

    def check_size(self, size: int, packed: int | None = None) -> None:
        """Refuses content that takes `size` bytes once unpacked from `packed` bytes."""
        if size > (limit := self.size_limit(packed)):
            raise TraceError(
                f"{self.name}: unpacks to more than the limit of {in_bytes(limit)}; "
                "if that is as it should be, raise the limit with --max-size"
            )

    def chunks(self) -> Iterator[bytes]:
        while True:
            with self._reading():
                chunk = self._top.read(CHUNK)
            self.check_size(self._top.total)
            if not chunk:
                return
            yield chunk

    def seekable(self) -> tuple[Any, int]:
        """The content as a file at its start, and its size on disk, for formats with an index."""
        if self._whole:
            return self._whole
        if self._top is self._packed and self._file.seekable():
            start = self._file.tell() - self._packed.total
            if start == 0:
                size = self._file.seek(0, io.SEEK_END)
                self.check_size(size, size)
                self._file.seek(0)
                return self._file, size
        content = io.BytesIO()
        content.writelines(self.chunks())
        content.seek(0)
        return content, self._packed.total


@contextmanager
def open_source(path: PathLike, options: Options) -> Iterator[Source]:
    """The path "-" is standard input."""
    name = "<stdin>" if str(path) == "-" else str(path)
    with ExitStack() as stack:
        try:
            file = sys.stdin.buffer if str(path) == "-" else stack.enter_context(open(path, "rb"))
        except (OSError, ValueError, AttributeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise TraceError(f"{name}: cannot be read ({cause}); check the path") from error
        yield Source(name, file, options).unzipped()


@contextmanager
def parsing(name: str, form: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything when its input is damaged."""
    try:
        yield
    except (TraceError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120].encode("ascii", "replace").decode()
        cause = "".join(filter(str.isprintable, cause)) or type(error).__name__
        raise TraceError(f"{name}: is a damaged {form} ({cause}); save it again") from error
