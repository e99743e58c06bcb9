"""Adds the adapter to a project that `opp_makemake` or the IDE builds.

A makefile fragment links the adapter into the project's own executable or library, and
`.nedfolders` shows its NED files to the IDE.
"""

import os
import re
from pathlib import Path

from bridge.errors import BuildError
from bridge.files import PathLike, whole_file
from bridge.simulators.omnetpp.adapter import NAME

FOLDER = "arrival-bridge"  # where the adapter lies in a project, unless the user chooses
_BEGIN, _END = "# arrival-bridge: begin", "# arrival-bridge: end"
_FRAGMENT = f"""{_BEGIN} (`arrival-bridge build omnetpp --project` rewrites these lines)
LIBS += -L$(abspath {{folder}}) -l{NAME}$D
ifneq ($(PLATFORM),win32)
LIBS += -Wl,-rpath,$(abspath {{folder}})
endif
{_END}
"""
# In a generated makefile, the fragments are included right after this line.
_FRAGMENTS_FOLLOW = re.compile(r"^(# User-supplied makefile fragment.*\n)(?:-include (\S+))?", re.M)


def _read(path: Path) -> str:
    try:
        return path.read_bytes().decode("utf-8", "surrogateescape") if path.is_file() else ""
    except OSError as error:
        raise BuildError(f"{path}: cannot be read ({error.strerror}); check its mode") from error


def _write(path: Path, text: str) -> None:
    with whole_file(path) as file:
        file.write(text.encode("utf-8", "surrogateescape"))


def _with_lines(text: str, lines: str) -> str:
    return text + ("\n" if text and not text.endswith("\n") else "") + lines


def _linking_folders(project: Path) -> list[Path]:
    """The folders whose makefiles opp_makemake or the IDE generates, or will generate."""
    makefiles = [project / "Makefile", *project.glob("*/Makefile")]
    folders = {file.parent for file in makefiles if _FRAGMENTS_FOLLOW.search(_read(file))}
    for entry in re.findall(r"<dir\s[^>]*>", _read(project / ".oppbuildspec")):
        if 'type="makemake"' in entry and (path := re.search(r'\spath="([^"]*)"', entry)):
            folders.add(project / path[1])
    if not folders:
        sources = project / "src" if (project / "src").is_dir() else project
        if not any(any(sources.rglob(pattern)) for pattern in ("*.cc", "*.cpp")):
            raise BuildError(
                f"{project}: has no C++ sources, and no makefile from opp_makemake or the IDE; "
                "give the project's top folder, or use -o DIR and run with -l DIR/arrivalbridge"
            )
        folders.add(sources)
    return sorted(folders)


def _relative(adapter: Path, folder: Path) -> str:
    path = Path(os.path.relpath(adapter.resolve(), folder.resolve())).as_posix()
    if not re.fullmatch(r"[\w./+@-]+", path):
        raise BuildError(
            f"{adapter}: a makefile cannot name this folder; choose one whose path has only "
            "letters, digits, dots, dashes and underscores"
        )
    return path


def _link_in(folder: Path, adapter: Path) -> dict[Path, str]:
    makefile = _read(folder / "Makefile")
    place = _FRAGMENTS_FOLLOW.search(makefile)
    fragment = folder / (place[2] if place and place[2] else "makefrag")
    own = re.sub(rf"^{_BEGIN}.*?^{_END}\s*?\n", "", _read(fragment), flags=re.M | re.S)
    edits = {fragment: _with_lines(own, _FRAGMENT.format(folder=_relative(adapter, folder)))}
    if place:
        # This is the line that opp_makemake writes once it finds a makefrag. The makefile is
        # saved even if it has the line, since a newer makefile makes the next `make` link again.
        line = "" if place[2] else "-include makefrag\n"
        edits[folder / "Makefile"] = makefile[: place.end(1)] + line + makefile[place.end(1) :]
    return edits


def project_edits(project: PathLike, adapter: PathLike) -> dict[Path, str]:
    """The new text of each file that has to change. Nothing is written yet."""
    project, adapter = Path(project), Path(adapter)
    if not project.is_dir():
        raise BuildError(f"{project}: is not a folder; give the project's top folder")
    edits: dict[Path, str] = {}
    for folder in _linking_folders(project):
        edits |= _link_in(folder, adapter)
    # Without this file, the IDE takes the project's top folder for the only NED folder.
    ned_folders, entry = _read(project / ".nedfolders") or ".\n", _relative(adapter, project)
    if entry not in ned_folders.split():
        edits[project / ".nedfolders"] = _with_lines(ned_folders, f"{entry}\n")
    return edits


def apply_edits(edits: dict[Path, str]) -> None:
    for path, text in edits.items():
        _write(path, text)
