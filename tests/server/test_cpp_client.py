"""The C++ client of the simulators, against Python's samples."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bridge
from bridge.resources import source_folder
from bridge.server import stream_number
from bridge.simulators.compiler import compile_with_client, find_compiler
from tests.server.harness import (
    BURSTS,
    GAPS,
    MODEL,
    POISSON,
    children_of,
    eventually,
    is_alive,
    needs_compiler,
    resident_bytes,
)

NO_PYTHON = {"ARRIVAL_BRIDGE_PYTHON": "/nonexistent/python"}


def test_every_way_gives_pythons_samples(draw, model_file, way):
    drawn = draw(model=model_file, seed=2**64 - 1, stream=5, sources=3, n=100_000, runs=2, **way)
    expected = [MODEL.sample(100_000, seed=2**64 - 1, stream=stream) for stream in (5, 6, 7)]
    assert_array_equal(drawn, np.tile(np.transpose(expected).ravel(), 2))


def test_transform_and_antithetic(draw, way):
    options = {"transform": "sqrt($ARRIVAL) * 3 + 1", "antithetic": 1}
    drawn = draw(model="poisson.xml", text=bridge.dumps(POISSON).decode(), n=999, **options, **way)
    assert_array_equal(drawn, POISSON.sample(999, **options))


def test_a_finite_stream_ends(draw, way):
    text = bridge.dumps(bridge.Replay(GAPS, mode="once")).decode()
    assert_array_equal(draw(model="once.xml", text=text, n=1000, **way), GAPS)


def test_a_stream_ends_while_several_blocks_are_under_way(draw, endpoint):
    assert_array_equal(draw(process="million", endpoint=endpoint, n=2**21), np.arange(1_000_001))


def test_an_infinite_sample_is_not_the_end(draw, endpoint):
    assert list(draw(process="three", endpoint=endpoint)) == [1, 2.5, np.inf]


def test_a_trace_in_any_form(draw, tmp_path):
    np.save(tmp_path / "été 1.npy", GAPS)
    assert_array_equal(draw(trace=tmp_path / "été 1.npy", n=1000, transform="2*$ARRIVAL"), 2 * GAPS)


def test_a_paths_stream(draw, library):
    path = "Réseau.host[12].app[0]"
    drawn = draw(model="poisson", library=library, path=path)
    assert_array_equal(drawn, POISSON.sample(100, stream=stream_number(path)))


def test_a_library_needs_neither_python_nor_libzmq(draw, library):
    given = {"model": "absent/web.v2.xml", "library": library.name}
    assert_array_equal(draw(env=NO_PYTHON, cwd=library.parent, **given), MODEL.sample(100))
    with draw.started(model="poisson.xml", library=library.parent, n=2, pause=1) as program:
        program.stdout.read(8)
        assert children_of(program.pid) == []
        assert "libzmq" not in Path(f"/proc/{program.pid}/maps").read_text()


def test_a_library_whose_model_has_changed_is_refused(draw, folder, library, tmp_path):
    file = tmp_path / "poisson.xml"
    file.write_bytes((folder / "poisson.xml").read_bytes())
    assert draw.run(model=file, library=library).stderr == b""  # newer, but the same
    bridge.Exponential(2.0).save(file)
    assert "has changed since the export; export again" in draw.error(model=file, library=library)


def test_errors_are_those_of_python(draw, endpoint, library, model_file, tmp_path):
    bad = tmp_path / "bad.xml"
    bad.write_bytes(bridge.dumps(MODEL).replace(b"2.4", b"2.7"))
    (tmp_path / "bad.txt").write_text("1\nx\n2\n")
    served, exported = {"endpoint": endpoint}, {"model": model_file, "library": library}
    for local, given in [
        (lambda: bridge.load(bad), {"model": bad, **served}),
        (lambda: bridge.load(tmp_path / "no.xml"), {"model": tmp_path / "no.xml", **served}),
        (lambda: bridge.Transform("1+"), {"model": model_file, "transform": "1+", **served}),
        (lambda: bridge.Transform("1+"), {"transform": "1+", **exported}),
        (lambda: bridge.read_trace(tmp_path / "bad.txt"), {"trace": tmp_path / "bad.txt"}),
    ]:
        with pytest.raises(bridge.BridgeError) as expected:
            local()
        assert draw.error(**given) == str(expected.value)


def test_other_errors_name_cause_and_remedy(draw, library, model_file, place):
    for given, message in [
        ({}, "none of a model, a trace"),
        ({"model": "a", "trace": "b"}, "more than one"),
        ({"model": "a", "library": "b", "endpoint": place}, "give only one"),
        ({"process": "web"}, "serve --models"),
        ({"model": "x.xml", "library": library}, "has no model `x`, only `"),
        ({"model": "once", "library": library, "antithetic": 1}, "no antithetic stream"),
        ({"model": "a", "library": model_file}, f"{model_file}: cannot be loaded"),
        ({"model": model_file, "endpoint": "5555"}, "5555: not an endpoint"),
        ({"model": model_file, "endpoint": place, "keys": model_file}, "no valid line"),
        ({"model": model_file, "env": NO_PYTHON}, "set ARRIVAL_BRIDGE_PYTHON"),
        ({"model": model_file, "env": {"ARRIVAL_BRIDGE_PYTHON": "false"}}, "without an answer"),
        ({"model": model_file, "env": {"ARRIVAL_BRIDGE_TIMEOUT": "soon"}}, "soon is not a time"),
    ]:
        assert message in draw.error(**given)


def test_a_missing_server_ends_the_run_after_the_default_time(draw, model_file, place):
    message = draw.error(model=model_file, endpoint=place, env={"ARRIVAL_BRIDGE_TIMEOUT": ""})
    assert message.startswith(f"{place}: no answer from a server in 8 s")


@pytest.mark.parametrize("killed", [False, True])
def test_nothing_outlives_the_simulation(draw, model_file, killed):
    def sockets():
        return [line for line in Path("/proc/net/unix").read_text().splitlines() if name in line]

    with draw.started(model=model_file, n=2, pause=1) as program:
        program.stdout.read(8)
        (server,) = children_of(program.pid)
        name = f"@arrival-bridge-{server}-"
        assert sockets()
        program.kill() if killed else program.stdin.close()
        program.wait()
        assert killed or not is_alive(server)
    eventually(lambda: not is_alive(server) and not sockets())


def test_a_killed_private_server_is_replaced(draw, model_file):
    with draw.started(model=model_file, sources=40, n=20_000, pause=1) as program:
        first = program.stdout.read(8 * 40 * 10_000)
        os.kill(*children_of(program.pid), signal.SIGKILL)
        program.stdin.close()
        drawn = np.frombuffer(first + program.stdout.read()).reshape(-1, 40).T
    assert_array_equal(drawn, [MODEL.sample(20_000, stream=stream) for stream in range(40)])


def test_both_sides_of_a_fork_go_on(draw, model_file):
    expected = MODEL.sample(200_000)
    drawn = draw(model=model_file, n=200_000, fork=1)
    assert_array_equal(drawn, np.concatenate([expected, expected[100_000:]]))


def test_ten_thousand_sources_take_under_4_kib_each(draw, folder):
    def memory(sources, n):
        given = {"model": folder / "bursts.xml", "sizes": 1, "sources": sources, "n": 2 * n}
        with draw.started(pause=1, **given) as program:
            drawn = np.frombuffer(program.stdout.read(16 * sources * n)).reshape(n, sources, 2)
            for stream in (0, sources - 1):  # from the server, and from the adapter's own kernel
                assert_array_equal(drawn[:, stream].T, BURSTS.stream(0, stream).take_sized(n))
            return sum(map(resident_bytes, [program.pid, *children_of(program.pid)]))

    # With 40 samples each, blocks have their full size. The first 2,000 sources may take more.
    assert memory(15_000, 40) - memory(5000, 40) < 10_000 * 4 * 1024


def test_our_declarations_are_those_of_zmq_h():
    needs_compiler()
    compiler = [*find_compiler(), "-std=c++17", "-fsyntax-only", "-x", "c++", "-"]
    if subprocess.run(compiler, input=b"#include <zmq.h>", capture_output=True).returncode:
        pytest.skip("libzmq's headers are absent")
    source = b"""
        #include <zmq.h>
        #include "client/zeromq.h"
        using namespace arrivalbridge::zeromq;
        static_assert(dealer == ZMQ_DEALER && dontWait == ZMQ_DONTWAIT && pollIn == ZMQ_POLLIN);
        static_assert(linger == ZMQ_LINGER && ipv6 == ZMQ_IPV6);
        static_assert(reconnectInterval == ZMQ_RECONNECT_IVL);
        static_assert(curvePublicKey == ZMQ_CURVE_PUBLICKEY);
        static_assert(curveSecretKey == ZMQ_CURVE_SECRETKEY);
        static_assert(curveServerKey == ZMQ_CURVE_SERVERKEY);
        static_assert(sizeof(Message) == sizeof(zmq_msg_t));
        static_assert(alignof(Message) == alignof(zmq_msg_t));
        static_assert(sizeof(PollItem) == sizeof(zmq_pollitem_t));
        static_assert(offsetof(PollItem, events) == offsetof(zmq_pollitem_t, events));
    """
    done = subprocess.run([*compiler, f"-I{source_folder('native')}"], input=source)
    assert done.returncode == 0


def test_a_missing_compiler_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(bridge.BuildError, match="no-such-compiler"):
        compile_with_client([], tmp_path / "out")
