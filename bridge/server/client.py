"""The Python client: a model's streams, drawn from a server."""

import json
import math
import operator
import os
import struct
from collections import deque
from dataclasses import dataclass
from itertools import count
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ExpressionError, ModelError, ServerError
from bridge.files import PathLike
from bridge.server import protocol
from bridge.server.connection import Call, Connection
from bridge.server.protocol import Description, Operation, Outcome

if TYPE_CHECKING:
    from bridge.expressions import Transform
    from bridge.models import Model

FIRST_BLOCK = 64
BLOCKS_UNDER_WAY = 6
ATTEMPTS = 5  # to make a server learn a model that it keeps forgetting


def stream_number(path: str) -> int:
    """The stream that the simulator adapters give to a module's path: FNV-1a, in 46 bits."""
    value = 0xCBF29CE484222325
    for byte in path.encode():
        value = (value ^ byte) * 0x100000001B3 % 2**64
    return (value ^ value >> 46) % 2**46


def _natural(name: str, value: int) -> int:
    if not hasattr(value, "__index__") or not 0 <= value < 2**64:
        raise ModelError(f"{name} is {value!r}; it must be an integer from 0 to 2**64 - 1")
    return operator.index(value)


def _finite(name: str, value: object) -> float:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise ModelError(f"{name} is {value!r}; it must be a finite number of seconds")
    return float(value)


def _name_and_xml(model: "Model | PathLike") -> tuple[str, bytes]:
    if not isinstance(model, str | os.PathLike):
        from bridge.profido import dumps

        return "<model>", dumps(model)
    try:
        with open(model, "rb") as file:
            return os.fspath(model), file.read(protocol.MAX_MODEL + 1)
    except OSError as error:
        raise ModelError(f"{model}: cannot be read ({error.strerror}); check the path") from error


@dataclass
class _Upload:
    """A process that the server knows, and the request to repeat if the server is restarted."""

    name: str
    call: Call
    size_kind: str | None = None
    has_clock: bool = False
    why_no_sizes: str = ""

    @property
    def digest(self) -> bytes:
        return bytes(self.call.reply[: protocol.DIGEST_BYTES])


def _text(transform: "Transform | str | None") -> str:
    return str(getattr(transform, "text", transform) or "")


