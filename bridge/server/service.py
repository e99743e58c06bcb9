"""Receives requests, and serves the clients in turn, about 2 ms each."""

import json
import os
import struct
import time
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import zmq

import bridge
from bridge.errors import BridgeError, ExpressionError
from bridge.server import protocol
from bridge.server.catalogue import SLICE_SECONDS
from bridge.server.jobs import ClientStreams, Job, Jobs, framed
from bridge.server.protocol import Operation, Outcome, Refusal

INTAKE = 16  # requests read between two turns
TICK_SECONDS = 1.0
IDLE_SECONDS = 3600  # a client that is connected but silent keeps its streams this long
WAITING_BYTES = 2 * protocol.MAX_MESSAGE
_LAST, _MORE = int(zmq.DONTWAIT), int(zmq.DONTWAIT | zmq.SNDMORE)


class Request(NamedTuple):
    envelope: list[bytes]
    number: int
    size: int
    job: Job


@dataclass(eq=False)
class Peer:
    """A connected client. Its requests are served in the order they came."""

    identity: bytes
    serial: int
    descriptor: int
    streams: ClientStreams
    heard: float = 0.0
    waiting: deque[Request] = field(default_factory=deque)
    waiting_bytes: int = 0
    awaited: Future[Any] | None = None
    unsent: memoryview | None = None  # the first request's reply, while the client does not read
    retry_delay: float = 0.0  # seconds until that is tried again


def _stamped(frame: memoryview, outcome: Outcome, number: int) -> memoryview:
    protocol.HEADER.pack_into(frame, 0, protocol.MAGIC, protocol.VERSION, outcome, number)
    return frame


