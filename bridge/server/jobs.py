"""What each request does. A job is a generator that pauses so that other clients are served.

A request names its samples in full, so the streams kept here are only a cache: one that is
missing, or past the place that is asked for, is opened afresh and run up to that place.
"""

import struct
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bridge.arrays import Floats
from bridge.sampling.plan_image import image_of, kernel_digest
from bridge.server import protocol
from bridge.server.catalogue import Catalogue, Process, Samples, digest_of
from bridge.server.protocol import Description, Fetch, Operation, Outcome, Refusal
from bridge.server.shared_memory import SharedSlots

T = TypeVar("T")
# It yields None after a slice of work, or the Future that it cannot go on without.
Steps = Generator[Future[Any] | None, None, T]
# It returns the outcome and the whole reply frame, whose header is blank so that nothing is copied.
Job = Steps[tuple[Outcome, memoryview]]

STALL_SECONDS = 60
HEADER_DOUBLES = protocol.HEADER.size // 8


@dataclass(slots=True)
class Cursor:
    """A stream, and how far it has run."""

    identity: tuple[bytes, int, int, int, float]  # digest, seed, stream, flags, start
    process: Process
    samples: Samples
    position: int = 0


@dataclass(eq=False)
class ClientStreams:
    """One client's streams, by the client's own source numbers."""

    cursors: dict[int, Cursor] = field(default_factory=dict)
    shared: SharedSlots | None = None
    delivered: int = 0
    history: deque[tuple[float, int]] = field(default_factory=lambda: deque(maxlen=5))

    def mark(self) -> None:
        self.history.append((time.monotonic(), self.delivered))

    def rate(self) -> float:
        """Samples a second since the oldest mark."""
        then, delivered = self.history[0]
        return (self.delivered - delivered) / max(time.monotonic() - then, 1e-3)


def framed(body: bytes) -> memoryview:
    return memoryview(bytearray(protocol.HEADER.size) + body)


