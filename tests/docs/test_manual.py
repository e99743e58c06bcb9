"""Runs the manual. The `python` and `sh` blocks of a page run in order, in one folder that holds
`examples/`, `trace.txt` and `model.xml`. `<!-- needs: X -->` above a block names a simulator."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bridge
from bridge.simulators import ns3, omnetpp
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- needs: (\w+) -->\n)?^```(python|sh)\n(.*?)^```$", re.M | re.S)
FOUND = {
    "": lambda: True,
    "omnetpp": omnetpp.find,
    "inet": lambda: omnetpp.find() and os.environ.get("INET_ROOT"),
    "ns3": ns3.find,
}


def pages(chosen):
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def script_of(blocks):
    """One Python program, so that a block may use the names of those before it."""
    lines = ["import subprocess as _subprocess"]
    for language, code in blocks:
        shell = ["bash", "-euo", "pipefail", "-c", code]
        lines.append(code if language == "python" else f"_subprocess.run({shell!r}, check=True)")
    return "\n".join(lines)


@pages([page for page in PAGES if BLOCK.search(page.read_text())])
def test_the_blocks_of_a_page_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "examples/models/map.xml", tmp_path / "model.xml")
    source = bridge.ARTA(bridge.Weibull(0.8, 0.002), bridge.MultiScale([0.3, 0.2], [5, 200]))
    np.savetxt(tmp_path / "trace.txt", source.sample(20_000, seed=1))

    blocks = BLOCK.findall(page.read_text())
    absent = {needs for needs, _, _ in blocks if not FOUND[needs]()}
    script = tmp_path / "manual_page.py"
    script.write_text(script_of(block[1:] for block in blocks if block[0] not in absent))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # A file, not a pipe: a server that a failed block leaves behind must not hold the test up.
    with (tmp_path / "manual_page.log").open("w+") as log:
        done = subprocess.run(
            [sys.executable, script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdout=log,
            stderr=log,
            timeout=900,
        )
        log.seek(0)
        assert done.returncode == 0, log.read()[-3000:]
    if absent:
        pytest.skip(f"the other blocks ran, but not those that need {', '.join(sorted(absent))}")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages(PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
