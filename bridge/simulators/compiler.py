"""Compiles a simulator's adapter together with the C++ client."""

import compileall
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from bridge.errors import BuildError
from bridge.resources import source_folder
from bridge.sampling.compilers import c_string, find_compiler
from bridge.sampling.plan_image import kernel_digest

FLAGS = ["-O2", "-fPIC", "-Wall", "-Wextra"]
# For the kernel. Fused multiply-add would change the bits of a sample, and an exported library
# must not find the adapter's functions in place of its own.
C_FLAGS = ["-x", "c", "-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno"]
C_FLAGS += ["-fvisibility=hidden"]


def bundled_libzmq() -> str:
    """The libzmq in pyzmq's wheel, which serves on a machine that has no other."""
    spec = find_spec("zmq")
    if spec is None or spec.origin is None:
        return ""
    package = Path(spec.origin).parent
    found = [*package.parent.glob("pyzmq.libs/libzmq*"), *package.glob(".dylibs/libzmq*")]
    return str(found[0]) if found else ""


def copy_client(folder: Path) -> None:
    """Writes the client's sources to `folder`/client and `folder`/kernel, bound to this Python."""
    native = source_folder("native")
    kernel = (native / "kernel").glob("*.[ch]")
    for source in [*(native / "client").glob("*.h"), *(native / "client").glob("*.cc"), *kernel]:
        copy = folder / source.relative_to(native)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    (folder / "client" / "installation.h").write_text(
        "// Written by arrival-bridge build: its Python, pyzmq's libzmq, its kernel's digest.\n"
        f"#define ARRIVAL_BRIDGE_BUILT_PYTHON {c_string(sys.executable)}\n"
        f"#define ARRIVAL_BRIDGE_BUILT_LIBZMQ {c_string(bundled_libzmq())}\n"
        f"#define ARRIVAL_BRIDGE_BUILT_KERNEL {c_string(kernel_digest())}\n",
        encoding="ascii",
    )


def _precompile_server() -> None:
    """As pip does. A checkout in which Python writes no bytecode would compile it in each run."""
    package = Path(__file__).parent.parent
    for part in ("expressions", "models", "profido", "sampling", "server"):
        compileall.compile_dir(package / part, quiet=2)


def _run(command: Sequence[str | Path], subject: str) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise BuildError(
            f"{command[0]}: cannot be run ({error.strerror}); name another compiler in CXX"
        ) from error
    if done.returncode != 0:
        lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        cause = next((line for line in lines if "error" in line or "cannot" in line), lines[-1])
        raise BuildError(
            f"{subject}: does not compile ({cause.strip()}); check that the simulator's headers "
            "and libraries are installed, and that CXX is the compiler that built it"
        )


def compile_with_client(
    sources: Sequence[Path],
    output: Path,
    flags: Sequence[str] = (),
    link_flags: Sequence[str] = (),
    compiler: Sequence[str] | None = None,
    shared: bool = True,
) -> None:
    """Builds C++ `sources` and the client into a shared library, or a program if not `shared`.

    The sources say `#include "client/client.h"`. `flags` apply to them alone, and may raise the
    standard from C++17; $CXXFLAGS (such as -Werror) applies to everything.
    """
    command = [*(compiler or find_compiler()), *FLAGS]
    extra = shlex.split(os.environ.get("CXXFLAGS", ""))
    _precompile_server()
    with tempfile.TemporaryDirectory(prefix="arrival-bridge-") as name:
        scratch = Path(name)
        copy_client(scratch)
        # As one unit, the client pays for the standard headers once.
        client = scratch / "client.cc"
        parts = sorted((scratch / "client").glob("*.cc"))
        client.write_text("".join(f'#include "client/{part.name}"\n' for part in parts))
        units = [(source, ["-std=c++17", f"-I{scratch}", *flags]) for source in sources]
        units += [(client, ["-std=c++17"])]
        units += [(source, C_FLAGS) for source in sorted((scratch / "kernel").glob("*.c"))]

        def compile_unit(number: int) -> Path:
            source, own_flags = units[number]
            target = scratch / f"{number}.o"
            _run([*command, *own_flags, *extra, "-c", source, "-o", target], source.name)
            return target

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(compile_unit, range(len(units))))
        kind = ["-shared"] if shared else []
        _run([*command, *extra, *kind, *objects, "-o", output, *link_flags, "-ldl"], output.name)
