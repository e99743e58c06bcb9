"""Builds the ns-3 adapter against an installed ns-3, or lays it out as a contrib module."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from bridge.errors import BuildError
from bridge.files import PathLike, whole_folder
from bridge.resources import source_folder
from bridge.simulators.compiler import compile_with_client, copy_client

LIBRARY = "libarrivalbridge-ns3.so"
MODULES = ("core", "network", "internet")
# The first release that needs each standard, newest first.
STANDARDS = ((46, "c++23"), (41, "c++20"), (0, "c++17"))


class Installation(NamedTuple):
    version: str
    headers: Path
    link_flags: list[str]

    @property
    def flags(self) -> list[str]:
        numbered = re.match(r"3\.(\d+)", self.version)
        release = int(numbered[1]) if numbered else STANDARDS[0][0]  # "3-dev" is the newest
        standard = next(name for first, name in STANDARDS if release >= first)
        # -isystem silences ns-3's own warnings, but on /usr/include it breaks libstdc++.
        include = [] if self.headers == Path("/usr/include") else ["-isystem", str(self.headers)]
        return [f"-std={standard}", *include]


def _pkg_config(option: str, *modules: str) -> str:
    command = ["pkg-config", option, *(f"ns3-{module}" for module in modules)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def installation(modules: tuple[str, ...] = MODULES) -> Installation | None:
    """The ns-3 that pkg-config knows, with the flags that link these modules."""
    try:
        # Debian's files also name libraries of packages that it does not install, and stray
        # folders, so only the parts that matter are taken.
        names = shlex.split(_pkg_config("--libs-only-l", *modules))
        headers, libraries = (
            _pkg_config(f"--variable={name}", "core").strip('"')
            for name in ("includedir", "libdir")
        )
        version = _pkg_config("--modversion", "core")
    except (OSError, subprocess.CalledProcessError):
        return None
    link_flags = [f"-L{libraries}", "-Xlinker", f"-rpath={libraries}"]
    link_flags += [name for name in names if name.startswith("-lns3")]
    return Installation(version, Path(headers), link_flags)


def find() -> str | None:
    found = installation()
    return found and f"ns-3 {found.version} in {found.headers / 'ns3'}"


def build(folder: PathLike) -> Path:
    """Writes the library and `include/ns3/*.h` to the folder, and returns the library's path.

    A folder in `contrib` of an ns-3 source tree gets the module's sources, which that tree then
    builds; the path returned is their CMakeLists.txt.
    """
    parent = Path(folder).absolute().parent
    if parent.name == "contrib" and (parent.parent / "src" / "core").is_dir():
        return _write_module(folder)
    found = installation()
    if found is None:
        raise BuildError(
            "ns-3 was not found by pkg-config; install both (Debian: libns3-dev pkg-config), set "
            "PKG_CONFIG_PATH, or for a source tree give -o NS3/contrib/arrival-bridge"
        )
    sources = source_folder("ns3")
    with whole_folder(folder) as scratch:
        include = scratch / "include" / "ns3"
        include.mkdir(parents=True)
        headers = sorted(sources.glob("*/*.h"))
        for header in headers:
            shutil.copyfile(header, include / header.name)
        flags = [*found.flags, f"-I{include.parent}"]
        link_flags = [f"-Wl,-soname,{LIBRARY}", *found.link_flags]
        compile_with_client(sorted(sources.glob("*/*.cc")), scratch / LIBRARY, flags, link_flags)
        # In a source tree, ns-3 writes this header for each module.
        lines = [f'#include "{header.name}"\n' for header in headers]
        (include / "arrival-bridge-module.h").write_text("".join(lines))
    return Path(folder, LIBRARY)


def _write_module(folder: PathLike) -> Path:
    sources = source_folder("ns3")
    with whole_folder(folder) as scratch:
        # File by file, since the modes of a read-only installation must not be copied.
        for source in [sources / "CMakeLists.txt", *sources.glob("*/*")]:
            copy = scratch / source.relative_to(sources)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(source, copy)
        copy_client(scratch)
    return Path(folder, "CMakeLists.txt")
