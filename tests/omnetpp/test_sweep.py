"""The example that sweeps loads through the real opp_runall, against queueing theory."""

import subprocess
import sys

import pytest

import bridge
from tests.omnetpp.harness import adapter
from tests.support import ROOT

EVEN = bridge.Deterministic(1.0)


@pytest.mark.parametrize(
    ("model", "second_moment"),
    [
        (EVEN, 2),
        (bridge.Sized(EVEN, bridge.Deterministic(500), "frame"), 1),
        (bridge.Sized(EVEN, bridge.Deterministic(30), "seconds"), 1),
    ],
    ids=["gaps", "bytes", "seconds"],
)
def test_poisson_waits_as_pollaczek_and_khinchine_say(tmp_path, model, second_moment):
    """`second_moment` is that of a service time over its mean."""
    model.save(tmp_path / "even.xml")
    command = [sys.executable, ROOT / "examples" / "omnetpp" / "sweep.py", "even.xml", "-o", "out"]
    command += ["--adapter", adapter(), "--loads", "0.3", "0.6", "--arrivals", "20000"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    waits = {
        (source, float(load)): (float(wait), float(error)) for source, load, wait, error in rows
    }
    for load in (0.3, 0.6):
        wait, error = waits["poisson", load]
        assert abs(wait - second_moment * load**2 / (2 * (1 - load))) < 2 * error < 0.25 * wait
        assert waits["model", load][0] < wait / 2
    assert (tmp_path / "out" / "sweep.png").read_bytes().startswith(b"\x89PNG")
