"""The README's own lines, from a capture to a finished run in the real OMNeT++."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bridge
from tests.omnetpp.harness import Results, adapter, installation, probes, write_network
from tests.omnetpp.test_build import without_omnetpp
from tests.support import ROOT

README = (ROOT / "README.md").read_text()
INSTALL, USE = (
    re.findall(r"^\$ (.*)", block, re.M)
    for block in re.findall(r"```console\n(.*?)```", README, re.S)[:2]
)
INI = re.search(r"```ini\n(.*?)```", README, re.S)[1]


def shell(folder, lines):
    """A new user's shell, in which neither OMNeT++ nor any virtual environment is active."""
    env = without_omnetpp()
    own = str(Path(sys.executable).parent)
    env["PATH"] = os.pathsep.join(part for part in env["PATH"].split(os.pathsep) if part != own)
    env.pop("VIRTUAL_ENV", None)
    script = "\n".join(f"{{ {line}\n}} || exit" for line in lines)
    done = subprocess.run(
        ["bash", "-c", script], cwd=folder, env=env, capture_output=True, text=True, timeout=1800
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def setenv(tmp_path):
    """The line that activates OMNeT++. The test's own environment stands in for pip's work."""
    assert "pip install ." in INSTALL[0]
    if not Path(sys.prefix, "bin", "arrival-bridge").exists():
        pytest.skip("the tests do not run in a virtual environment")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    return f"source {installation().root}/setenv"


def test_from_a_capture_to_a_finished_run_in_either_order(tmp_path, setenv):
    subprocess.run(
        [sys.executable, ROOT / "examples" / "make_capture.py"], cwd=tmp_path, check=True
    )
    network = "network Own { submodules: app[1]: Sender; }"
    own = "network = Own\nload-libs = ./probes\nuser-interface = Cmdenv\n**.count = 500"
    write_network(tmp_path, f"{own}\n{INI}", network)
    shutil.copytree(probes(), tmp_path, dirs_exist_ok=True)

    first = shell(tmp_path, [*INSTALL[1:], setenv, *USE])
    printed = [line for line in first.stdout.splitlines() if line.startswith("**.")]
    assert printed == INI.splitlines()
    shutil.rmtree(tmp_path / "results")
    shell(tmp_path, [setenv, *INSTALL[1:], "arrival-bridge doctor | grep 'OMNeT++ 6'", USE[-1]])

    results = Results(tmp_path / "results" / "0")
    times, payloads = results.vectors["Own.app[0]", "sent:vector"]
    identity = results.identity("Own.app[0]", "sendInterval")
    drawn = bridge.load(tmp_path / "model.xml").arrivals(500, **identity)
    np.testing.assert_allclose(times, drawn.times, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(payloads + 42, drawn.sizes)


@pytest.mark.parametrize("last", ["setenv", "ours"])
def test_an_environment_that_is_activated_all_the_same_finds_the_other(tmp_path, setenv, last):
    ours = "source .venv/bin/activate"
    lines = [ours, setenv] if last == "setenv" else [setenv, ours]
    assert "OMNeT++ 6" in shell(tmp_path, [*lines, ".venv/bin/arrival-bridge doctor"]).stdout


@pytest.mark.parametrize("options", [[], ["-n", "adapter:."], ["-n", ".:adapter"]])
@pytest.mark.parametrize("old_files", [False, True], ids=["new", "with NED files"])
def test_the_adapter_may_lie_in_the_simulations_folder(tmp_path, model, options, old_files):
    shutil.copytree(adapter(), tmp_path / "adapter")
    if old_files:
        shutil.copytree(ROOT / "omnetpp" / "arrivalbridge", tmp_path / "adapter" / "arrivalbridge")
    ini = 'network = Own\n**.model = xmldoc("model.xml")\n**.limit = 5\n**.serviceTime = 1s'
    write_network(tmp_path, ini, "network Own extends Example1 {}")
    command = ["opp_run", "-u", "Cmdenv", "-l", "adapter/arrivalbridge", *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert Results(tmp_path / "results" / "0").scalar("Own.sink", "lifetime:count") == 5
