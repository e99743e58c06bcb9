"""Finds the OMNeT++ on the PATH, and compiles the adapter in `omnetpp/` against it."""

import os
import re
import shlex
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bridge.errors import BuildError
from bridge.files import PathLike, whole_folder
from bridge.resources import source_folder
from bridge.simulators.compiler import compile_with_client

LIBRARY = "libarrivalbridge.so"
_REMEDY = "install OMNeT++ 6 (omnetpp.org) and source its setenv script"


@dataclass(frozen=True)
class Installation:
    version: str
    root: Path
    headers: Path
    libraries: Path
    compiler: list[str] | None  # the one that built it, unless it is absent or CXX names another


def _settings(makefile: Path) -> dict[str, str]:
    """The unconditional variables of OMNeT++'s Makefile.inc, with references expanded."""
    settings = {"OMNETPP_ROOT": str(makefile.parent)}
    text = makefile.read_text("utf-8", errors="replace")
    for name, value in re.findall(r"^(\w+) *:?= *(.*)$", text, re.MULTILINE):
        expanded = re.sub(r"\$\((\w+)\)", lambda found: settings.get(found[1], ""), value)
        settings.setdefault(name, expanded.strip())
    return settings


def installation() -> Installation:
    """The OMNeT++ whose `opp_run` comes first on the PATH."""
    program = shutil.which("opp_run")
    if program is None:
        raise BuildError(f"opp_run is not on the PATH; {_REMEDY}")
    root = Path(program).resolve().parent.parent
    makefile = Path(os.environ.get("OMNETPP_CONFIGFILE") or root / "Makefile.inc")
    if not makefile.is_file():
        raise BuildError(f"{makefile}: is missing, so that OMNeT++ is not configured; {_REMEDY}")
    settings = _settings(makefile)
    compiler = shlex.split(settings.get("CXX", ""))
    usable = compiler and shutil.which(compiler[0]) and not os.environ.get("CXX")
    return Installation(
        version=settings.get("OMNETPP_VERSION", "of unknown version"),
        root=root,
        headers=Path(settings.get("OMNETPP_INCL_DIR", root / "include")),
        libraries=Path(settings.get("OMNETPP_LIB_DIR", root / "lib")),
        compiler=compiler if usable else None,
    )


def find() -> str | None:
    """The version and place of the OMNeT++ on the PATH, if there is one."""
    try:
        found = installation()
    except BuildError:
        return None
    return f"OMNeT++ {found.version} in {found.root}"


def build(folder: PathLike) -> Path:
    """Writes the library and its NED package to `folder`, and returns the library's path."""
    found = installation()
    if not found.version.startswith("6."):
        raise BuildError(f"{found.root}: holds OMNeT++ {found.version}; {_REMEDY}")
    adapter = source_folder("omnetpp")
    with whole_folder(folder) as draft, tempfile.TemporaryDirectory() as scratch:
        # As one unit, the adapter pays for OMNeT++'s headers once. It is joined, not included,
        # because the registration macros make their names from line numbers.
        unit = Path(scratch, "arrivalbridge.cc")
        unit.write_bytes(b"\n".join(part.read_bytes() for part in sorted(adapter.glob("*.cc"))))
        compile_with_client(
            [unit],
            draft / LIBRARY,
            flags=["-DNDEBUG", "-isystem", str(found.headers), f"-I{adapter}"],
            link_flags=[f"-L{found.libraries}", "-loppsim"],
            compiler=found.compiler,
        )
        (draft / "arrivalbridge").mkdir()
        for ned in (adapter / "arrivalbridge").glob("*.ned"):
            shutil.copyfile(ned, draft / "arrivalbridge" / ned.name)
    return Path(folder, LIBRARY)
