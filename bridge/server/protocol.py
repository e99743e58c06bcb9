"""The wire format and its limits. native/client/protocol.h is the same in C++."""

import math
import struct
from enum import IntEnum
from typing import NamedTuple

MAGIC = b"ARBR"
VERSION = 1
HEADER = struct.Struct("<4sHHQ")  # magic, version, operation or outcome, request number
LENGTHS = struct.Struct("<II")  # of the name and of the transform
FETCH = struct.Struct("<32sQQQQII")  # digest, seed, stream, source, offset, count, flags
DIGEST_BYTES = 32
COUNT = struct.Struct("<I")
START = struct.Struct("<d")  # may follow FETCH
PROPERTIES = struct.Struct("<32sII")  # the reply to DESCRIBE: digest, size kind, flags
SHARED_MEMORY = struct.Struct("<8sII")  # the reply to SHARE: token, process, descriptor
SLOT = struct.Struct("<8sQ")  # token, slot; FETCH_INTO has it before the body of FETCH
SLOTS = 8
ANTITHETIC, SIZES = 1, 2  # flags of FETCH
CLOCK = 1  # a flag of a process
SIZE_KINDS = (None, "frame", "ip", "payload", "seconds", "number")  # by their numbers on the wire

MAX_BLOCK = 131_072  # samples in a reply, each with its size if asked for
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
    DESCRIBE = 7
    PLAN = 8
    SHARE = 9
    FETCH_INTO = 10


class Outcome(IntEnum):
    OK = 128
    MALFORMED = 129
    OTHER_VERSION = 130
    OVER_LIMIT = 131
    UNKNOWN_DIGEST = 132
    BAD_MODEL = 133
    BAD_TRANSFORM = 134
    FAILED = 135
    IN_SLOT = 136


class Refusal(Exception):
    """A request is answered with this outcome and message, and the server goes on."""

    def __init__(self, outcome: Outcome, message: str) -> None:
        super().__init__(message)
        self.outcome = outcome


def split_text(body: bytes) -> tuple[str, bytes]:
    """The text at the start of `body`, which comes after its 4-byte length, and the rest."""
    size = int.from_bytes(body[: COUNT.size], "little")
    end = COUNT.size + size
    if end > len(body):
        raise Refusal(Outcome.MALFORMED, "a text and its 4-byte length run past the body's end")
    _check_text_size(size)
    return body[COUNT.size : end].decode(errors="replace"), body[end:]


def _check_text_size(size: int) -> None:
    if size > MAX_TEXT:
        raise Refusal(
            Outcome.OVER_LIMIT, f"a name or a transform has over {MAX_TEXT} bytes; shorten it"
        )


class Description(NamedTuple):
    """The body of MODEL, or with no XML of NAMED. Only DESCRIBE carries `size_transform`."""

    name: str
    transform: str
    xml: bytes = b""
    size_transform: str = ""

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
        _check_text_size(max(name_size, transform_size))
        name = body[LENGTHS.size : middle].decode(errors="replace")
        if len(body) - end > MAX_MODEL:
            raise Refusal(Outcome.OVER_LIMIT, oversized(name))
        return cls(name, body[middle:end].decode(errors="replace"), body[end:])


def pack_describe(operation: Operation, description: Description) -> bytes:
    """The body of DESCRIBE: MODEL or NAMED, the transform of the sizes, and that request's body."""
    text = description.size_transform.encode(errors="replace")
    return COUNT.pack(operation) + COUNT.pack(len(text)) + text + description.pack()


def unpack_description(operation: Operation, body: bytes) -> tuple[Operation, Description]:
    """What the body of MODEL, NAMED or DESCRIBE describes. The operation is MODEL or NAMED."""
    size_transform = ""
    if operation == Operation.DESCRIBE:
        code = int.from_bytes(body[: COUNT.size], "little")
        if code not in (Operation.MODEL, Operation.NAMED):
            raise Refusal(Outcome.MALFORMED, "DESCRIBE starts with 1 (MODEL) or 2 (NAMED)")
        operation = Operation(code)
        size_transform, body = split_text(body[COUNT.size :])
    description = Description.unpack(body)._replace(size_transform=size_transform)
    if operation == Operation.NAMED and description.xml:
        raise Refusal(Outcome.MALFORMED, "NAMED ends with its transform")
    return operation, description


class Fetch(NamedTuple):
    """The body of FETCH. `source` only tells the server where to keep the stream's state."""

    digest: bytes
    seed: int
    stream: int
    source: int
    offset: int
    samples: int
    flags: int
    start: float = 0.0

    @property
    def rows(self) -> int:
        """Of the reply: the gaps, and perhaps the sizes."""
        return 2 if self.flags & SIZES else 1

    @classmethod
    def unpack(cls, body: bytes) -> "Fetch":
        if len(body) not in (FETCH.size, FETCH.size + START.size):
            raise Refusal(
                Outcome.MALFORMED,
                f"FETCH takes {FETCH.size} bytes, or {START.size} more with a start, "
                f"not {len(body)}",
            )
        (start,) = START.unpack(body[FETCH.size :] or bytes(START.size))
        fetch = cls._make((*FETCH.unpack_from(body), start))
        if not math.isfinite(start):
            raise Refusal(Outcome.MALFORMED, f"FETCH has the start {start}; it must be finite")
        if fetch.flags & ~(ANTITHETIC | SIZES):
            raise Refusal(Outcome.MALFORMED, f"FETCH has unknown flags {fetch.flags:#x}")
        if fetch.samples > MAX_BLOCK:
            raise Refusal(
                Outcome.OVER_LIMIT,
                f"a block has at most {MAX_BLOCK} samples, not {fetch.samples}; ask in parts",
            )
        return fetch


def split_slot(body: bytes) -> tuple[bytes, int, bytes]:
    """The token and the slot of FETCH_INTO, and the rest of its body."""
    token, slot = SLOT.unpack(body[: SLOT.size].ljust(SLOT.size, b"\xff"))
    if slot >= SLOTS:
        raise Refusal(Outcome.MALFORMED, f"FETCH_INTO starts with a token and a slot below {SLOTS}")
    return token, slot, body[SLOT.size :]


def oversized(name: str) -> str:
    return f"{name}: a server takes models of up to {MAX_MODEL >> 20} MiB; export it as a library"


def lacks_sizes(operation: Operation, name: str) -> str:
    if operation == Operation.NAMED:
        return (
            f"{name}: the process has no sizes; offer a model with sizes, or a function marked "
            "bridge.server.sized"
        )
    return (
        f"{name}: the model has no sizes; run `arrival-bridge fit`, without --family, on a trace "
        "that has sizes"
    )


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
