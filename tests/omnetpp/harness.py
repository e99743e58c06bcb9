"""Runs the real OMNeT++ on the adapter, which is built once for each state of its sources.

result = simulate(tmp_path, "network = Example1\\n...")
result.scalar("Example1.server", "queueLength:timeavg")
"""

import fcntl
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pytest

import bridge
from bridge.simulators import omnetpp
from tests.support import ROOT, run_command

PROBES = Path(__file__).parent / "probes"
SENDERS = "network Senders { submodules: app[3]: Sender; }"
# A fifth of the gaps are zero, and no two sizes that lie close in a stream are likely to be equal.
SIZED = bridge.Sized(
    bridge.Discrete([0, 0.3, 0.7, 2.0], [0.2, 0.3, 0.3, 0.2]),
    bridge.Discrete(np.arange(1, 1401), np.full(1400, 1 / 1400)),
    size_kind="payload",
)


@cache
def _description():
    """The version, modes and place of the OMNeT++ on the PATH, or None."""
    return shutil.which("opp_run") and omnetpp.find()


def installation():
    if not _description():
        pytest.skip("OMNeT++ is not on the PATH")
    return omnetpp.installation()


def _built_once(name, sources, build):
    """build/tests/NAME, made by `build` unless it is up to date. Test processes take turns."""
    digest = hashlib.sha256(f"{sys.executable} {installation()} {_description()}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    folder = ROOT / "build" / "tests" / installation().version / name
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "stamp").open("a+") as stamp:
        fcntl.flock(stamp, fcntl.LOCK_EX)
        stamp.seek(0)
        if stamp.read() != digest.hexdigest():
            stamp.truncate(0)
            build(folder)
            stamp.write(digest.hexdigest())
    return folder


@cache
def adapter():
    """The folder that `arrival-bridge build omnetpp` wrote, with warnings as errors."""

    def build(folder):
        environment = {**os.environ, "CXXFLAGS": "-Werror"}
        done = run_command("build", "omnetpp", "-o", folder, env=environment, timeout=900)
        assert done.returncode == 0, done.stderr

    patterns = ["omnetpp/**/*.*", "native/client/*.*", "native/kernel/*.*"]
    patterns += ["bridge/simulators/omnetpp/*.py", "bridge/simulators/compiler.py"]
    sources = [source for pattern in patterns for source in ROOT.glob(pattern)]
    return _built_once("omnetpp adapter é", sources, build)


@cache
def probes():
    """The folder of the test modules in probes/, which know nothing of the adapter."""

    def build(folder):
        for mode in installation().built_modes():
            command = [*mode.linker, *mode.compile_flags, "-Wall", "-Wextra", "-Werror"]
            library = folder / mode.library_name("probes")
            subprocess.run([*command, PROBES / "probes.cc", "-o", library], check=True)
        shutil.copy(PROBES / "probes.ned", folder)

    return _built_once("omnetpp probes", PROBES.iterdir(), build)


def inet_root():
    root = Path(os.environ.get("INET_ROOT", ""))
    if "INET_ROOT" not in os.environ or not (root / "src" / "libINET.so").exists():
        pytest.skip("INET_ROOT does not name a built INET")
    return root


def opp_run(with_probes=False, with_inet=False, program="opp_run"):
    """The command that a user types, up to the choice of a configuration."""
    libraries, ned_path = [adapter() / "arrivalbridge"], ["."]
    options = ["-u", "Cmdenv"]
    if with_probes:
        libraries.append(probes() / "probes")
        ned_path.append(probes())
    if with_inet:
        libraries.append(inet_root() / "src" / "INET")
        ned_path.append(inet_root() / "src")
        options += ["-x", ";".join((inet_root() / ".nedexclusions").read_text().split())]
    options += [word for library in libraries for word in ("-l", str(library))]
    return [program, *options, "-n", ":".join(map(str, ned_path))]


@contextmanager
def shared_server(*options):
    """`arrival-bridge serve` on a free loopback port: (its process, its endpoint)."""
    command = [sys.executable, "-m", "bridge", "serve", "--bind", "tcp://127.0.0.1:*", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.kill()


@dataclass
class Results:
    """The result files of one run."""

    stem: Path

    def _lines(self, suffix):
        return Path(f"{self.stem}{suffix}").read_text("utf-8").splitlines()

    @cached_property
    def scalars(self):
        rows = (shlex.split(line) for line in self._lines(".sca") if line.startswith("scalar "))
        return {(module, name): float(value) for _, module, name, value in rows}

    def scalar(self, module, name):
        return self.scalars[module, name]

    @cached_property
    def vectors(self):
        """(module, name): (times, values)"""
        names, rows = {}, defaultdict(list)
        for words in map(str.split, self._lines(".vec")):
            if words[:1] == ["vector"]:
                names[words[1]] = words[2], words[3]
            elif words and words[0].isdigit():
                rows[words[0]].append(words[-2:])
        return {names[key]: tuple(np.array(rows[key], dtype=float).T) for key in rows}

    def gaps(self, module):
        return self.vectors[module, "interarrivalTime:vector"][1]

    def times(self, module):
        return self.vectors[module, "interarrivalTime:vector"][0]

    def identity(self, module, parameter=None):
        """The recorded seed and stream, as the keywords of `model.sample`."""
        prefix = f"{parameter}:" if parameter else ""
        return {name: int(self.scalar(module, prefix + name)) for name in ("seed", "stream")}


@dataclass
class Simulation(Results):
    """A finished opp_run, with the results of its first run."""

    returncode: int
    output: str

    def run(self, number):
        return Results(self.stem.with_name(str(number)))

    @property
    def warnings(self):
        return [line for line in self.output.splitlines() if line.startswith("<!> Warning")]

    @property
    def error(self):
        assert self.returncode == 1, self.output
        return next(line for line in self.output.splitlines() if "<!> Error" in line)


def write_network(folder, ini, ned=""):
    """Writes omnetpp.ini, whose [General] section `ini` continues, and network.ned."""
    (folder / "omnetpp.ini").write_text(
        "[General]\n"
        "output-scalar-file = results/${runnumber}.sca\n"
        "output-vector-file = results/${runnumber}.vec\n"
        "output-vector-precision = 17\n"
        + "".join(f"{line.strip()}\n" for line in ini.splitlines()),
        encoding="utf-8",
    )
    if ned:
        (folder / "network.ned").write_text(f"import arrivalbridge.*;\n{ned}", encoding="utf-8")


def simulate(folder, ini=None, ned="", *arguments, check=True, env=None, **extras):
    """Runs the network in `folder`. `extras` are those of `opp_run`."""
    if ini is not None:
        write_network(folder, ini, ned)
    shutil.rmtree(folder / "results", ignore_errors=True)
    done = subprocess.run(
        [*opp_run(**extras), *arguments],
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=600,
    )
    assert not check or done.returncode == 0, done.stdout
    return Simulation(folder / "results" / "0", done.returncode, done.stdout)


def senders(folder, ini, *arguments, **options):
    """Runs three applications that ask for gaps and sizes as INET's do: Senders.app[0] to [2]."""
    ini = f"network = Senders\n{ini}"
    return simulate(folder, ini, SENDERS, *arguments, with_probes=True, **options)
