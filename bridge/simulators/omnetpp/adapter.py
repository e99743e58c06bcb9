"""Compiles the adapter in `omnetpp/`, once for each mode that OMNeT++ was built in."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from bridge.errors import BuildError
from bridge.files import PathLike, whole_folder
from bridge.resources import source_folder
from bridge.sampling.compilers import c_string
from bridge.simulators.compiler import Unit, client_units, compile_units, link
from bridge.simulators.omnetpp.discovery import (
    NEWEST_KNOWN,
    Installation,
    Mode,
    installation,
    usable_modes,
)

NAME = "arrivalbridge"  # of the library, and of its NED package


def _ned_files() -> list[Path]:
    return sorted(source_folder("omnetpp").rglob("*.ned"))


def adapter_unit(scratch: Path, mode: Mode) -> Unit:
    """Writes the adapter's source to `scratch` as one file, with its NED files as strings."""
    sources = source_folder("omnetpp")
    rows = [
        f"    {{{c_string(ned.name)}, {c_string(ned.read_text('utf-8'))}}},\n"
        for ned in _ned_files()
    ]
    (scratch / "ned_files.h").write_text(
        f"static const struct {{ const char *name, *text; }} NED_FILES[] = {{\n{''.join(rows)}}};\n"
    )
    # As one unit, the adapter pays for OMNeT++'s headers once. The files are joined, not
    # included, because the registration macros make their names from line numbers.
    unit, parts = scratch / f"{NAME}.cc", sorted(sources.rglob("*.cc"))
    unit.write_bytes(b"\n".join(part.read_bytes() for part in parts))
    folders = sorted({part.parent for part in parts})
    flags = [*mode.compile_flags, "-ffp-contract=off"]
    flags += [word for folder in folders for word in ("-iquote", str(folder))]
    if mode.platform == "linux":
        flags.append("-fno-semantic-interposition")  # lets the adapter inline its own functions
    return Unit(unit, flags)


def link_flags(mode: Mode) -> list[str]:
    own = {
        "linux": ["-ldl"],
        "macos": [f"-Wl,-install_name,@rpath/{mode.library_name(NAME)}"],
    }
    return [*mode.link_flags, *own.get(mode.platform, [])]


def _compile(modes: list[Mode], folder: Path, progress: Callable[[float], None]) -> None:
    with tempfile.TemporaryDirectory(prefix="arrival-bridge-") as name:
        scratch = Path(name)
        units = [adapter_unit(scratch, mode) for mode in modes] + client_units(scratch)
        objects = compile_units(modes[0].compiler, units, scratch, progress)
        client = objects[len(modes) :]  # it includes no header of OMNeT++, and serves all modes
        for mode, adapter in zip(modes, objects, strict=False):
            link(
                mode.linker, [adapter, *client], folder / mode.library_name(NAME), link_flags(mode)
            )


def build(
    folder: PathLike,
    found: Installation | None = None,
    *,
    with_ned_files: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> Path:
    """Writes a library for each mode to `folder`, and returns the path of the first.

    The library holds its NED package. Copies of the NED files are for an IDE, and are otherwise
    left out: in a run that does not load the library, OMNeT++ would stop at their package name.
    """
    found = found or installation()
    modes = usable_modes(found)
    with whole_folder(folder) as draft:
        try:
            _compile(modes, draft, progress)
        except BuildError as error:
            if found.release <= NEWEST_KNOWN:
                raise
            raise BuildError(
                f"{str(error).rpartition(';')[0]}; OMNeT++ {found.version} is newer than this "
                "arrival-bridge knows, so upgrade arrival-bridge or use OMNeT++ "
                f"{'.'.join(map(str, NEWEST_KNOWN))}"
            ) from error
        if with_ned_files or Path(folder, NAME, "package.ned").is_file():
            (draft / NAME).mkdir()
            for ned in _ned_files():
                shutil.copyfile(ned, draft / NAME / ned.name)
    return Path(folder, modes[0].library_name(NAME))
