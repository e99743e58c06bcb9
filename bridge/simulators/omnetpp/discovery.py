"""Finds an OMNeT++ installation, and reads how it was built from its Makefile.inc."""

import os
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path

from bridge.errors import BuildError
from bridge.files import PathLike
from bridge.sampling.compilers import find_compiler

NEWEST_KNOWN = (6, 2)
REMEDY = "install OMNeT++ 6 (omnetpp.org), then source its setenv script or give --omnetpp DIR"
# `setenv` sets the first, which stays when another virtual environment resets the PATH, and
# `opp_env` sets the second.
ROOT_VARIABLES = ("__omnetpp_root_dir", "OMNETPP_ROOT")
_SETTINGS = """ALL_MODES PLATFORM SHARED_LIBS CXX CFLAGS CXXFLAGS IMPORT_DEFINES SHLIB_LD LDFLAGS
    KERNEL_LIBS SYS_LIBS D LIB_PREFIX SHARED_LIB_SUFFIX OMNETPP_INCL_DIR OMNETPP_LIB_DIR""".split()  # noqa: SIM905


@dataclass(frozen=True)
class Mode:
    """One way in which OMNeT++ can be built, such as "release" or "debug"."""

    name: str
    settings: dict[str, str]  # variables of Makefile.inc

    def _words(self, *names: str) -> list[str]:
        return [word for name in names for word in shlex.split(self.settings[name])]

    @property
    def platform(self) -> str:
        """One of "linux", "macos" and "win32"."""
        return self.settings["PLATFORM"]

    def library_name(self, stem: str) -> str:
        """The file that `-l stem` loads in this mode."""
        parts = self.settings
        return f"{parts['LIB_PREFIX']}{stem}{parts['D']}{parts['SHARED_LIB_SUFFIX']}"

    @property
    def is_built(self) -> bool:
        return any(Path(self.settings["OMNETPP_LIB_DIR"]).glob(f"*oppsim{self.settings['D']}.*"))

    @property
    def compiler(self) -> list[str]:
        """The one that built OMNeT++, unless it is absent or $CXX names another."""
        own = self._words("CXX")
        usable = own and shutil.which(own[0]) and not os.environ.get("CXX")
        return own if usable else find_compiler()

    @property
    def compile_flags(self) -> list[str]:
        flags = self._words("CFLAGS", "CXXFLAGS", "IMPORT_DEFINES")
        # These write make's dependency files; ".d" is what remains of "$@.d".
        flags = [flag for flag in flags if flag not in ("-MMD", "-MP", "-MF", ".d")]
        if not any(re.fullmatch(r"-std=\w+\+\+(17|2\w)", flag) for flag in flags):
            flags.append("-std=c++17")  # OMNeT++ 6.0 may ask for C++14
        return [*flags, "-isystem", self.settings["OMNETPP_INCL_DIR"]]

    @property
    def linker(self) -> list[str]:
        # SHLIB_LD names the compiler too, but without a wrapper such as ccache, which CXX may have.
        options = dropwhile(lambda word: not word.startswith("-"), self._words("SHLIB_LD"))
        return [*self.compiler, *options]

    @property
    def link_flags(self) -> list[str]:
        # "-rpath,." would make the library load its dependencies from any working folder.
        flags = self._words("LDFLAGS", "KERNEL_LIBS", "SYS_LIBS")
        return [flag for flag in flags if flag != "-Wl,-rpath,."]


