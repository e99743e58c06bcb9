"""A client's requests and replies, over a link that may lose them or not be there yet."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import zmq

from bridge.errors import ServerError
from bridge.files import PathLike
from bridge.server import protocol
from bridge.server.endpoints import host_of
from bridge.server.keys import read_keys
from bridge.server.protocol import Operation, Outcome

TIMEOUT = 8.0
PING_INTERVAL = 0.25
WINDOW = 32  # requests under way


@dataclass(slots=True)
class Call:
    operation: Operation
    body: bytes
    number: int = 0
    outcome: int | None = None
    reply: memoryview = memoryview(b"")  # noqa: RUF009


def _seconds(timeout: float | None) -> float:
    given = (os.environ.get("ARRIVAL_BRIDGE_TIMEOUT") or TIMEOUT) if timeout is None else timeout
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return float(given)
    place = "ARRIVAL_BRIDGE_TIMEOUT" if timeout is None else "timeout"
    raise ServerError(f"{place}: {given} is not a time; give a positive number of seconds")


class Connection:
    def __init__(self, endpoint: str, keys: PathLike | None, timeout: float | None) -> None:
        host = host_of(endpoint)
        if host and not keys:  # the setting is for other machines, not for a private server
            keys = os.environ.get("ARRIVAL_BRIDGE_KEYS")
        pair = read_keys(keys, "client") if keys else None
        self.endpoint = endpoint
        self._timeout = _seconds(timeout)
        self._numbers = count(1)
        self._unanswered: dict[int, Call] = {}
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        self._socket.set(zmq.LINGER, 0)
        self._socket.set(zmq.IPV6, "[" in (host or ""))
        if pair:
            self._socket.set(zmq.CURVE_PUBLICKEY, pair.public)
            self._socket.set(zmq.CURVE_SECRETKEY, pair.secret)
            self._socket.set(zmq.CURVE_SERVERKEY, pair.peer)
        try:
            self._socket.connect(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise ServerError(
                f"{endpoint}: cannot be connected to ({zmq.strerror(error.errno or 0)}); "
                "write ipc://PATH or tcp://HOST:PORT"
            ) from error

    def close(self) -> None:
        self._socket.close()

    def submit(self, operation: Operation, body: bytes = b"") -> Call:
        """Sends a request, and does not wait for its reply."""
        self._check_open()
        if len(self._unanswered) >= WINDOW:
            self.wait(next(iter(self._unanswered.values())))
        call = Call(operation, body)
        self._transmit(call)
        return call

    def wait(self, call: Call) -> None:
        """Returns once the call has its outcome. The time-out counts the server's silence."""
        self._check_open()
        silence = 0.0
        while call.outcome is None:
            if self._socket.poll(round(1000 * PING_INTERVAL)) and self._receive():
                silence = 0.0
                continue
            silence += PING_INTERVAL
            if silence > max(self._timeout, PING_INTERVAL):
                raise ServerError(
                    f"{self.endpoint}: no answer from a server in {self._timeout:g} s; start one "
                    "with `arrival-bridge serve`, or check the endpoint and the keys"
                )
            self._send(Operation.PING, b"")

    def _check_open(self) -> None:
        if self._socket.closed:
            raise ServerError(f"{self.endpoint}: this client is closed; make a new one")

    def _send(self, operation: Operation, body: bytes) -> int:
        number = next(self._numbers)
        # A request that finds no room counts as lost, and the next PING brings that to light.
        with suppress(zmq.Again):
            self._socket.send(protocol.header(operation, number) + body, zmq.DONTWAIT)
        return number

    def _transmit(self, call: Call) -> None:
        call.number = self._send(call.operation, call.body)
        self._unanswered[call.number] = call

    def _receive(self) -> bool:
        """Files one message. False if it is not a reply of this protocol."""
        frame = self._socket.recv(copy=False).buffer
        if len(frame) < protocol.HEADER.size:
            return False
        magic, _, outcome, number = protocol.HEADER.unpack_from(frame)
        if magic != protocol.MAGIC or outcome < Outcome.OK:
            return False
        reply = frame[protocol.HEADER.size :]
        if call := self._unanswered.pop(number, None):
            call.outcome, call.reply = outcome, reply
        elif outcome == Outcome.OK and reply == protocol.COUNT.pack(0):
            # A PING found the server idle, so whatever was sent before it has been lost.
            for lost in [earlier for earlier in self._unanswered if earlier < number]:
                self._transmit(self._unanswered.pop(lost))
        return True
