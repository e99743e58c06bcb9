import json
import os
import pkgutil
import subprocess
import sys

import pytest

from bridge.cli import commands
from tests import in_process
from tests.support import run_command

NAMES = [module.name for module in pkgutil.iter_modules(commands.__path__)]


@pytest.mark.parametrize("name", [*NAMES, "build omnetpp", "build ns3"])
def test_each_help_has_an_example(name):
    done = in_process.run_command(*name.split(), "--help")
    assert done.returncode == 0
    assert f"arrival-bridge {name}" in " ".join(done.stdout.partition("Example")[2].split())


def test_help_loads_no_heavy_package():
    command = [sys.executable, "-X", "importtime", "-m", "bridge", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "lxml", "zmq", "matplotlib", "pyarrow", "lark"}


def test_doctor_finds_what_the_tests_use():
    found = json.loads(run_command("doctor", "--json").stdout)
    assert found["vector path"] in ("scalar", "neon", "avx2", "avx512")
    assert found["C compiler"] and found["libzmq"]


def test_doctor_says_how_to_get_what_is_missing(tmp_path):
    bare = {name: value for name, value in os.environ.items() if name not in ("CC", "CXX")}
    done = run_command("doctor", env=bare | {"PATH": str(tmp_path), "INET_ROOT": str(tmp_path)})
    assert done.returncode == 0
    missing = [line for line in done.stdout.splitlines() if "missing" in line]
    names = [line.partition("  ")[0] for line in missing]
    assert names == ["C compiler", "C++ compiler", "OMNeT++", "INET", "ns-3"]
    assert all("install" in line or "build" in line for line in missing)
