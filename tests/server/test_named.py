"""serve --models FILE.py"""

import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bridge
from bridge.server import Client, jobs, protocol
from bridge.server.catalogue import Catalogue
from bridge.server.named import FunctionStream, load_processes
from tests.server.harness import MODEL, ask, eventually, fetch_body, raw_socket
from tests.support import ROOT


def uniform(seed, stream, n):
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,))).random(n)


def test_a_generator_of_numbers_and_arrays(client):
    stream = client.named("mixed", seed=4, stream=9)
    assert_array_equal(np.concatenate([stream.take(7), stream.take(5000)]), uniform(4, 9, 5007))
    doubled = client.named("mixed", transform="2*$ARRIVAL")
    assert_array_equal(doubled.take(100), 2 * uniform(0, 0, 100))


def test_a_model_and_a_list(client):
    expected = bridge.Exponential(2.0).sample(100, seed=1)
    assert_array_equal(client.named("poisson", seed=1).take(100), expected)
    assert list(client.named("three")) == [1, 2.5, np.inf]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("broken", {}, r"broken: .*processes.py:18: ZeroDivisionError"),
        ("silent", {}, "yield numbers"),
        ("mixed", {"antithetic": True}, "no antithetic stream"),
        ("os.system", {}, "no process of this name; it offers asleep, broken"),
    ],
)
def test_a_fault_is_reported_and_the_server_goes_on(client, name, options, message):
    with pytest.raises(bridge.ModelError, match=message):
        client.named(name, **options).take(5000)
    assert len(client.named("mixed").take(5)) == 5


def test_a_failed_take_loses_no_sample(client):
    stream = client.named("broken")
    stream.take(10)
    with pytest.raises(bridge.ModelError):
        stream.take(5000)
    assert stream.position == 10
    assert_array_equal(stream.take(200), np.ones(200))


def test_a_function_that_hangs_stops_nobody_else(endpoint):
    with raw_socket(endpoint) as stuck, Client(endpoint, timeout=60) as client:
        _, digest = ask(stuck, protocol.Operation.NAMED, protocol.Description("asleep", "").pack())
        stuck.send(protocol.header(protocol.Operation.FETCH, 1) + fetch_body(digest, 0, 1))
        assert_array_equal(client.stream(MODEL).take(1000), MODEL.sample(1000))
        assert_array_equal(client.named("mixed").take(1000), uniform(0, 0, 1000))
        assert ask(stuck, protocol.Operation.PING)[1] == protocol.COUNT.pack(1)


def test_a_function_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(jobs, "STALL_SECONDS", 0.05)
    release = threading.Event()
    catalogue = Catalogue({"stuck": lambda rng: [release.wait(60)]})
    description = protocol.Description("stuck", "")
    catalogue.keep(bytes(32), catalogue.prepare(protocol.Operation.NAMED, description))
    work = jobs.Jobs(catalogue, 10, wake=lambda: None)
    job = work.start(protocol.Operation.FETCH, fetch_body(bytes(32), 0, 1), work.admit())
    with pytest.raises(protocol.Refusal, match="function took over"):
        eventually(lambda: not next(job))
    release.set()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "offers nothing"),
        ("PROCESSES = {'a': 3}", r"PROCESSES\['a'\] is a int"),
        ("x = 1\ny = z", r"own.py:2: NameError"),
        ("def f(:", "SyntaxError.*line 1"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, monkeypatch, text, message):
    monkeypatch.syspath_prepend(tmp_path)  # restores sys.path afterwards
    (tmp_path / "own.py").write_text(text)
    with pytest.raises(bridge.ServerError, match=message):
        load_processes(tmp_path / "own.py")


def test_the_example_has_its_stated_rate(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    processes = load_processes(ROOT / "examples/server/processes.py")
    gaps = np.empty(400)
    assert FunctionStream(processes["daily"], None, 1, 0, False).fill(gaps) == len(gaps)
    # At midnight the rate is a tenth of the peak's 10 a second.
    assert gaps.mean() == pytest.approx(1.0, abs=4 / np.sqrt(len(gaps)))
    assert FunctionStream(processes["web"], None, 1, 0, False).fill(gaps) == len(gaps)
    assert 0 < np.median(gaps) < 0.05 < 1 < gaps.max()
