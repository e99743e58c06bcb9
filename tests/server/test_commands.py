"""serve, status and keys, and who may connect."""

import json
import os
import signal
import stat
import sys
from pathlib import Path

import pytest
import zmq
from numpy.testing import assert_array_equal

import bridge
from bridge.server import Client, private_server, protocol
from bridge.server.endpoints import bound, check_exposure, default_endpoint
from bridge.server.keys import read_keys, write_keys
from bridge.server.loop import serve
from tests.server.harness import MODEL, raw_socket, serving
from tests.support import run_command


def path_of(endpoint):
    return Path(endpoint.removeprefix("ipc://"))


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_cleanly(place, capfd, ending):
    def as_from_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with serving("--bind", place, preexec_fn=as_from_a_terminal) as server, Client(place) as client:
        client.stream(MODEL).take(1000)
        assert path_of(place).is_socket()
        server.send_signal(ending)
        assert server.wait(30) == 0
    assert not path_of(place).exists()
    assert capfd.readouterr().err == ""


def test_the_socket_is_its_owners_whatever_the_umask(place):
    before = os.umask(0)
    try:
        with zmq.Context.instance().socket(zmq.ROUTER) as router, bound(router, place):
            assert stat.S_IMODE(path_of(place).stat().st_mode) == 0o700
        assert os.umask(0) == 0
    finally:
        os.umask(before)


def test_status_of_the_default_server(place):
    env = os.environ | {"XDG_RUNTIME_DIR": str(path_of(place).parent)}
    with serving(env=env) as server, Client(server.endpoint, timeout=60) as client:
        assert path_of(server.endpoint).parent == path_of(place).parent
        streams = [client.stream(MODEL, stream=number) for number in range(3)]
        for stream in streams:
            stream.take(1000)
        assert client.status()["rate"] > 0
        status = json.loads(run_command("status", "--json", env=env).stdout)
        table = run_command("status", server.endpoint).stdout.splitlines()
    assert (status["pid"], status["streams"], status["samples"]) == (server.pid, 3, 3000)
    assert [other["streams"] for other in status["clients"]] == [3]
    assert table[-1].split()[:3] == ["all", "3", "3000"]


def test_status_without_a_server(place):
    done = run_command("status", place, "--timeout", 0.3)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(f"{place}: no answer")


def test_binding_harms_nothing_that_is_there(place, endpoint):
    def bind(where):
        with zmq.Context.instance().socket(zmq.ROUTER) as router, bound(router, where):
            pass

    with pytest.raises(bridge.ServerError, match="in use"):
        bind(endpoint)
    with zmq.Context.instance().socket(zmq.ROUTER) as first, bound(first, place):
        with pytest.raises(bridge.ServerError, match="a server is running there"):
            bind(place)
        assert path_of(place).is_socket()
    path_of(place).write_text("results")
    with pytest.raises(bridge.ServerError, match="not a socket"):
        bind(place)
    assert path_of(place).read_text() == "results"


@pytest.mark.parametrize("host", ["*", "0.0.0.0", "[::]", "192.0.2.1", "eth0", "127.0.0.1.example"])
def test_beyond_loopback_needs_a_decision(host):
    with pytest.raises(bridge.ServerError, match=r"--keys.*--insecure"):
        check_exposure(f"tcp://{host}:5555", keys=False, insecure=False)
    check_exposure(f"tcp://{host}:5555", keys=True, insecure=False)
    check_exposure(f"tcp://{host}:5555", keys=False, insecure=True)
    for own in ("127.0.0.1", "localhost", "[::1]"):
        check_exposure(f"tcp://{own}:*", keys=False, insecure=False)


@pytest.mark.parametrize(
    "text",
    ["", "5555", "tcp://127.0.0.1", "tcp://127.0.0.1:99999", "udp://a:1", "ipc://" + 200 * "x"],
)
def test_a_bad_endpoint_is_refused(text):
    with pytest.raises(bridge.ServerError, match=r"not an endpoint|at most"):
        check_exposure(text, keys=False, insecure=False)


def test_keys_are_private_and_never_overwritten(tmp_path):
    assert run_command("keys", "-o", tmp_path / "clés").returncode == 0
    files = sorted((tmp_path / "clés").iterdir())
    assert [(f.name, stat.S_IMODE(f.stat().st_mode)) for f in files] == [
        ("client.key", 0o600),
        ("server.key", 0o600),
    ]
    before = [file.read_bytes() for file in files]
    with pytest.raises(bridge.ServerError, match="exists"):
        write_keys(tmp_path / "clés")
    assert [file.read_bytes() for file in files] == before
    with pytest.raises(bridge.ServerError, match=r"client-secret.*give the client.key"):
        read_keys(files[1], "client")


def test_only_the_holder_of_the_key_is_served(tmp_path, draw, model_file):
    server_key, client_key = write_keys(tmp_path)
    public, secret = zmq.curve_keypair()
    stranger = {
        "curve_publickey": public,
        "curve_secretkey": secret,
        "curve_serverkey": read_keys(client_key, "client").peer,
    }
    with (
        serving("--bind", "tcp://127.0.0.1:*", "--keys", server_key) as server,
        raw_socket(server.endpoint) as keyless,
        raw_socket(server.endpoint, **stranger) as knows_the_public_key,
        Client(server.endpoint, keys=client_key, timeout=60) as client,
    ):
        for socket in (keyless, knows_the_public_key):
            if socket.poll(0, zmq.POLLOUT):
                socket.send(protocol.header(protocol.Operation.PING, 1), zmq.DONTWAIT)
        assert_array_equal(client.stream(MODEL).take(100), MODEL.sample(100))
        given = {"model": model_file, "endpoint": server.endpoint}
        assert_array_equal(draw(keys=client_key, **given), MODEL.sample(100))
        assert_array_equal(draw(env={"ARRIVAL_BRIDGE_KEYS": tmp_path}, **given), MODEL.sample(100))
        assert "keys" in draw.error(env={"ARRIVAL_BRIDGE_TIMEOUT": "1"}, **given)
        assert not keyless.poll(0)
        assert not knows_the_public_key.poll(0)


def test_on_windows_what_cannot_work_names_wsl(monkeypatch, place):
    monkeypatch.setattr(sys, "platform", "win32")
    for attempt in (
        default_endpoint,
        lambda: serve("tcp://127.0.0.1:*", print),
        lambda: private_server().__enter__(),
        lambda: Client(place),
    ):
        with pytest.raises(bridge.ServerError, match="under WSL"):
            attempt()