@dataclass(frozen=True)
class Installation:
    version: str
    root: Path
    makefile: Path

    @property
    def release(self) -> tuple[int, ...]:
        """(major, minor), or () if the version is not known."""
        return tuple(map(int, re.findall(r"\d+", self.version)[:2]))

    @property
    def opp_run(self) -> str:
        """How to call this installation's opp_run: by name if the PATH leads to it."""
        own, first = self.root / "bin" / "opp_run", shutil.which("opp_run")
        return "opp_run" if first and Path(first).resolve().parent == own.parent else str(own)

    def mode(self, name: str) -> Mode:
        """Lets make evaluate Makefile.inc, whose variables depend on the mode and the platform."""
        script = "".join(f"$(info {key}=$({key}))\n" for key in _SETTINGS) + "nothing: ;\n"
        command = ["make", "-s", "-f", self.makefile.name, "-f", "-", f"MODE={name}", "nothing"]
        outer_make = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")
        try:
            done = subprocess.run(
                command,
                input=script,
                cwd=self.makefile.parent,
                env={key: value for key, value in os.environ.items() if key not in outer_make},
                capture_output=True,
                text=True,
                errors="replace",
            )
        except OSError as error:
            raise BuildError(
                f"make cannot be run ({error.strerror}), and is needed to read {self.makefile}; "
                "install GNU make"
            ) from error
        if done.returncode != 0:
            cause = done.stderr.strip().partition("\n")[0]
            raise BuildError(
                f"{self.makefile}: cannot be read ({cause}); run its ./configure again"
            )
        return Mode(name, dict(re.findall(r"^(\w+)=(.*?)\s*$", done.stdout, re.MULTILINE)))

    def built_modes(self) -> list[Mode]:
        modes = map(self.mode, self.mode("release").settings["ALL_MODES"].split())
        return [mode for mode in modes if mode.is_built]


def _root_from_environment() -> Path:
    if program := shutil.which("opp_run") or shutil.which("opp_run_dbg"):
        return Path(program).resolve().parent.parent
    for variable in ROOT_VARIABLES:
        if os.environ.get(variable):
            return Path(os.environ[variable]).resolve()
    raise BuildError(f"opp_run is not on the PATH; {REMEDY}")


def installation(root: PathLike | None = None) -> Installation:
    """The OMNeT++ in `root`, or else the one on the PATH, or else the one of the last `setenv`."""
    folder = _root_from_environment() if root is None else Path(root).resolve()
    configured = os.environ.get("OMNETPP_CONFIGFILE") if root is None else None
    makefile = Path(configured or folder / "Makefile.inc")
    if not makefile.is_file():
        if (folder / "Makefile.inc.in").is_file():
            raise BuildError(
                f"{folder}: OMNeT++ is not built there; run ./configure and make in it"
            )
        raise BuildError(f"{folder}: is not an OMNeT++ folder, as {makefile} is missing; {REMEDY}")
    text = makefile.read_text("utf-8", errors="replace")
    version = re.search(r"^OMNETPP_VERSION *= *(\S+)", text, re.MULTILINE)
    return Installation(version[1] if version else "of unknown version", folder, makefile)


def usable_modes(found: Installation) -> list[Mode]:
    """The modes that the adapter can be built in. Raises a BuildError if there is none."""
    if found.release[:1] != (6,):
        raise BuildError(f"{found.root}: holds OMNeT++ {found.version}; {REMEDY}")
    modes = found.built_modes()
    if not modes:
        raise BuildError(
            f"{found.root}: OMNeT++ {found.version} is configured but not built; run make there"
        )
    if modes[0].settings["SHARED_LIBS"] != "yes":
        raise BuildError(
            f"{found.root}: OMNeT++ {found.version} has static libraries, and cannot load the "
            "adapter; build it with SHARED_LIBS=yes"
        )
    return modes


def describe(root: PathLike | None = None) -> str:
    """The version, modes and place of a usable OMNeT++. Raises a BuildError for any other."""
    found = installation(root)
    modes = ", ".join(mode.name for mode in usable_modes(found))
    remarks = [f"OMNeT++ {found.version} ({modes}) in {found.root}"]
    if found.release > NEWEST_KNOWN:
        remarks.append("newer than any that the adapter was compiled against")
    if found.opp_run != "opp_run":
        remarks.append("its opp_run is not on the PATH")
    return "; ".join(remarks)


def find() -> str | None:
    """The same, or None."""
    try:
        return describe()
    except BuildError:
        return None