class Service:
    def __init__(self, router: zmq.Socket, jobs: Jobs) -> None:
        self.monitor = router.get_monitor_socket(zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED)
        self._connected: set[int] = set()  # descriptors
        self._router = router
        self._jobs = jobs
        self._peers: dict[bytes, Peer] = {}
        self._turns: deque[Peer] = deque()
        self._paused: dict[Peer, float] = {}  # and until when, at the latest
        self._started = self._next_tick = time.monotonic()
        self._serial = 0
        self._refused = 0

    def receive(self) -> None:
        for _ in range(INTAKE):
            try:
                parts = [self._router.recv(_LAST, copy=False)]
            except zmq.Again:
                return
            while parts[-1].more:
                parts.append(self._router.recv(copy=False))
            frames = [part.bytes for part in parts]
            peer = self._peers.get(frames[0]) or self._admit(frames[0], parts[-1])
            if peer is None:
                continue
            peer.heard = time.monotonic()
            # A REQ socket puts an empty frame first, and wants it back.
            cut = 2 if len(frames) > 2 and not frames[1] else 1
            self._accept(peer, frames[:cut], frames[cut:])

    def work(self) -> float:
        """Gives one client a turn. Returns the seconds until there is more to do."""
        now = time.monotonic()
        if now >= self._next_tick:
            self._tick(now)
        for peer, until in list(self._paused.items()):
            if now >= until or (peer.awaited and peer.awaited.done()):
                del self._paused[peer]
                self._turns.append(peer)
        if self._turns:
            self._take_turn(self._turns.popleft(), now + SLICE_SECONDS)
        return 0.0 if self._turns else max(min([self._next_tick, *self._paused.values()]) - now, 0)

    def watch(self) -> None:
        """Follows connections as they come and go, and frees what a vanished client held."""
        while self.monitor.poll(0):
            event, _ = self.monitor.recv_multipart()
            kind, descriptor = struct.unpack("=Hi", event)
            if kind == zmq.EVENT_ACCEPTED:
                self._connected.add(descriptor)
                continue
            self._connected.discard(descriptor)
            for peer in [peer for peer in self._peers.values() if peer.descriptor == descriptor]:
                self._forget(peer)

    def _admit(self, identity: bytes, frame: zmq.Frame) -> Peer | None:
        """None if the client has disconnected since it sent this frame."""
        self.watch()
        descriptor = int(frame.get(zmq.SRCFD))
        if descriptor not in self._connected:
            return None
        self._serial += 1
        peer = Peer(identity, self._serial, descriptor, self._jobs.admit())
        self._peers[identity] = peer
        return peer

    def _forget(self, peer: Peer) -> None:
        del self._peers[peer.identity]
        peer.waiting.clear()
        self._paused.pop(peer, None)
        self._jobs.release(peer.streams)

    def _accept(self, peer: Peer, envelope: list[bytes], frames: list[bytes]) -> None:
        """Queues a request, unless it can be answered at once."""
        number = protocol.request_number(frames[0])
        try:
            operation, body = protocol.parse_request(frames)
            if operation not in (Operation.PING, Operation.STATUS):
                job = self._jobs.start(operation, body, peer.streams, number)
                self._enqueue(peer, Request(envelope, number, len(body), job))
                return
            if body:
                raise Refusal(Outcome.MALFORMED, f"{operation.name} has no body")
            if operation == Operation.PING:
                answer = protocol.COUNT.pack(len(peer.waiting))
            else:
                answer = json.dumps(self._status(peer)).encode()
            reply = _stamped(framed(answer), Outcome.OK, number)
        except Refusal as refusal:
            reply = self._error_reply(refusal, number)
        self._send(peer, envelope, reply)

    def _enqueue(self, peer: Peer, request: Request) -> None:
        if (
            len(peer.waiting) >= protocol.MAX_WAITING
            or peer.waiting_bytes + request.size > WAITING_BYTES
        ):
            raise Refusal(
                Outcome.OVER_LIMIT,
                f"a client may have {protocol.MAX_WAITING} requests, of {WAITING_BYTES >> 20} MiB "
                "in all, under way; read the replies first",
            )
        if not peer.waiting:
            self._turns.append(peer)
        peer.waiting.append(request)
        peer.waiting_bytes += request.size

    def _take_turn(self, peer: Peer, end: float) -> None:
        while peer.waiting:
            request = peer.waiting[0]
            reply = peer.unsent or self._step(peer, request)
            if peer.awaited:
                self._paused[peer] = time.monotonic() + TICK_SECONDS
                return
            if reply:
                if not self._send(peer, request.envelope, reply):
                    self._hold(peer, reply)
                    return
                peer.unsent, peer.retry_delay = None, 0.0
                peer.waiting_bytes -= peer.waiting.popleft().size
            if peer.waiting and time.monotonic() > end:
                self._turns.append(peer)
                return

    def _hold(self, peer: Peer, reply: memoryview) -> None:
        """Keeps a reply for a client that is not reading, and pauses that client's work."""
        if peer.waiting:
            peer.unsent = reply
            peer.retry_delay = min(2 * peer.retry_delay + 0.001, 0.1)
            self._paused[peer] = time.monotonic() + peer.retry_delay

    def _step(self, peer: Peer, request: Request) -> memoryview | None:
        """Runs a slice of the job, and returns the reply if that was its last."""
        peer.awaited = None
        try:
            peer.awaited = next(request.job)
        except StopIteration as finished:
            outcome, frame = finished.value
            return _stamped(frame, outcome, request.number)
        except Exception as error:  # whatever one request runs into, the others are served
            return self._error_reply(error, request.number)
        return None

    def _error_reply(self, error: Exception, number: int) -> memoryview:
        self._refused += 1
        outcome, message = Outcome.FAILED, f"the request failed ({type(error).__name__}: {error})"
        if isinstance(error, Refusal):
            outcome, message = error.outcome, str(error)
        elif isinstance(error, BridgeError):
            in_transform = isinstance(error, ExpressionError)
            outcome = Outcome.BAD_TRANSFORM if in_transform else Outcome.BAD_MODEL
            message = str(error)
        return _stamped(framed(message.encode(errors="replace")), outcome, number)

    def _send(self, peer: Peer, envelope: list[bytes], reply: memoryview) -> bool:
        try:
            for part in envelope:
                self._router.send(part, _MORE)
            self._router.send(reply, _LAST, copy=False)
        except zmq.ZMQError as error:
            if error.errno == zmq.EHOSTUNREACH:
                self._forget(peer)
            elif error.errno != zmq.EAGAIN:
                raise
            return False
        return True

    def _tick(self, now: float) -> None:
        self._next_tick = now + TICK_SECONDS
        self._jobs.total.mark()
        for peer in list(self._peers.values()):
            peer.streams.mark()
            if now - peer.heard > IDLE_SECONDS:
                self._forget(peer)

    def _status(self, asker: Peer) -> dict[str, Any]:
        now = time.monotonic()
        jobs = self._jobs
        clients = [
            {
                "client": peer.serial,
                "streams": len(peer.streams.cursors),
                "samples": peer.streams.delivered,
                "rate": peer.streams.rate(),
                "waiting": len(peer.waiting),
                "idle": now - peer.heard,
            }
            for peer in self._peers.values()
            if peer is not asker or peer.streams.cursors
        ]
        return {
            "version": bridge.__version__,
            "protocol": protocol.VERSION,
            "pid": os.getpid(),
            "uptime": now - self._started,
            "processes": sorted(jobs.catalogue.named),
            "models": len(jobs.catalogue),
            "streams": jobs.streams,
            "max_streams": jobs.max_streams,
            "samples": jobs.total.delivered,
            "rate": jobs.total.rate(),
            "refused": self._refused,
            "clients": clients,
        }
