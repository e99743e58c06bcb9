"""Large blocks through shared memory, and who can reach that memory and the sockets."""

import os
import signal
import socket
import struct
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import zmq
from numpy.testing import assert_array_equal

import bridge
from bridge.server import jobs, private_server, protocol
from bridge.server.catalogue import Catalogue
from bridge.server.endpoints import bound
from bridge.server.protocol import Description, Operation
from tests.server.harness import (
    MODEL,
    SIZED,
    ask,
    children_of,
    digest_on,
    eventually,
    fetch_body,
    is_alive,
    raw_socket,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is shared on Linux only")
NAME = "memfd:arrival-bridge"


@pytest.fixture(scope="module")
def ipc():
    with private_server() as endpoint:
        yield endpoint


def share(connection):
    """The token, and the path of the memory."""
    token, process, descriptor = struct.unpack("<8sII", ask(connection, Operation.SHARE)[1])
    return token, Path(f"/proc/{process}/fd/{descriptor}")


def has_mapped(pid):
    return NAME in Path(f"/proc/{pid}/maps").read_text()


def test_a_block_in_a_slot(ipc):
    expected = MODEL.sample(1000).tobytes()
    with raw_socket(ipc) as connection, raw_socket(ipc) as other:
        into = struct.pack("<Q", 3) + fetch_body(digest_on(connection), 0, 1000)
        token, file = share(connection)
        assert share(other)[1] != file
        assert ask(other, 10, token + into) == (128, expected)  # another client's token
        assert ask(connection, 10, token + into) == (136, struct.pack("<Q", 1000))
        assert ask(connection, 10, token + into) == (128, expected)  # the same request again
        memory = file.read_bytes()
        with pytest.raises(PermissionError):
            os.truncate(file, 0)
    assert memory[:8] == token
    assert memory[4096 + 3 * 2**21 :][:8000] == expected
    eventually(lambda: not has_mapped(file.parts[2]))


def test_a_tcp_server_shares_nothing(endpoint):
    with raw_socket(endpoint) as connection:
        outcome, message = ask(connection, Operation.SHARE)
    assert (outcome, message) == (129, b"memory is shared over ipc only; use FETCH")


def test_a_busy_source_shares_memory_with_each_server_in_turn(draw, folder):
    n = 1_500_000
    with draw.started(model=folder / "sized.xml", sizes=1, n=2 * n, pause=1) as program:
        first = program.stdout.read(16 * n)
        assert has_mapped(program.pid)
        os.kill(*children_of(program.pid), signal.SIGKILL)
        program.stdin.close()
        drawn = np.frombuffer(first + program.stdout.read()).reshape(-1, 2).T
    assert_array_equal(drawn, SIZED.stream().take_sized(2 * n))


def test_a_killed_client_leaves_no_memory_behind(draw, model_file, ipc):
    with raw_socket(ipc) as connection:
        server = int(share(connection)[1].parts[2])
    eventually(lambda: not has_mapped(server))
    with draw.started(model=model_file, endpoint=ipc, n=400_000, pause=1) as program:
        program.stdout.read(8 * 200_000)
        assert has_mapped(program.pid) and has_mapped(server)
    eventually(lambda: not has_mapped(server))
    eventually(
        lambda: not any(NAME in str(fd.resolve()) for fd in Path(f"/proc/{server}/fd").iterdir())
    )


def test_a_function_that_was_given_up_on_cannot_write_to_a_slot(monkeypatch):
    go_on, has_written = threading.Event(), threading.Event()

    def late(rng):
        go_on.wait()
        yield 7.0
        has_written.set()

    def run(operation, body=b""):
        job = work.start(operation, body, client)
        try:
            while True:
                next(job)
        except StopIteration as finished:
            return bytes(finished.value[1][protocol.HEADER.size :])

    work = jobs.Jobs(Catalogue({"late": late}), 10, wake=lambda: None, is_ipc=True)
    client = work.admit()
    digest, token = run(Operation.NAMED, Description("late", "").pack()), run(Operation.SHARE)[:8]
    monkeypatch.setattr(jobs, "STALL_SECONDS", 0)
    with pytest.raises(protocol.Refusal, match="the Python function took over"):
        run(Operation.FETCH_INTO, token + bytes(8) + fetch_body(digest, 0, 2))
    go_on.set()
    assert has_written.wait(30)
    assert not client.shared.slot(0).any()


def test_the_name_of_a_dead_private_server_is_not_trusted(draw, model_file):
    with draw.started(model=model_file, n=2, pause=1) as program:
        program.stdout.read(8)
        (server,) = children_of(program.pid)
        words = Path("/proc/net/unix").read_text().split()
        (name,) = {word for word in words if word.startswith(f"@arrival-bridge-{server}-")}
        os.kill(server, signal.SIGKILL)
        eventually(lambda: not is_alive(server) and name not in Path("/proc/net/unix").read_text())
        with socket.socket(socket.AF_UNIX) as successor:
            successor.bind("\0" + name[1:])
            successor.listen()
            successor.settimeout(1)  # ZeroMQ would try again every 0.1 to 0.2 s
            with pytest.raises(TimeoutError):
                successor.accept()


@contextmanager
def as_another_user():
    if os.geteuid() != 0:
        pytest.skip("only root can act as another user")
    os.seteuid(65534)
    try:
        yield
    finally:
        os.seteuid(0)


def test_another_user_reaches_neither_a_private_server_nor_its_memory(ipc):
    def greeting():
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(30)
            connection.connect(ipc.replace("ipc://@", "\0"))
            return connection.recv(1)

    with raw_socket(ipc) as connection:
        _, file = share(connection)
        assert greeting() == b"\xff"
        with as_another_user():
            assert greeting() == b""
            with pytest.raises(PermissionError):
                file.read_bytes()


def test_another_user_neither_reaches_a_socket_file_nor_replaces_it(place):
    path, context = Path(place.removeprefix("ipc://")), zmq.Context.instance()
    path.parent.chmod(0o777)
    with context.socket(zmq.ROUTER) as first, bound(first, place), as_another_user():
        with socket.socket(socket.AF_UNIX) as connection, pytest.raises(PermissionError):
            connection.connect(str(path))
        refused = pytest.raises(bridge.ServerError, match="another user's")
        with context.socket(zmq.ROUTER) as second, refused, bound(second, place):
            pass
        assert path.stat().st_uid == 0
