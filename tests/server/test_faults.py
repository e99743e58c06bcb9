"""The faults of other simulator bridges: hangs, start order, starvation and leaks."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
import zmq
from numpy.testing import assert_array_equal

import bridge
from bridge.server import Client, protocol
from bridge.server.protocol import Operation, Outcome
from tests.server.harness import (
    MODEL,
    ask,
    digest_on,
    eventually,
    fetch_body,
    raw_socket,
    resident_bytes,
    serving,
)


def test_a_hundred_clients_at_once(endpoint):
    together = threading.Barrier(100, timeout=120)

    def draw(number):
        with Client(endpoint, timeout=60) as client:
            stream = client.stream(MODEL, seed=number % 7, stream=number)
            first = stream.take(10)
            together.wait()
            return np.concatenate([first, stream.take(20_000)])

    with ThreadPoolExecutor(100) as pool:
        for number, drawn in enumerate(pool.map(draw, range(100))):
            assert_array_equal(drawn, MODEL.sample(20_010, seed=number % 7, stream=number))


def test_both_clients_start_first_and_outlive_a_killed_server(place, draw, model_file):
    n = 600_000
    expected = MODEL.sample(n, seed=5)
    with (
        Client(place, timeout=60) as client,
        ThreadPoolExecutor(1) as pool,
        draw.started(model=model_file, endpoint=place, seed=5, n=n, pause=1) as program,
    ):
        opening = pool.submit(client.stream, MODEL, seed=5)
        with serving("--bind", place) as server:
            stream = opening.result()
            python, native = stream.take(n // 3), program.stdout.read(4 * n)
            # Stopped first, so that it dies with requests under way.
            server.send_signal(signal.SIGSTOP)
            rest = pool.submit(stream.take, n - n // 3)
            program.stdin.close()
            native += program.stdout.read(8)
            server.send_signal(signal.SIGKILL)
            server.wait()
        with serving("--bind", place):
            assert_array_equal(np.concatenate([python, rest.result()]), expected)
            assert_array_equal(np.frombuffer(native + program.stdout.read()), expected)


@contextmanager
def unreliable_link(front, back):
    """Relays one client's messages. Of every 11 each way it drops one, and repeats three."""
    stop = threading.Event()

    def relay(outer, inner):
        poller, seen = zmq.Poller(), {outer: 0, inner: 0}
        for socket in seen:
            poller.register(socket, zmq.POLLIN)
        while not stop.is_set():
            for socket, _ in poller.poll(50):
                frame = socket.recv()
                seen[socket] += 1
                for _ in range({3: 0, 1: 2, 5: 2, 8: 2}.get(seen[socket] % 11, 1)):
                    (inner if socket is outer else outer).send(frame)

    with zmq.Context.instance().socket(zmq.DEALER) as outer, raw_socket(back) as inner:
        outer.linger, outer.sndtimeo = 0, 1000
        outer.bind(front)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(relay, outer, inner)
            try:
                yield front
            finally:
                stop.set()


def test_lost_and_repeated_messages_in_python(place, endpoint):
    with unreliable_link(place, endpoint) as link, Client(link, timeout=60) as client:
        assert_array_equal(client.stream(MODEL).take(1_500_000), MODEL.sample(1_500_000))


def test_lost_and_repeated_messages_in_cpp(place, endpoint, draw, model_file):
    with unreliable_link(place, endpoint) as link:
        assert_array_equal(draw(model=model_file, endpoint=link, n=200_000), MODEL.sample(200_000))


def test_requests_in_any_order(endpoint):
    expected = MODEL.sample(400_000)
    with raw_socket(endpoint) as socket:
        digest = digest_on(socket)
        for offset, count in [(0, 5), (0, 5), (5, 0), (399_000, 1000), (3, 9), (12, 1)]:
            _, samples = ask(socket, Operation.FETCH, fetch_body(digest, offset, count))
            assert_array_equal(np.frombuffer(samples), expected[offset : offset + count])
        _, samples = ask(socket, Operation.FETCH, fetch_body(digest, 13, 4, seed=8))
        assert_array_equal(np.frombuffer(samples), MODEL.sample(17, seed=8)[13:])


