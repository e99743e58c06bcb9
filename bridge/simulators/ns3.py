"""Builds the ns-3 adapter against an installed ns-3, or lays it out as a contrib module."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from bridge.errors import BuildError
from bridge.files import PathLike, whole_folder
from bridge.resources import source_folder
from bridge.simulators.compiler import compile_with_client, copy_client

IS_MACOS = sys.platform == "darwin"
LIBRARY = "libarrivalbridge-ns3" + (".dylib" if IS_MACOS else ".so")
MODULE_NAME = "arrival-bridge"
EXTERNAL_CONTRIB = "ns-3-external-contrib"  # beside a source tree, which reads it since ns-3.44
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


def _run_path(folder: PathLike) -> list[str]:
    return ["-Xlinker", "-rpath", "-Xlinker", os.fspath(folder)]


def _installed_modules() -> tuple[str, ...]:
    listed = subprocess.run(["pkg-config", "--list-all"], capture_output=True, text=True).stdout
    return tuple(sorted(re.findall(r"^ns3-(\S+)", listed, re.MULTILINE)))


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
    link_flags = [f"-L{libraries}", *_run_path(libraries)]
    link_flags += [name for name in names if name.startswith("-lns3")]
    return Installation(version, Path(headers), link_flags)


def _is_tree(folder: Path) -> bool:
    return (folder / "src" / "core").is_dir()


def _tree_around(folder: Path) -> Path | None:
    return next(filter(_is_tree, (folder, *folder.parents)), None)


def _is_waf_tree(tree: Path) -> bool:
    return (tree / "wscript").is_file() and not (tree / "CMakeLists.txt").is_file()


def _described(tree: Path) -> str:
    try:
        return f"ns-{(tree / 'VERSION').read_text(errors='replace').strip()}"
    except OSError:
        return "ns-3"


def find() -> str | None:
    """The installed ns-3, and the source tree that the working folder lies in."""
    parts = []
    if found := installation():
        parts.append(f"ns-3 {found.version} in {found.headers / 'ns3'}")
    if tree := _tree_around(Path.cwd()):
        use = f"build ns3 -o {shlex.quote(str(tree / 'contrib' / MODULE_NAME))}"
        if _is_waf_tree(tree):
            use = "built with waf, and so too old; 3.36 or later is needed"
        parts.append(f"a source tree of {_described(tree)} in {tree} ({use})")
    return "; ".join(parts) or None


def build(folder: PathLike, progress: Callable[[float], None] = lambda done: None) -> Path:
    """Writes the library, `include/ns3/*.h` and `flags` to the folder; returns the library's path.

    `flags` has the compiler's options for a simulation: `c++ simulation.cc @FOLDER/flags`.

    A folder in `contrib` or `src` of an ns-3 source tree, or in `ns-3-external-contrib`, gets the
    module's sources, which that tree then builds; the path returned is their CMakeLists.txt.
    """
    place = Path(os.path.abspath(folder))
    if _is_module_folder(place):
        _check_module_folder(place)
        return _write_module(folder)
    if sys.platform == "win32":
        raise BuildError(
            "on Windows the adapter is built only as a module of an ns-3 source tree; give "
            f"-o NS3/contrib/{MODULE_NAME}, or work under WSL"
        )
    found = installation()
    if found is None:
        tree = _tree_around(place) or "NS3"
        raise BuildError(
            "ns-3 was not found by pkg-config; install both (Debian: libns3-dev pkg-config), set "
            f"PKG_CONFIG_PATH, or for a source tree give -o {tree}/contrib/{MODULE_NAME}"
        )
    sources = source_folder("ns3")
    with whole_folder(folder) as scratch:
        include = scratch / "include" / "ns3"
        include.mkdir(parents=True)
        for header in sources.glob("*/*.h"):
            shutil.copyfile(header, include / header.name)
        flags = [*found.flags, f"-I{include.parent}"]
        own_name = f"-Wl,-install_name,@rpath/{LIBRARY}" if IS_MACOS else f"-Wl,-soname,{LIBRARY}"
        link_flags = [own_name, *found.link_flags]
        adapter = sorted(sources.glob("*/*.cc"))
        compile_with_client(adapter, scratch / LIBRARY, flags, link_flags, progress=progress)
        _write_flags(scratch / "flags", place, installation(_installed_modules()) or found)
    return Path(folder, LIBRARY)


def next_step(built: Path) -> str:
    """What the user does with the result of `build`."""
    if built.name != LIBRARY:
        return "now run ./ns3 configure and ./ns3 build in the ns-3 source tree"
    flags = shlex.quote(f"@{built.with_name('flags')}")
    return f"compile a simulation with: c++ simulation.cc -o simulation {flags}"


def _write_flags(file: Path, adapter: Path, found: Installation) -> None:
    """A response file for gcc and clang, in which a backslash quotes the next character."""
    words = [*found.flags, f"-I{adapter / 'include'}", str(adapter / LIBRARY), *_run_path(adapter)]
    lines = [re.sub(r"""[\s\\'"]""", r"\\\g<0>", word) for word in [*words, *found.link_flags]]
    file.write_bytes(os.fsencode("\n".join(lines) + "\n"))


def _is_module_folder(place: Path) -> bool:
    """Raises for the folders that a user may give when they mean a module's own folder."""
    holds_modules = place.name in ("contrib", "src") and _is_tree(place.parent)
    if _is_tree(place) or holds_modules or place.name == EXTERNAL_CONTRIB:
        parent = place / "contrib" if _is_tree(place) else place
        raise BuildError(
            f"{place}: a module needs a folder of its own; give -o {parent / MODULE_NAME}"
        )
    if place.parent.name in ("contrib", "src"):
        return _is_tree(place.parent.parent)
    return place.parent.name == EXTERNAL_CONTRIB


def _check_module_folder(place: Path) -> None:
    tree, remedy = place.parent.parent, f"give -o {place.with_name(MODULE_NAME)}"
    if _is_waf_tree(tree):
        raise BuildError(
            f"{tree}: {_described(tree)} is built with waf, and the module needs CMake; use "
            "ns-3.36 or later, or call the C library of `arrival-bridge export` from your code"
        )
    if not re.fullmatch(r"[A-Za-z][\w-]*", place.name, re.ASCII):
        raise BuildError(
            f"{place}: ns-3 names a module after its folder, and cannot use this name; {remedy}"
        )
    trees = [tree] if _is_tree(tree) else sorted(filter(_is_tree, tree.glob("*")))
    homes = [place.parent, *(each / home for each in trees for home in ("src", "contrib"))]
    for module in (recipe.parent for home in homes for recipe in home.glob("*/CMakeLists.txt")):
        is_ours = (module / "model" / "arrival-random-variable.h").is_file()
        if module.name == place.name and not is_ours:
            raise BuildError(f"{module}: is another module of the same name; {remedy}")
        if module != place and is_ours:
            raise BuildError(
                f"{module}: already holds the adapter, and ns-3 cannot build two; give -o {module}"
            )


def _write_module(folder: PathLike) -> Path:
    sources = source_folder("ns3")
    with whole_folder(folder) as scratch:
        # File by file, since the modes of a read-only installation must not be copied.
        for source in [sources / "CMakeLists.txt", *sources.glob("*/*")]:
            copy = scratch / source.relative_to(sources)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(source, copy)
        copy_client(scratch)
        _list_sources(scratch)
    return Path(folder, "CMakeLists.txt")


def _list_sources(module: Path) -> None:
    """Names each source in CMakeLists.txt, so that files left by another release are not built."""

    def listed(glob: re.Match[str]) -> str:
        files = sorted(module.glob(glob[2]))
        paths = "".join(f"\n    ${{native}}/{file.parent.name}/{file.name}" for file in files)
        return f"set({glob[1]}{paths}\n)"

    recipe = module / "CMakeLists.txt"
    text = re.sub(r"file\(GLOB (\w+) \$\{native\}/(\S+)\)", listed, recipe.read_text("utf-8"))
    recipe.write_text(text, "utf-8")
