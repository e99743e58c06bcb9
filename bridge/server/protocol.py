"""The wire format and its limits. native/client/protocol.h is the same in C++."""

import struct
from enum import IntEnum
from typing import NamedTuple

MAGIC = b"ARBR"
VERSION = 1
HEADER = struct.Struct("<4sHHQ")  # magic, version, operation or outcome, request number
LENGTHS = struct.Struct("<II")  # of the name and of the transform
FETCH = struct.Struct("<32sQQQQII")  # digest, seed, stream, source, offset, count, flags
COUNT = struct.Struct("<I")
ANTITHETIC = 1

MAX_BLOCK = 131_072  # samples in a reply
MAX_MODEL = 64 << 20  # bytes of XML
MAX_TEXT = 65_536  # bytes of a name, or of a transform
MAX_MESSAGE = 65 << 20  # beyond this ZeroMQ drops the connection, before taking any memory
MAX_WAITING = 256  # unanswered requests of one client
MAX_STREAMS = 200_000  # of all clients, unless the owner says otherwise


class Operation(IntEnum):
    MODEL = 1
    NAMED = 2
    FETCH = 3
    CLOSE = 4
    PING = 5
    STATUS = 6


class Outcome(IntEnum):
    OK = 128
    MALFORMED = 129
    OTHER_VERSION = 130
    OVER_LIMIT = 131
    UNKNOWN_DIGEST = 132
    BAD_MODEL = 133
    BAD_TRANSFORM = 134
    FAILED = 135


class Refusal(Exception):
    """A request is answered with this outcome and message, and the server goes on."""

    def __init__(self, outcome: Outcome, message: str) -> None:
        super().__init__(message)
        self.outcome = outcome


class Description(NamedTuple):
    """The body of MODEL, or with no XML of NAMED."""

    name: str
    transform: str
    xml: bytes = b""

    def pack(self) -> bytes:
        name, transform = (text.encode(errors="replace") for text in (self.name, self.transform))
        return LENGTHS.pack(len(name), len(transform)) + name + transform + self.xml

    @classmethod
    def unpack(cls, body: bytes) -> "Description":
        if len(body) < LENGTHS.size:
            raise Refusal(Outcome.MALFORMED, "the body must start with two 4-byte lengths")
        name_size, transform_size = LENGTHS.unpack_from(body)
        middle = LENGTHS.size + name_size
        end = middle + transform_size
        if end > len(body):
            raise Refusal(Outcome.MALFORMED, "the name and the transform run past the body's end")
        if max(name_size, transform_size) > MAX_TEXT:
            raise Refusal(
                Outcome.OVER_LIMIT, f"a name or a transform has over {MAX_TEXT} bytes; shorten it"
            )
        name = body[LENGTHS.size : middle].decode(errors="replace")
        if len(body) - end > MAX_MODEL:
            raise Refusal(Outcome.OVER_LIMIT, oversized(name))
        return cls(name, body[middle:end].decode(errors="replace"), body[end:])


class Fetch(NamedTuple):
    """The body of FETCH. `source` only tells the server where to keep the stream's state."""

    digest: bytes
    seed: int
    stream: int
    source: int
    offset: int
    samples: int
    flags: int

    @classmethod
    def unpack(cls, body: bytes) -> "Fetch":
        if len(body) != FETCH.size:
            raise Refusal(Outcome.MALFORMED, f"FETCH takes {FETCH.size} bytes, not {len(body)}")
        fetch = cls._make(FETCH.unpack(body))
        if fetch.flags & ~ANTITHETIC:
            raise Refusal(Outcome.MALFORMED, f"FETCH has unknown flags {fetch.flags:#x}")
        if fetch.samples > MAX_BLOCK:
            raise Refusal(
                Outcome.OVER_LIMIT,
                f"a block has at most {MAX_BLOCK} samples, not {fetch.samples}; ask in parts",
            )
        return fetch


def oversized(name: str) -> str:
    return f"{name}: a server takes models of up to {MAX_MODEL >> 20} MiB; export it as a library"


def header(code: int, number: int) -> bytes:
    return HEADER.pack(MAGIC, VERSION, code, number)


def request_number(frame: bytes) -> int:
    """The number to echo in the reply, even to a request that is refused; 0 if there is none."""
    return HEADER.unpack_from(frame)[3] if len(frame) >= HEADER.size and frame[:4] == MAGIC else 0


def parse_request(frames: list[bytes]) -> tuple[Operation, bytes]:
    """The operation and the body."""
    if len(frames) != 1:
        raise Refusal(Outcome.MALFORMED, f"a request is one frame, not {len(frames)}")
    frame = frames[0]
    if len(frame) < HEADER.size or frame[:4] != MAGIC:
        raise Refusal(Outcome.MALFORMED, "a request starts with a 16-byte header, ARBR first")
    _, version, code, _ = HEADER.unpack_from(frame)
    if version != VERSION:
        raise Refusal(
            Outcome.OTHER_VERSION,
            f"the server speaks protocol version {VERSION}, not {version}; "
            "use the same release of arrival-bridge on both sides",
        )
    try:
        return Operation(code), frame[HEADER.size :]
    except ValueError:
        raise Refusal(Outcome.MALFORMED, f"there is no operation {code}") from None
