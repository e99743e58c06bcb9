"""What this machine has of the tools that parts of the package need."""

import ctypes
import os
import platform
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import bridge
from bridge.errors import BuildError
from bridge.sampling.compilers import find_compiler
from bridge.sampling.native import vector_path
from bridge.simulators import ns3, omnetpp
from bridge.simulators.compiler import bundled_libzmq

INET_MODES = {"libINET": "release", "libINET_dbg": "debug"}


class Finding(NamedTuple):
    name: str
    found: str | None
    purpose: str = ""
    remedy: str = ""


def _compiler(language: str) -> str | None:
    try:
        command = [*find_compiler(language), "--version"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=20)
    except (BuildError, OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.partition("\n")[0] if done.returncode == 0 else None


def _libzmq() -> str | None:
    """The libraries that the C++ client tries, in its order."""
    for name in filter(None, ("libzmq.so.5", "libzmq.5.dylib", bundled_libzmq())):
        try:
            library = ctypes.CDLL(name)
        except OSError:
            continue
        parts = [ctypes.c_int() for _ in range(3)]
        library.zmq_version(*map(ctypes.byref, parts))
        return f"{'.'.join(str(part.value) for part in parts)} ({name})"
    return None


def _platform() -> str:
    system = platform.system()
    remark = {
        "Linux": "",
        "Windows": "; simulations can draw from exported libraries only, and the rest needs WSL",
    }.get(system, "; arrival-bridge is untested here")
    return f"{'macOS' if system == 'Darwin' else system} on {platform.machine()}{remark}"


def _omnetpp(root: Path | None) -> Finding:
    try:
        return Finding("OMNeT++", omnetpp.describe(root))
    except BuildError as error:
        return Finding("OMNeT++", None, "for build omnetpp", str(error))


def _inet_version(root: Path) -> str:
    try:
        header = (root / "src" / "inet" / "common" / "INETDefs.h").read_text(errors="replace")
    except OSError:
        header = ""
    found = re.search(r"#define INET_VERSION\s+0x(\d\d)(\d\d)", header)
    return f"{int(found[1])}.{int(found[2])}" if found else "of unknown version"


def _inet() -> str | None:
    root = Path(os.environ.get("INET_ROOT", ""))
    built = {library.stem for library in (root / "src").glob("libINET*")}
    modes = [mode for stem, mode in INET_MODES.items() if stem in built]
    if not os.environ.get("INET_ROOT") or not modes:
        return None
    return f"INET {_inet_version(root)} ({', '.join(modes)}) in {root}"


def survey(omnetpp_root: Path | None = None) -> list[Finding]:
    return [
        Finding("arrival-bridge", bridge.__version__),
        Finding("Python", f"{platform.python_version()} ({sys.executable})"),
        Finding("platform", _platform()),
        Finding("vector path", vector_path()),
        Finding(
            "C compiler",
            _compiler("C"),
            "for export and validate",
            "install gcc or clang, or name one in CC",
        ),
        Finding(
            "C++ compiler",
            _compiler("C++"),
            "for build",
            "install g++ or clang++, or name one in CXX",
        ),
        Finding(
            "libzmq",
            _libzmq(),
            "for a simulation that draws from a server",
            "install ZeroMQ (Debian: libzmq5)",
        ),
        _omnetpp(omnetpp_root),
        Finding(
            "INET",
            _inet(),
            "for the INET examples",
            "build INET 4.5 (inet.omnetpp.org), and set INET_ROOT to its folder",
        ),
        Finding(
            "ns-3",
            ns3.find(),
            "for build ns3",
            "install it with its pkg-config files (Debian: libns3-dev pkg-config)",
        ),
    ]