class Client:
    """A connection to `arrival-bridge serve`, for one thread. The server may start later.

    `keys` is a client.key file (default over tcp: $ARRIVAL_BRIDGE_KEYS). `timeout` is how many
    seconds the server may stay silent (default $ARRIVAL_BRIDGE_TIMEOUT, or 8).
    """

    def __init__(
        self, endpoint: str, keys: PathLike | None = None, timeout: float | None = None
    ) -> None:
        self._connection = Connection(endpoint, keys, timeout)
        self._sources = count(1)
        self._dropped: list[int] = []
        self._latest: tuple[object, tuple[str, str], _Upload] | None = None

    def stream(
        self,
        model: "Model | PathLike",
        seed: int = 0,
        stream: int = 0,
        transform: "Transform | str | None" = None,
        antithetic: bool = False,
        *,
        start: float = 0.0,
        size_transform: "Transform | str | None" = None,
    ) -> "RemoteStream":
        """The samples of `model.stream(...)`. A model file is read here, and sent."""
        texts = _text(transform), _text(size_transform)
        # Models are immutable, so many streams in a row need send theirs only once.
        if self._latest and self._latest[0] is model and self._latest[1] == texts:
            return RemoteStream(self, self._latest[2], seed, stream, antithetic, start)
        name, xml = _name_and_xml(model)
        if len(xml) > protocol.MAX_MODEL:
            raise ServerError(protocol.oversized(name))
        upload = self._describe(Operation.MODEL, Description(name, texts[0], xml, texts[1]))
        if not isinstance(model, str | os.PathLike):
            self._latest = (model, texts, upload)
        return RemoteStream(self, upload, seed, stream, antithetic, start)

    def named(
        self,
        name: str,
        seed: int = 0,
        stream: int = 0,
        transform: "Transform | str | None" = None,
        antithetic: bool = False,
        *,
        start: float = 0.0,
        size_transform: "Transform | str | None" = None,
    ) -> "RemoteStream":
        """A stream of a process that the server's owner offers with `serve --models`."""
        description = Description(name, _text(transform), b"", _text(size_transform))
        upload = self._describe(Operation.NAMED, description)
        return RemoteStream(self, upload, seed, stream, antithetic, start)

    def status(self) -> dict[str, Any]:
        """The server's clients, streams and rates, as `arrival-bridge status --json` has them."""
        return json.loads(bytes(self._result(self._submit(Operation.STATUS))))

    def close(self) -> None:
        """Disconnects, and the server frees this client's streams."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _submit(self, operation: Operation, body: bytes = b"") -> Call:
        if self._dropped:
            sources = [self._dropped.pop() for _ in range(len(self._dropped))]
            self._connection.submit(Operation.CLOSE, struct.pack(f"<{len(sources)}Q", *sources))
        return self._connection.submit(operation, body)

    def _result(self, call: Call, subject: str = "") -> memoryview:
        self._connection.wait(call)
        if call.outcome == Outcome.OK:
            return call.reply
        message = bytes(call.reply).decode(errors="replace")
        if call.outcome == Outcome.BAD_MODEL:
            raise ModelError(subject + message)
        if call.outcome == Outcome.BAD_TRANSFORM:
            raise ExpressionError(message)
        raise ServerError(f"{self._connection.endpoint}: {message}")

    def _describe(self, operation: Operation, description: Description) -> _Upload:
        name = description.name
        call = self._submit(Operation.DESCRIBE, protocol.pack_describe(operation, description))
        self._connection.wait(call)
        if call.outcome == Outcome.MALFORMED:
            return self._describe_to_earlier_release(operation, description)
        _, kind, flags = protocol.PROPERTIES.unpack_from(self._result(call))
        size_kind = protocol.SIZE_KINDS[min(kind, len(protocol.SIZE_KINDS) - 1)]
        why = protocol.lacks_sizes(operation, name)
        return _Upload(name, call, size_kind, bool(flags & protocol.CLOCK), why)

    def _describe_to_earlier_release(
        self, operation: Operation, description: Description
    ) -> _Upload:
        """A server of the first release does not know DESCRIBE, and serves gaps alone."""
        why = (
            f"{self._connection.endpoint}: the server is of an earlier release, which has no "
            "sizes and no clocks; upgrade arrival-bridge there"
        )
        if description.size_transform:
            raise ServerError(why)
        call = self._submit(operation, description.pack())
        try:
            self._result(call)
        except ModelError as error:
            raise ModelError(f"{error} ({why})") from error
        return _Upload(description.name, call, why_no_sizes=why)

    def _samples(self, call: Call, upload: _Upload) -> Floats:
        for _ in range(ATTEMPTS):
            self._connection.wait(call)
            if call.outcome != Outcome.UNKNOWN_DIGEST:
                break
            if upload.call.number < call.number:
                again = self._submit(upload.call.operation, upload.call.body)
                self._result(again)
                upload.call = again
            call = self._submit(Operation.FETCH, call.body)
        return np.frombuffer(self._result(call, f"{upload.name}: "), "<f8")


class RemoteStream:
    """An iterator over one stream. Blocks start small, grow with use and are fetched ahead.

    `size_kind` says what the sizes count, and is None if there are none. Sizes are fetched from
    the first `take_sized` on.
    """

    def __init__(
        self,
        client: Client,
        upload: _Upload,
        seed: int,
        stream: int,
        antithetic: bool,
        start: float = 0.0,
    ) -> None:
        self._client = client
        self._upload = upload
        self._source = next(client._sources)
        self._identity = (upload.digest, _natural("seed", seed), _natural("stream", stream))
        packed = protocol.START.pack(_finite("start", start))
        self._start = packed if upload.has_clock else b""
        self._flags = protocol.ANTITHETIC if antithetic else 0
        self._under_way: deque[tuple[Call, int]] = deque()
        self._asked = 0
        self._block: Floats = np.empty((1, 0))  # a row of gaps, and perhaps a row of sizes
        self._ended = False
        self.position = 0
        self.size_kind = upload.size_kind

    def take(self, n: int) -> Floats:
        """The next n samples; fewer at the end of a finite stream. If it fails, none are lost."""
        return self._take(n)[0]

    def take_sized(self, n: int) -> tuple[Floats, Floats]:
        """The next n gaps, and the sizes of the arrivals that end them."""
        if self.size_kind is None:
            raise ModelError(self._upload.why_no_sizes)
        if not self._flags & protocol.SIZES:  # what was fetched ahead has no sizes
            self._flags |= protocol.SIZES
            self._block, self._asked, self._ended = np.empty((2, 0)), self.position, False
            self._under_way.clear()
        gaps, sizes = self._take(n)
        return gaps, sizes

    def _take(self, n: int) -> Floats:
        samples = np.empty((len(self._block), _natural("the number of samples", n)))
        goal = self.position + samples.shape[1]
        filled = 0
        try:
            while filled < n and (self._block.size or self._advance(goal)):
                count = min(n - filled, self._block.shape[1])
                samples[:, filled : filled + count] = self._block[:, :count]
                self._block = self._block[:, count:]
                filled += count
        except BaseException:
            self._block = np.hstack([samples[:, :filled], self._block])
            self._asked = self.position + self._block.shape[1]
            self._under_way.clear()
            raise
        self.position += filled
        return samples[:, :filled]

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> float:
        for sample in self.take(1):
            return float(sample)
        raise StopIteration

    def __del__(self) -> None:
        # A finaliser may run in any thread, so it leaves the socket to the next request.
        self._client._dropped.append(self._source)

    def _advance(self, goal: int) -> bool:
        """Moves to the next block, on the way to sample number `goal`. False at the end."""
        if self._ended:
            return False
        self._ask(goal)
        call, size = self._under_way.popleft()
        self._block = self._client._samples(call, self._upload).reshape(len(self._block), -1)
        if call.outcome == Outcome.UNKNOWN_DIGEST:
            # A restarted server has refused the later ones too, and must get them in order.
            self._asked -= sum(size for _, size in self._under_way)
            self._under_way.clear()
        self._ended = self._block.shape[1] < size
        return self._block.size > 0

    def _is_busy(self, goal: int) -> bool:
        return self._asked < goal or self.position > BLOCKS_UNDER_WAY * protocol.MAX_BLOCK

    def _ask(self, goal: int) -> None:
        horizon = goal + self.position  # a stream is likely to be used as much again
        while len(self._under_way) < (BLOCKS_UNDER_WAY if self._is_busy(goal) else 2):
            if self._asked >= horizon:
                return
            size = min(max(goal - self._asked, self._asked // 2, FIRST_BLOCK), protocol.MAX_BLOCK)
            body = protocol.FETCH.pack(
                *self._identity, self._source, self._asked, size, self._flags
            )
            call = self._client._submit(Operation.FETCH, body + self._start)
            self._under_way.append((call, size))
            self._asked += size