def test_an_endless_request_starves_nobody_and_ends_with_its_client(endpoint, client):
    def busy():
        return [other for other in client.status()["clients"] if other["waiting"]]

    with raw_socket(endpoint) as greedy:
        body = fetch_body(digest_on(greedy), 2**62, 1)
        greedy.send(protocol.header(Operation.FETCH, 1) + body)
        eventually(busy)
        assert_array_equal(client.stream(MODEL).take(500_000), MODEL.sample(500_000))
        for number in range(protocol.MAX_WAITING - 1):
            greedy.send(protocol.header(Operation.FETCH, 100 + number) + body)
        assert ask(greedy, Operation.FETCH, body)[0] == Outcome.OVER_LIMIT
    eventually(lambda: not busy())


def test_the_last_words_of_a_vanished_client_start_no_work(place):
    with serving("--bind", place) as server, Client(place, timeout=60) as watcher:
        with raw_socket(place, linger=30_000) as gone:
            body = fetch_body(digest_on(gone), 2**62, 1)
            server.send_signal(signal.SIGSTOP)
            gone.send(protocol.header(Operation.FETCH, 1) + body)
        time.sleep(0.2)  # so that the request and the end of the connection arrive together
        server.send_signal(signal.SIGCONT)
        assert len(watcher.stream(MODEL).take(1_000_000)) == 1_000_000
        eventually(lambda: not any(other["waiting"] for other in watcher.status()["clients"]))


def test_a_client_that_does_not_read_starves_nobody_and_loses_nothing(endpoint, client):
    size, blocks = 50_000, 200
    with raw_socket(endpoint, rcvhwm=1, rcvbuf=65_536) as slow:
        digest = digest_on(slow)
        for block in range(blocks):
            body = fetch_body(digest, block * size, size)
            slow.send(protocol.header(Operation.FETCH, block) + body)
        eventually(lambda: any(other["idle"] > 1 for other in client.status()["clients"]))
        assert_array_equal(client.stream(MODEL).take(500_000), MODEL.sample(500_000))
        assert max(other["waiting"] for other in client.status()["clients"]) > blocks / 2
        expected = MODEL.stream()
        for _ in range(blocks):
            assert_array_equal(np.frombuffer(slow.recv()[16:]), expected.take(size))


def test_abandoned_streams_leave_no_lasting_growth(place):
    def abandon(first):
        with raw_socket(place) as socket:
            digest = digest_on(socket)
            for start in range(first, first + 10_000, 25):
                for number in range(start, start + 25):
                    body = fetch_body(digest, 0, 1, stream=number, source=number)
                    socket.send(protocol.header(Operation.FETCH, number) + body)
                assert all(len(socket.recv()) == 24 for _ in range(25))
            assert watcher.status()["streams"] == 10_000
            peak = resident_bytes(server.pid)
        eventually(lambda: watcher.status()["streams"] == 0)
        return peak

    with serving("--bind", place) as server, Client(place, timeout=60) as watcher:
        watcher.stream(MODEL)
        empty = resident_bytes(server.pid)
        peaks = [abandon(10_000 * round) for round in range(3)]
    # A leak would add a round's worth each round.
    assert peaks[-1] - peaks[0] < 0.1 * (peaks[0] - empty)


def test_the_client_with_most_streams_gives_way(place):
    with (
        serving("--bind", place, "--max-streams", 10),
        Client(place, timeout=60) as greedy,
        Client(place, timeout=60) as modest,
    ):
        streams = [greedy.stream(MODEL, stream=number) for number in range(11)]
        for stream in streams[:10]:
            stream.take(1)
        with pytest.raises(bridge.ServerError, match="limit of 10 streams"):
            streams[10].take(1)
        assert_array_equal(modest.stream(MODEL).take(5), MODEL.sample(5))
        assert modest.status()["streams"] <= 10
        assert_array_equal(streams[0].take(1000), MODEL.sample(1001)[1:])


def test_a_model_that_the_server_forgot_is_sent_again(client):
    models = [bridge.Deterministic(1.0 + number) for number in range(300)]
    streams = [client.stream(model) for model in models]
    assert client.status()["models"] < len(models)
    assert [next(stream) for stream in streams] == [model.mean() for model in models]
