"""Real servers and clients for the tests, all on ipc or loopback."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import zmq

import bridge
from bridge.errors import BuildError
from bridge.sampling.export import file_digest
from bridge.server import protocol
from bridge.simulators.compiler import find_compiler
from tests.models.examples import FOLDER, NAMES, example

MODEL = bridge.MAP([[-3.0, 0.5], [0.1, -0.4]], [[2.4, 0.1], [0.05, 0.25]])
GAPS = np.random.default_rng(1).random(320)
POISSON = bridge.Exponential(1.0)
SIZED = bridge.Sized(MODEL, bridge.Discrete([64, 576, 1514], [0.5, 0.2, 0.3]), size_kind="frame")
CYCLE = bridge.TimeVarying(rates=[20, 0], period=10)
# Models inside models, and one of them twice.
BURSTS = bridge.Superposition([bridge.Bursts(bridge.Periodic(5.0, jitter=0.1), 3, SIZED), SIZED])
MODELS = {
    "cycle": CYCLE,
    "bursts": BURSTS,
    "web.v2": MODEL,
    "poisson": POISSON,
    "once": bridge.Replay(GAPS, mode="once", sizes=np.arange(320)),
    "sized": SIZED,
    # Its hidden state, the last value, hardly moves from one sample to the next.
    "slow": bridge.ARMA(ar=[0.9999]),
}
# An example of every type that has sizes or a clock, or is made of other models.
FORMAT_2 = {
    f"example-{name}": example(name)
    for name in NAMES
    if b'bridgeformat="2"' in (FOLDER / f"{name}.xml").read_bytes()
}
# The default would make tests on a loaded machine depend on how soon Python starts.
PATIENT = {"ARRIVAL_BRIDGE_TIMEOUT": "60"}


def export_with_files(models, folder):
    """Saves the models, and exports their files as the command does."""
    files = {name: folder / f"{name}.xml" for name in models}
    for name, model in models.items():
        model.save(files[name])
    digests = {name: file_digest(file.read_bytes()) for name, file in files.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFLAGS", "-O0")  # the same bits, and sooner
        bridge.export(models, folder, digests=digests)
    return folder


def rows_of(model, n, **options):
    """A row for each of Python's arrivals: its gap, and its size if it has one."""
    drawn = model.arrivals(n, **options)
    return np.column_stack([drawn.gaps, drawn.sizes] if model.has_sizes else [drawn.gaps])


def needs_compiler():
    try:
        find_compiler()
    except BuildError as error:
        pytest.skip(str(error))


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result


@contextmanager
def running(command, **options):
    """A process that is killed at the end of the block, if it still runs."""
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def serving(*arguments, **options):
    """`arrival-bridge serve`, once it is ready; the process has an attribute `endpoint`."""
    command = [sys.executable, "-m", "bridge", "serve", *arguments]
    with running(command, stdout=subprocess.PIPE, text=True, **options) as server:
        server.endpoint = server.stdout.readline().strip()
        assert server.endpoint, "the server did not start"
        yield server


@contextmanager
def raw_socket(endpoint, kind=zmq.DEALER, **options):
    with zmq.Context.instance().socket(kind) as socket:
        for name, value in {"linger": 0, "rcvtimeo": 60_000, **options}.items():
            setattr(socket, name, value)
        socket.connect(endpoint)
        yield socket


def ask(socket, operation, body=b""):
    """One exchange on a raw socket: the outcome, and the reply's body."""
    socket.send(protocol.header(operation, 7) + body)
    reply = socket.recv()
    *_, outcome, number = protocol.HEADER.unpack_from(reply)
    assert number == 7
    return outcome, reply[protocol.HEADER.size :]


def digest_on(socket, model=MODEL):
    body = protocol.Description("model.xml", "", bridge.dumps(model)).pack()
    outcome, digest = ask(socket, protocol.Operation.MODEL, body)
    assert outcome == protocol.Outcome.OK
    return digest


def fetch_body(digest, offset, count, seed=0, stream=0, source=1):
    return protocol.FETCH.pack(digest, seed, stream, source, offset, count, 0)


def _proc(pid, name):
    if not Path("/proc/self").exists():
        pytest.skip("needs /proc")
    return Path(f"/proc/{pid}/{name}").read_text()


def resident_bytes(pid):
    return int(_proc(pid, "statm").split()[1]) * os.sysconf("SC_PAGE_SIZE")


def children_of(pid):
    return [int(child) for child in _proc(pid, f"task/{pid}/children").split()]


def is_alive(pid):
    try:
        return _proc(pid, "stat").rpartition(")")[2].split()[0] not in "ZX"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Program:
    """A test program that takes name=value words and writes raw doubles."""

    def __init__(self, path):
        self.path = path

    def command(self, given):
        return [str(self.path), *(f"{name}={value}" for name, value in given.items())]

    def run(self, env=None, cwd=None, **given):
        env = os.environ | PATIENT | (env or {})
        return subprocess.run(
            self.command(given), capture_output=True, env=env, cwd=cwd, timeout=120
        )

    def __call__(self, **given):
        done = self.run(**given)
        assert done.returncode == 0, done.stderr
        return np.frombuffer(done.stdout)

    def error(self, **given):
        done = self.run(**given)
        assert done.returncode != 0
        return done.stderr.decode().strip()

    def started(self, **given):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return running(self.command(given), env=os.environ | PATIENT, **pipes)
