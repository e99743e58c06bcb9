"""The server's sockets, its event loop, and its shutdown."""

import math
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
import zmq

from bridge.files import PathLike
from bridge.server import protocol
from bridge.server.catalogue import Catalogue
from bridge.server.endpoints import bound, check_exposure, check_platform, host_of
from bridge.server.jobs import Jobs
from bridge.server.keys import Keys, answer_handshake, read_keys
from bridge.server.named import load_processes
from bridge.server.service import Service

BUFFERED = 40  # messages that ZeroMQ holds for one client, each way


def _router(context: zmq.Context, keys: Keys | None) -> zmq.Socket:
    router = context.socket(zmq.ROUTER)
    router.router_mandatory = True  # report a client that is gone or full, do not drop its reply
    router.sndhwm = router.rcvhwm = BUFFERED
    router.maxmsgsize = protocol.MAX_MESSAGE
    router.backlog = 1024
    # A machine that loses power never closes its connections.
    router.tcp_keepalive = 1
    router.tcp_keepalive_idle = 60
    router.tcp_keepalive_intvl = 10
    if keys:
        router.curve_server = True
        router.curve_secretkey = keys.secret
        router.zap_domain = b"arrival-bridge"
    return router


def _tune_process() -> None:
    # Each call into ZeroMQ hands the GIL to a busy worker thread, by default for 5 ms.
    sys.setswitchinterval(0.0002)
    # ZeroMQ's thread wakes for each piece of a reply, and should not push the sampler aside.
    with suppress(AttributeError, OSError):
        if os.sched_getscheduler(0) == os.SCHED_OTHER:
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    # Freeing one large block teaches glibc to keep that much, where it would otherwise return
    # each reply's memory to the system and fault it in again.
    np.empty(16 * protocol.MAX_BLOCK)
    import resource  # here, since Windows has none and must get as far as check_platform

    with suppress(ValueError, OSError):  # a client takes a descriptor
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def serve(
    endpoint: str,
    ready: Callable[[str], None],
    keys: PathLike | None = None,
    insecure: bool = False,
    models: PathLike | None = None,
    max_streams: int = protocol.MAX_STREAMS,
    lifeline: int | None = None,
) -> None:
    """Serves until SIGTERM, SIGINT or SIGHUP. `ready` is told the endpoint once it is bound.

    With a `lifeline`, the server is private: it ends when the other end of that descriptor
    closes, which happens however the process that holds that end dies.
    """
    check_platform()
    check_exposure(endpoint, keys is not None, insecure)
    pair = None if keys is None else read_keys(keys, "server")
    catalogue = Catalogue({} if models is None else load_processes(models))
    _tune_process()
    wake_reader, wake_writer = socket.socketpair()
    wake_writer.setblocking(False)
    stops: list[object] = []

    def wake() -> None:
        with suppress(OSError):
            wake_writer.send(b"!")

    def stop(*_: object) -> None:
        stops.append(True)
        wake()

    with ExitStack() as stack:
        for end in (wake_reader, wake_writer):
            stack.enter_context(end)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                stack.callback(signal.signal, number, signal.signal(number, stop))
        context = zmq.Context()
        stack.callback(context.destroy, linger=0)
        router = _router(context, pair)
        service = Service(router, Jobs(catalogue, max_streams, wake, host_of(endpoint) is None))
        stack.callback(router.disable_monitor)
        handlers: dict[Any, Callable[[], object]] = {
            service.monitor: service.watch,
            router: service.receive,
            wake_reader.fileno(): lambda: wake_reader.recv(4096),
        }
        if pair:
            gate = context.socket(zmq.REP)
            gate.bind("inproc://zeromq.zap.01")
            handlers[gate] = lambda: answer_handshake(gate, pair)
        if lifeline is not None:
            handlers[lifeline] = stop
        poller = zmq.Poller()
        for source in handlers:
            poller.register(source, zmq.POLLIN)
        ready(stack.enter_context(bound(router, endpoint)))
        while not stops:
            for source, _ in poller.poll(math.ceil(1000 * service.work())):
                handlers[source]()