class Jobs:
    """`wake` is called from another thread when a Future that a job yielded is done.

    `is_ipc` says that all clients are of this machine and user, so that memory can be shared.
    """

    def __init__(
        self, catalogue: Catalogue, max_streams: int, wake: Callable[[], None], is_ipc: bool = False
    ) -> None:
        self.catalogue = catalogue
        self.max_streams = max_streams
        self.streams = 0
        self.total = ClientStreams()
        self.total.mark()
        self._wake = wake
        self._is_ipc = is_ipc
        self._clients: set[ClientStreams] = set()
        self._preparing: dict[tuple[bytes, str], Future[Process]] = {}

    def admit(self) -> ClientStreams:
        client = ClientStreams()
        client.mark()
        self._clients.add(client)
        return client

    def release(self, client: ClientStreams) -> None:
        self._clients.remove(client)
        self.streams -= len(client.cursors)
        client.cursors.clear()
        client.shared = None

    def start(
        self, operation: Operation, body: bytes, client: ClientStreams, number: int = 0
    ) -> Job:
        """Checks the body at once; the work waits until the job is run."""
        if operation == Operation.FETCH:
            return self._fetch(Fetch.unpack(body), client)
        if operation == Operation.FETCH_INTO:
            token, slot, body = protocol.split_slot(body)
            if client.shared and client.shared.accepts(token, number):
                return self._fetch_into(client.shared.slot(slot), Fetch.unpack(body), client)
            return self._fetch(Fetch.unpack(body), client)
        if operation == Operation.SHARE:
            return self._share(client)
        if operation == Operation.CLOSE:
            if len(body) % 8:
                raise Refusal(Outcome.MALFORMED, "CLOSE takes source numbers of 8 bytes each")
            return self._close(body, client)
        if operation == Operation.PLAN:
            kernel, body = protocol.split_text(body)
            return self._plan(kernel, *protocol.unpack_description(Operation.DESCRIBE, body))
        with_properties = operation == Operation.DESCRIBE
        return self._describe(*protocol.unpack_description(operation, body), with_properties)

    def _describe(
        self, operation: Operation, description: Description, with_properties: bool
    ) -> Job:
        digest, process = yield from self._prepared(operation, description)
        if not with_properties:
            return Outcome.OK, framed(digest)
        size_kind = protocol.SIZE_KINDS.index(process.size_kind)
        flags = protocol.CLOCK if process.model and process.model.has_clock else 0
        return Outcome.OK, framed(protocol.PROPERTIES.pack(digest, size_kind, flags))

    def _plan(self, kernel: str, operation: Operation, description: Description) -> Job:
        if operation != Operation.MODEL:
            raise Refusal(Outcome.MALFORMED, "PLAN takes a model, not a name")
        if kernel != kernel_digest():
            raise Refusal(
                Outcome.OTHER_VERSION, "the adapter was built by another release of arrival-bridge"
            )
        _, process = yield from self._prepared(operation, description)
        assert process.model is not None
        return Outcome.OK, framed(image_of(process.model))

    def _prepared(
        self, operation: Operation, description: Description
    ) -> Steps[tuple[bytes, Process]]:
        digest = digest_of(operation, description)
        process = self.catalogue.find(digest)
        if process is None:
            # The runs of a campaign all send the same model at the same moment.
            key = (digest, description.name)
            if key not in self._preparing:
                work = partial(self.catalogue.prepare, operation, description)
                self._preparing[key] = self._in_thread(work)
            try:
                process = yield from self._result(self._preparing[key], "preparing the model")
            finally:
                self._preparing.pop(key, None)
        self.catalogue.keep(digest, process)
        return digest, process

    def _close(self, body: bytes, client: ClientStreams) -> Job:
        for index, (source,) in enumerate(struct.iter_unpack("<Q", body), 1):
            self._take(client, source)
            if index % 4096 == 0:
                yield None
        return Outcome.OK, framed(b"")

    def _share(self, client: ClientStreams) -> Job:
        yield None
        if not self._is_ipc:
            raise Refusal(Outcome.MALFORMED, "memory is shared over ipc only; use FETCH")
        client.shared = client.shared or SharedSlots()
        return Outcome.OK, framed(client.shared.address())

    def _fetch(self, fetch: Fetch, client: ClientStreams) -> Job:
        frame = np.empty(HEADER_DOUBLES + fetch.rows * fetch.samples)
        written = yield from self._draw(fetch, client, frame[HEADER_DOUBLES:])
        return Outcome.OK, frame[: HEADER_DOUBLES + written].data

    def _fetch_into(self, slot: Floats, fetch: Fetch, client: ClientStreams) -> Job:
        written = yield from self._draw(fetch, client, slot)
        return Outcome.IN_SLOT, framed(written.to_bytes(8, "little"))

    def _draw(self, fetch: Fetch, client: ClientStreams, out: Floats) -> Steps[int]:
        """Writes the gaps to `out`, and after them any sizes. Returns how many numbers that is."""
        identity = (fetch.digest, fetch.seed, fetch.stream, fetch.flags, fetch.start)
        rows = fetch.rows
        # The cursor is out of the cache while it moves, so that a failure leaves none half-way.
        cursor = self._take(client, fetch.source)
        if cursor is None or cursor.identity != identity or cursor.position > fetch.offset:
            process = self.catalogue.find(fetch.digest)
            if process is None:
                raise Refusal(Outcome.UNKNOWN_DIGEST, "no process has this digest; send it again")
            antithetic = bool(fetch.flags & protocol.ANTITHETIC)
            samples = process.open(
                seed=fetch.seed, stream=fetch.stream, antithetic=antithetic, start=fetch.start
            )
            cursor = Cursor(identity, process, samples)
        while cursor.position < fetch.offset:
            skipped = np.empty((rows, min(fetch.offset - cursor.position, protocol.MAX_BLOCK)))
            if (yield from self._fill(cursor, skipped)) < skipped.shape[1]:
                break
            yield None
        block = out[: rows * fetch.samples].reshape(rows, fetch.samples)
        filled = yield from self._fill(cursor, block)
        if filled < fetch.samples:  # the sizes follow the last gap
            out[: rows * filled] = block[:, :filled].ravel()
        self._make_room(client)
        client.cursors[fetch.source] = cursor
        self.streams += 1
        client.delivered += filled
        self.total.delivered += filled
        return rows * filled

    def _fill(self, cursor: Cursor, out: Floats) -> Steps[int]:
        """`out` has a row of gaps, and may have a row of sizes. Returns the columns filled."""
        process = cursor.process
        fill = cursor.samples.fill if len(out) == 1 else cursor.samples.fill_sized
        filled = 0
        while filled < out.shape[1]:
            if filled:
                yield None
            part = out[:, filled : filled + process.slice_samples]
            start = time.perf_counter()
            if process.may_block:
                # A thread that is given up on runs on, and must not write to a slot in use.
                own = np.empty_like(part)
                future = self._in_thread(partial(fill, *own))
                count = yield from self._result(future, "the Python function")
                part[:, :count] = own[:, :count]
            else:
                count = fill(*part)
            process.learn_pace(count, time.perf_counter() - start)
            filled += count
            cursor.position += count
            if count < part.shape[1]:
                break
        return filled

    def _take(self, client: ClientStreams, source: int) -> Cursor | None:
        cursor = client.cursors.pop(source, None)
        self.streams -= cursor is not None
        return cursor

    def _make_room(self, client: ClientStreams) -> None:
        """When the server is full, drops a stream of the client that has most, or refuses it."""
        if self.streams < self.max_streams:
            return
        largest = max(self._clients, key=lambda other: len(other.cursors))
        if len(largest.cursors) <= len(client.cursors):
            raise Refusal(
                Outcome.OVER_LIMIT,
                f"the server holds its limit of {self.max_streams} streams; "
                "close some, or start it with a larger --max-streams",
            )
        self._take(largest, next(iter(largest.cursors)))

    def _in_thread(self, work: Callable[[], T]) -> Future[T]:
        """Runs `work` in a new thread, since slow work could fill a pool. One for each client."""
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)
            self._wake()

        threading.Thread(target=run, daemon=True).start()
        return future

    @staticmethod
    def _result(future: Future[T], what: str) -> Steps[T]:
        deadline = time.monotonic() + STALL_SECONDS
        while not future.done():
            if time.monotonic() > deadline:
                raise Refusal(Outcome.FAILED, f"{what} took over {STALL_SECONDS} s; simplify it")
            yield future
        return future.result()
