"""The life of the server behind a run: its start, its death, and many runs at once."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from tests.omnetpp.harness import Results, adapter, opp_run, shared_server, simulate, write_network
from tests.support import run_command

SOURCE = "Example1.arrivalProcess"
QUEUE = 'network = Example1\n**.serviceTime = 1ms\n**.model = xmldoc("model.xml")\n'
VECTOR = "**.interarrivalTime.result-recording-modes = +vector\n"


def wait_until(condition):
    for _ in range(1200):
        if result := condition():
            return result
        time.sleep(0.05)
    raise AssertionError("waited for 60 s")


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@contextmanager
def endless_run(folder, lines="", **environment):
    """A simulation that has begun to draw, and would go on for ever."""
    write_network(folder, f"{QUEUE}simtime-resolution = us\ncmdenv-autoflush = true\n{lines}")
    with subprocess.Popen(
        opp_run(),
        cwd=folder,
        env={**os.environ, **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as run:
        try:
            assert any(line.startswith("** Event #0") for line in run.stdout)
            yield run
        finally:
            run.kill()


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux's /proc")
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT], ids=["kill", "interrupt"])
def test_nothing_outlives_a_simulation(tmp_path, model, ending):
    with tempfile.TemporaryDirectory() as sockets:
        with endless_run(tmp_path, TMPDIR=sockets, XDG_RUNTIME_DIR=sockets) as run:
            listed = ["ps", "-o", "pid=", "--ppid", str(run.pid)]
            (server,) = subprocess.check_output(listed, text=True).split()
            assert is_running(server)
            run.send_signal(ending)
            run.communicate(timeout=60)
        wait_until(lambda: not is_running(server))
        assert not os.listdir(sockets)


def test_the_private_server_needs_no_python_on_the_path(tmp_path, model):
    path = str(Path(shutil.which("opp_run")).parent)
    result = simulate(tmp_path, f"{QUEUE}{VECTOR}**.limit = 9", env={"PATH": path})
    assert_array_equal(result.gaps(SOURCE), model.sample(9, **result.identity(SOURCE)))


def test_a_missing_server_ends_the_run_and_is_named(tmp_path, model):
    with tempfile.TemporaryDirectory() as folder:
        ini = f'{QUEUE}**.endpoint = "ipc://{folder}/absent"'
        result = simulate(tmp_path, ini, check=False, env={"ARRIVAL_BRIDGE_TIMEOUT": "1"})
    assert f"ipc://{folder}/absent" in result.error


def test_a_server_that_dies_ends_the_run_and_is_named(tmp_path, model):
    with shared_server() as (server, endpoint):
        lines = f'**.endpoint = "{endpoint}"'
        with endless_run(tmp_path, lines) as run:
            server.kill()
            output = run.communicate(timeout=60)[0]
    assert run.returncode == 1 and endpoint in output.split("<!> Error")[1]


def test_a_server_with_keys(tmp_path, model):
    assert run_command("keys", "-o", tmp_path / "keys").returncode == 0
    with shared_server("--keys", tmp_path / "keys" / "server.key") as (_, endpoint):
        ini = f'arrival-bridge-endpoint = "{endpoint}"\narrival-bridge-keys = keys/client.key\n'
        result = simulate(tmp_path, f"{QUEUE}{VECTOR}{ini}**.limit = 9")
    assert_array_equal(result.gaps(SOURCE), model.sample(9, **result.identity(SOURCE)))


@pytest.mark.parametrize("place", ["private", "shared"])
def test_opp_runall_with_twenty_repetitions(tmp_path, model, place):
    # opp_runall does not quote its arguments, and the adapter's own path has a space.
    (tmp_path / "adapter").symlink_to(adapter())
    with shared_server() as (_, endpoint):
        lines = f'arrival-bridge-endpoint = "{endpoint}"' if place == "shared" else ""
        write_network(tmp_path, f"{QUEUE}{VECTOR}repeat = 20\n**.limit = 500\n{lines}")
        command = ["opp_runall", "-j2", "opp_run", "-u", "Cmdenv", "-c", "General"]
        command += ["-l", "adapter/arrivalbridge", "-n", "adapter:."]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    for number in range(20):
        results = Results(tmp_path / "results" / str(number))
        stream = results.identity(SOURCE)["stream"]
        assert_array_equal(results.gaps(SOURCE), model.sample(500, seed=number, stream=stream))
