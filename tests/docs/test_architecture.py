"""The architecture page shows the folders and files that exist."""

import re

from tests.support import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
SOURCES = {".py", ".c", ".cc", ".ned"}


def test_the_tree_shows_every_folder_of_sources_and_no_other():
    shown, above = set(), []
    for indent, name in re.findall(r"^( *)(\w+)/(?: |$)", PAGE, re.MULTILINE):
        above[len(indent) // 2 :] = [name]
        shown.add(ROOT.joinpath(*above))
    tops = ("bridge", "native", "omnetpp", "ns3")
    files = (file for top in tops for file in (ROOT / top).rglob("*") if file.suffix in SOURCES)
    folders = {file.parent for file in files} | {ROOT / top for top in tops}
    assert shown == {folder for folder in folders if "_native" not in folder.parts}


def test_the_paths_that_it_names_exist():
    paths = re.findall(r"`((?:bridge|native|omnetpp|tests)/[a-z_/]+(?:\.\w+)?)`", PAGE)
    assert len(paths) > 10
    assert [path for path in paths if not (ROOT / path).exists()] == []
