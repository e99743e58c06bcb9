"""An exported library gives Python's bits with clang, on aarch64, and on Windows.

`make test` leaves this folder out, since it needs cross compilers, qemu and Wine; `make machines`
runs it. The tools are in the list of packages in .ci/run.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import bridge
from bridge.sampling.equivalents import has_mirror_image
from tests.models.examples import NAMES, example

COUNT, SEED, STREAM, START = 4000, 11, 12, 12345.678
QEMU = ("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu")


class Machine(NamedTuple):
    compiler: str
    library: str
    runner: tuple[str, ...]
    paths: tuple[str, ...]


MACHINES = {
    "clang": Machine("clang", "libarrivals.so", (), ("scalar", "avx2", "avx512")),
    "aarch64": Machine("aarch64-linux-gnu-gcc", "libarrivals.so", QEMU, ("scalar", "neon")),
    # As on an Arm laptop from Apple. This compiler fuses multiply and add unless it is told not to.
    "aarch64-clang": Machine(
        "clang --target=aarch64-linux-gnu", "libarrivals.so", QEMU, ("scalar", "neon")
    ),
    "windows": Machine(
        "x86_64-w64-mingw32-gcc", "libarrivals.dll", ("wine",), ("scalar", "avx2", "avx512")
    ),
}


def expected_rows(model):
    rows = np.zeros((3, COUNT))
    drawn = model.arrivals(min(COUNT, model.length or COUNT), SEED, STREAM, start=START)
    rows[0], rows[0, : len(drawn.gaps)] = np.inf, drawn.gaps
    if model.has_sizes:
        rows[1, : len(drawn.gaps)] = drawn.sizes
    if has_mirror_image(model):
        rows[2] = model.sample(COUNT, 2**64 - 1, STREAM, antithetic=True)
    return rows


def calls_libm(model):
    """Such a transform takes its last bit from the system's mathematics library."""
    return bool(re.search(rb"transform>[^<]*\b(exp|log|pow)\(", bridge.dumps(model)))


def runs_here(path, monkeypatch):
    monkeypatch.setenv("ARRIVAL_BRIDGE_PATH", path)
    return path == "neon" or bridge.sampling.native.vector_path() == path


@pytest.mark.parametrize("name", MACHINES)
def test_every_example_gives_the_same_bits(name, tmp_path, monkeypatch):
    machine, models = MACHINES[name], {each: example(each) for each in NAMES}
    for tool in (machine.compiler.split()[0], *machine.runner[:1]):
        assert shutil.which(tool), f"{tool} is not installed"
    expected = {each: expected_rows(model) for each, model in models.items()}

    monkeypatch.setenv("CC", machine.compiler)
    monkeypatch.setenv("CFLAGS", "-Werror")
    library = bridge.export(models, tmp_path)
    assert library == tmp_path / machine.library
    source = Path(__file__).with_name("print_streams.c")
    compile_ = [*machine.compiler.split(), "-I.", source, "-L.", "-larrivals", "-o", "print.exe"]
    subprocess.run(compile_, cwd=tmp_path, check=True)

    for path in [path for path in machine.paths if runs_here(path, monkeypatch)]:
        settings = {"ARRIVAL_BRIDGE_PATH": path, "LD_LIBRARY_PATH": ".", "WINEDEBUG": "-all"}
        command = [*machine.runner, "./print.exe", f"{path}.bin"]
        subprocess.run(command, cwd=tmp_path, env=os.environ | settings, check=True, timeout=600)
        used, _, content = (tmp_path / f"{path}.bin").read_bytes().partition(b"\n")
        assert used.decode() == path
        found = np.frombuffer(content, np.int64).reshape(len(models), 3, COUNT)
        for each, rows in zip(models, found, strict=True):
            last_bits = np.abs(rows - expected[each].view(np.int64)).max()
            assert last_bits <= calls_libm(models[each]), f"{each} on the {path} path"
