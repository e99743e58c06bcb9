"""Compiles a simulator's adapter together with the C++ client."""

import compileall
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from bridge.errors import BuildError
from bridge.resources import source_folder
from bridge.sampling.compilers import c_string, find_compiler, words_of
from bridge.sampling.plan_image import kernel_digest

FLAGS = ["-O2", "-fPIC", "-Wall", "-Wextra"]
# For the kernel. Fused multiply-add would change the bits of a sample, and an exported library
# must not find the adapter's functions in place of its own.
C_FLAGS = ["-x", "c", "-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno"]
C_FLAGS += ["-fvisibility=hidden"]
# A linker names the fault without the word "error", which comes only in its driver's last line.
_CAUSE = re.compile("error|cannot|undefined|multiple definition|relocation")


class Unit(NamedTuple):
    """A source file, and the flags that it alone is compiled with."""

    source: Path
    flags: Sequence[str]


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


def client_units(scratch: Path) -> list[Unit]:
    """Copies the client to `scratch`, and returns what is to be compiled of it."""
    _precompile_server()
    copy_client(scratch)
    # As one unit, the client pays for the standard headers once.
    client = scratch / "client.cc"
    parts = sorted((scratch / "client").glob("*.cc"))
    client.write_text("".join(f'#include "client/{part.name}"\n' for part in parts))
    kernel = sorted((scratch / "kernel").glob("*.c"))
    return [Unit(client, ["-std=c++17"]), *(Unit(source, C_FLAGS) for source in kernel)]


def _run(command: Sequence[str | Path], subject: str, folder: Path | None = None) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise BuildError(
            f"{command[0]}: cannot be run ({error.strerror}); name another compiler in CXX"
        ) from error
    if done.returncode != 0:
        lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        cause = next(filter(_CAUSE.search, lines), lines[-1])
        raise BuildError(
            f"{subject}: does not compile ({cause.strip()}); check that the simulator's headers "
            "and libraries are installed, and that CXX is the compiler that built it"
        )


def compile_units(
    compiler: Sequence[str],
    units: Sequence[Unit],
    scratch: Path,
    progress: Callable[[float], None] = lambda done: None,
) -> list[Path]:
    """Compiles on all cores, with `scratch` on the include path. Returns the object files.

    $CXXFLAGS (such as -Werror) applies to every unit.
    """
    program = os.path.abspath(shutil.which(compiler[0]) or compiler[0])
    command, extra = [program, *compiler[1:], *FLAGS, "-I."], words_of("CXXFLAGS")

    def compile_unit(number: int) -> Path:
        # Relative names keep the scratch folder out of the result, so a compiler cache can work.
        source, flags = units[number]
        name = source.relative_to(scratch) if scratch in source.parents else source.absolute()
        _run([*command, *flags, *extra, "-c", name, "-o", f"{number}.o"], source.name, scratch)
        return scratch / f"{number}.o"

    objects = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for compiled in pool.map(compile_unit, range(len(units))):
            objects.append(compiled)
            progress(len(objects) / len(units))
    return objects


def link(
    linker: Sequence[str], objects: Sequence[Path], output: Path, flags: Sequence[str]
) -> None:
    _run([*linker, *words_of("CXXFLAGS"), *objects, "-o", output, *flags], output.name)


def compile_with_client(
    sources: Sequence[Path],
    output: Path,
    flags: Sequence[str] = (),
    link_flags: Sequence[str] = (),
    compiler: Sequence[str] | None = None,
    shared: bool = True,
    progress: Callable[[float], None] = lambda done: None,
) -> None:
    """Builds C++ `sources` and the client into a shared library, or a program if not `shared`.

    The sources say `#include "client/client.h"`. `flags` apply to them alone, and may raise the
    standard from C++17. Paths in `flags` must be absolute.
    """
    compiler = compiler or find_compiler()
    with tempfile.TemporaryDirectory(prefix="arrival-bridge-") as name:
        scratch = Path(name)
        units = [Unit(source, ["-std=c++17", *flags]) for source in sources]
        objects = compile_units(compiler, units + client_units(scratch), scratch, progress)
        link([*compiler, *(["-shared"] if shared else [])], objects, output, [*link_flags, "-ldl"])
