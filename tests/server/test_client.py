"""The Python client gives the samples of a local stream."""

import itertools
import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bridge
from bridge.server import Client, private_server, protocol, stream_number
from tests.server.harness import MODEL, eventually, is_alive


def test_block_sizes_change_nothing(client):
    sizes = [1, 0, 63, 1, 1000, 3 * protocol.MAX_BLOCK + 5, 7]
    stream = client.stream(MODEL, seed=2**64 - 1, stream=2**63)
    parts = [stream.take(size) for size in sizes] + [list(itertools.islice(stream, 300))]
    assert stream.position == sum(sizes) + 300
    expected = MODEL.sample(stream.position, seed=2**64 - 1, stream=2**63)
    assert_array_equal(np.concatenate(parts), expected)


def test_streams_of_one_client_do_not_disturb_each_other(client, model_file):
    numbers = [0, 0, *range(1, 50)]
    streams = [client.stream(model_file, stream=number) for number in numbers]
    rounds = [[stream.take(100) for stream in streams] for _ in range(5)]
    assert_array_equal(np.hstack(rounds), [MODEL.sample(500, stream=n) for n in numbers])


@pytest.mark.parametrize(
    "options",
    [
        {"transform": "2 * $ARRIVAL"},
        {"transform": bridge.Transform("-$ARRIVAL")},
        {"antithetic": 1},
    ],
)
def test_options(client, options):
    model = bridge.Exponential(1.0)
    drawn = client.stream(model, seed=3, **options).take(500)
    assert_array_equal(drawn, model.sample(500, seed=3, **options))
    assert not np.array_equal(drawn, client.stream(model, seed=3).take(500))


@pytest.mark.parametrize("length", [3, 64, 1000])
def test_a_finite_stream_ends(client, length):
    gaps = np.random.default_rng(0).random(length)
    stream = client.stream(bridge.Replay(gaps, mode="once"))
    assert_array_equal([next(stream), *stream.take(5000)], gaps)
    assert len(stream.take(1)) == 0
    assert list(stream) == []


def test_errors_are_those_of_python(client, tmp_path):
    path = tmp_path / "bad.xml"
    path.write_bytes(bridge.dumps(MODEL).replace(b"2.4", b"2.7"))
    for local, remote in [
        (lambda: bridge.load(path), lambda: client.stream(path)),
        (lambda: bridge.Transform("1 +"), lambda: client.stream(MODEL, transform="1 +")),
    ]:
        with pytest.raises(bridge.BridgeError) as expected:
            local()
        with pytest.raises(expected.type) as found:
            remote()
        assert str(found.value) == str(expected.value)


@pytest.mark.parametrize("seed", [-1, 2**64, 1.5, "1"])
def test_a_bad_seed_is_refused(client, seed):
    with pytest.raises(bridge.ModelError, match="seed"):
        client.stream(MODEL, seed=seed)


def test_a_dropped_stream_is_freed(client):
    def held():
        return max(other["streams"] for other in client.status()["clients"])

    streams = [client.stream(MODEL, stream=number) for number in range(777)]
    assert all(len(stream.take(1)) for stream in streams)
    assert held() == 777
    del streams[7:]
    eventually(lambda: held() < 777)
    assert 7 in [other["streams"] for other in client.status()["clients"]]


def test_a_missing_server_is_named(place):
    with Client(place, timeout=0.5) as client, pytest.raises(bridge.ServerError) as error:
        client.stream(MODEL)
    assert str(error.value).startswith(f"{place}: no answer from a server in 0.5 s")


def test_a_closed_client_says_so(client):
    stream = client.stream(MODEL)
    client.close()
    with pytest.raises(bridge.ServerError, match="closed"):
        stream.take(1)


def test_a_private_server_ends_with_its_block(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit('the working folder was imported')")
    monkeypatch.chdir(tmp_path)
    with private_server() as endpoint, Client(endpoint, timeout=60) as client:
        assert_array_equal(client.stream(MODEL).take(10), MODEL.sample(10))
        pid = client.status()["pid"]
        assert pid != os.getpid()
    assert not is_alive(pid)


def test_stream_numbers_are_fnv_1a():
    published = {"": 0xCBF29CE484222325, "a": 0xAF63DC4C8601EC8C, "foobar": 0x85944171F73967E8}
    for path, value in published.items():
        assert stream_number(path) == (value ^ value >> 46) % 2**46
