"""The FDDI example against closed forms, in the real OMNeT++."""

import runpy
import shutil

import numpy as np
import pytest

from tests.omnetpp.harness import installation, simulate
from tests.support import ROOT

EXAMPLE = runpy.run_path(str(ROOT / "examples/fddi/run.py"))
EMPTY_ROTATION = 627.28e-6  # equations 6.3 and 6.4 for the published ring
REPEAT = 10


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    installation()
    built = tmp_path_factory.mktemp("fddi")
    EXAMPLE["build"](built)
    yield built
    shutil.rmtree(built)


def ring(folder, strategy, name, seconds, *options, repeat=1):
    """One scalar of each repetition with Poisson traffic."""
    command = ["-l", "fddi", "-c", strategy, f"--repeat={repeat}", "-r", f"0..{repeat - 1}"]
    command += ["--warmup-period=0.5s", f"--sim-time-limit={0.5 + seconds}s", *options]
    result = simulate(folder, None, "", *command, "--output-scalar-file=results/${runnumber}.sca")
    return np.array([result.run(number).scalar("Ring", name) for number in range(repeat)])


def test_an_empty_ring_turns_in_the_published_time(folder):
    rotation = ring(folder, "Exhaustive", "rotationTime:mean", 0.1, "--**.messageInterval=9s")
    assert rotation[0] == pytest.approx(EMPTY_ROTATION) == EXAMPLE["EMPTY_ROTATION"]


# Short messages wait mostly for the token, long ones mostly for each other.
@pytest.mark.parametrize("size", [500, 10_000])
def test_the_mean_wait_is_that_of_equation_6_1(folder, size):
    mean, load = 8 * size / 100e6, 0.5
    options = [f"--**.messageLength=exponential({size}B)"]
    options += [f"--**.messageInterval=exponential({86 * mean / load}s)"]
    waits = ring(folder, "Exhaustive", "waitingTime:mean", size / 2000, *options, repeat=REPEAT)
    error = waits.std(ddof=1) / np.sqrt(REPEAT)
    assert error < 0.03 * waits.mean()
    assert abs(waits.mean() - EXAMPLE["mean_wait"](load, mean, 2 * mean**2)) < 3 * error


def test_the_timed_token_bounds_the_rotation_and_the_throughput(folder):
    # Saturated stations each hold the token for TTRT - z0 once in N + 1 rotations, which
    # together take N TTRT + z0. A last frame may overrun, here by up to 8 us.
    options = ["--**.messageLength=1e9B", "--**.messageInterval=0.1s", "--**.frameLength=100B"]
    options += ["--**.ttrt=2ms"]
    efficiency = ring(folder, "TimedToken", "bitsSent:sum", 2, *options)[0] / 2 / 100e6
    expected = 86 * (0.002 - EMPTY_ROTATION) / (86 * 0.002 + EMPTY_ROTATION)
    assert efficiency == pytest.approx(expected, abs=8e-6 / 0.002)
    assert ring(folder, "TimedToken", "rotationTime:max", 1, *options)[0] < 2 * 0.002


def test_each_strategy_shortens_the_transfer_of_the_same_messages(folder):
    times = [ring(folder, name, "transferTime:mean", 5)[0] for name in EXAMPLE["STRATEGIES"]]
    assert times == sorted(set(times), reverse=True)
