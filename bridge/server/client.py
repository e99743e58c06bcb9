"""The Python client: a model's streams, drawn from a server."""

import json
import operator
import os
import struct
from collections import deque
from dataclasses import dataclass
from itertools import count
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
    """A process that the server has been told of, and how to tell a restarted one."""

    name: str
    call: Call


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
        self._latest: tuple[object, str, _Upload] | None = None

    def stream(
        self,
        model: "Model | PathLike",
        seed: int = 0,
        stream: int = 0,
        transform: "Transform | str | None" = None,
        antithetic: bool = False,
    ) -> "RemoteStream":
        """The samples of `model.stream(...)`. A model file is read here, and sent."""
        text = str(getattr(transform, "text", transform) or "")
        # Models are immutable, so many streams in a row need send theirs only once.
        if self._latest and self._latest[0] is model and self._latest[1] == text:
            return RemoteStream(self, self._latest[2], seed, stream, antithetic)
        name, xml = _name_and_xml(model)
        if len(xml) > protocol.MAX_MODEL:
            raise ServerError(protocol.oversized(name))
        upload = self._describe(Operation.MODEL, Description(name, text, xml))
        if not isinstance(model, str | os.PathLike):
            self._latest = (model, text, upload)
        return RemoteStream(self, upload, seed, stream, antithetic)

    def named(
        self,
        name: str,
        seed: int = 0,
        stream: int = 0,
        transform: "Transform | str | None" = None,
        antithetic: bool = False,
    ) -> "RemoteStream":
        """A stream of a process that the server's owner offers with `serve --models`."""
        text = str(getattr(transform, "text", transform) or "")
        upload = self._describe(Operation.NAMED, Description(name, text))
        return RemoteStream(self, upload, seed, stream, antithetic)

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
        call = self._submit(operation, description.pack())
        self._result(call)
        return _Upload(description.name, call)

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
    """An iterator over one stream. Blocks start small, grow with use and are fetched ahead."""

    def __init__(
        self, client: Client, upload: _Upload, seed: int, stream: int, antithetic: bool
    ) -> None:
        self._client = client
        self._upload = upload
        self._source = next(client._sources)
        self._identity = (
            bytes(upload.call.reply),
            _natural("seed", seed),
            _natural("stream", stream),
        )
        self._flags = protocol.ANTITHETIC if antithetic else 0
        self._under_way: deque[tuple[Call, int]] = deque()
        self._asked = 0
        self._block: Floats = np.empty(0)
        self._ended = False
        self.position = 0

    def take(self, n: int) -> Floats:
        """The next n samples; fewer at the end of a finite stream. If it fails, none are lost."""
        samples = np.empty(_natural("the number of samples", n))
        goal = self.position + len(samples)
        filled = 0
        try:
            while filled < n and (len(self._block) or self._advance(goal)):
                part, self._block = self._block[: n - filled], self._block[n - filled :]
                samples[filled : filled + len(part)] = part
                filled += len(part)
        except BaseException:
            self._block = np.concatenate([samples[:filled], self._block])
            self._asked = self.position + len(self._block)
            self._under_way.clear()
            raise
        self.position += filled
        return samples[:filled]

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
        self._block = self._client._samples(call, self._upload)
        if call.outcome == Outcome.UNKNOWN_DIGEST:
            # A restarted server has refused the later ones too, and must get them in order.
            self._asked -= sum(size for _, size in self._under_way)
            self._under_way.clear()
        self._ended = len(self._block) < size
        return len(self._block) > 0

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
            self._under_way.append((self._client._submit(Operation.FETCH, body), size))
            self._asked += size
