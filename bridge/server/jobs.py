"""What each request does. A job is a generator that pauses whenever others should have a turn.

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
from bridge.server import protocol
from bridge.server.catalogue import Catalogue, Process, Samples, digest_of
from bridge.server.protocol import Description, Fetch, Operation, Outcome, Refusal

T = TypeVar("T")
# It yields None after a slice of work, or the Future that it cannot go on without.
Steps = Generator[Future[Any] | None, None, T]
# It returns the whole reply frame, the header's place left blank so that nothing is copied.
Job = Steps[memoryview]

STALL_SECONDS = 60
HEADER_DOUBLES = protocol.HEADER.size // 8


@dataclass(slots=True)
class Cursor:
    """A stream, and how far it has run."""

    identity: tuple[bytes, int, int, int]  # digest, seed, stream, flags
    process: Process
    samples: Samples
    position: int = 0


@dataclass(eq=False)
class Holdings:
    """One client's streams, by the client's own source numbers."""

    cursors: dict[int, Cursor] = field(default_factory=dict)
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
    """`wake` is called from another thread when a Future that a job yielded is done."""

    def __init__(self, catalogue: Catalogue, max_streams: int, wake: Callable[[], None]) -> None:
        self.catalogue = catalogue
        self.max_streams = max_streams
        self.streams = 0
        self.total = Holdings()
        self.total.mark()
        self._wake = wake
        self._clients: set[Holdings] = set()
        self._preparing: dict[tuple[bytes, str], Future[Process]] = {}

    def admit(self) -> Holdings:
        client = Holdings()
        client.mark()
        self._clients.add(client)
        return client

    def release(self, client: Holdings) -> None:
        self._clients.remove(client)
        self.streams -= len(client.cursors)
        client.cursors.clear()

    def start(self, operation: Operation, body: bytes, client: Holdings) -> Job:
        """Checks the body at once; the work waits until the job is run."""
        if operation == Operation.FETCH:
            return self._fetch(Fetch.unpack(body), client)
        if operation == Operation.CLOSE:
            if len(body) % 8:
                raise Refusal(Outcome.MALFORMED, "CLOSE takes source numbers of 8 bytes each")
            return self._close(body, client)
        description = Description.unpack(body)
        if operation == Operation.NAMED and description.xml:
            raise Refusal(Outcome.MALFORMED, "NAMED ends with its transform")
        return self._describe(operation, description)

    def _describe(self, operation: Operation, description: Description) -> Job:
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
        return framed(digest)

    def _close(self, body: bytes, client: Holdings) -> Job:
        for index, (source,) in enumerate(struct.iter_unpack("<Q", body), 1):
            self._take(client, source)
            if index % 4096 == 0:
                yield None
        return framed(b"")

    def _fetch(self, fetch: Fetch, client: Holdings) -> Job:
        identity = (fetch.digest, fetch.seed, fetch.stream, fetch.flags)
        # The cursor is out of the cache while it moves, so that a failure leaves none half-way.
        cursor = self._take(client, fetch.source)
        if cursor is None or cursor.identity != identity or cursor.position > fetch.offset:
            process = self.catalogue.find(fetch.digest)
            if process is None:
                raise Refusal(Outcome.UNKNOWN_DIGEST, "no process has this digest; send it again")
            samples = process.open(
                seed=fetch.seed, stream=fetch.stream, antithetic=bool(fetch.flags)
            )
            cursor = Cursor(identity, process, samples)
        while cursor.position < fetch.offset:
            skipped = np.empty(min(fetch.offset - cursor.position, protocol.MAX_BLOCK))
            if (yield from self._fill(cursor, skipped)) < len(skipped):
                break
            yield None
        frame = np.empty(HEADER_DOUBLES + fetch.samples)
        filled = yield from self._fill(cursor, frame[HEADER_DOUBLES:])
        self._make_room(client)
        client.cursors[fetch.source] = cursor
        self.streams += 1
        client.delivered += filled
        self.total.delivered += filled
        return frame[: HEADER_DOUBLES + filled].data

    def _fill(self, cursor: Cursor, out: Floats) -> Steps[int]:
        process = cursor.process
        filled = 0
        while filled < len(out):
            if filled:
                yield None
            part = out[filled : filled + process.slice_samples]
            start = time.perf_counter()
            if process.may_block:
                future = self._in_thread(partial(cursor.samples.fill, part))
                count = yield from self._result(future, "the Python function")
            else:
                count = cursor.samples.fill(part)
            process.learn_pace(count, time.perf_counter() - start)
            filled += count
            cursor.position += count
            if count < len(part):
                break
        return filled

    def _take(self, client: Holdings, source: int) -> Cursor | None:
        cursor = client.cursors.pop(source, None)
        self.streams -= cursor is not None
        return cursor

    def _make_room(self, client: Holdings) -> None:
        """In a full server the client with most streams gives way, so it cannot shut others out."""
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
        """A thread of its own, as a pool could be filled by slow work; a client has one at most."""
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
