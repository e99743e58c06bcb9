"""Where `build ns3` puts a module, and what it refuses."""

import re
import shutil

import pytest

import bridge
from bridge.simulators import ns3


@pytest.fixture
def tree(tmp_path):
    """The few files by which a source tree is known."""
    tree = tmp_path / "ns-3.48"
    for name in ("CMakeLists.txt", "src/core/CMakeLists.txt", "src/bridge/CMakeLists.txt"):
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).touch()
    (tree / "VERSION").write_text("3.48\n")
    return tree


@pytest.mark.parametrize("place", ["contrib/arrival-bridge", "../ns-3-external-contrib/traffic"])
def test_a_module_lists_all_its_sources(tree, place):
    for _ in range(2):  # a second build replaces the first
        module = ns3.build(tree / place).parent
    recipe = (module / "CMakeLists.txt").read_text()
    listed = re.findall(r"(?:model|helper|client|kernel)/[\w-]+\.\w+", recipe)
    patterns = ("model/*", "helper/*", "client/*.cc", "kernel/*.c")
    assert {module / name for name in listed} == {f for p in patterns for f in module.glob(p)}
    assert (module / "client/installation.h").is_file()


@pytest.mark.parametrize(
    ("place", "message"),
    [
        (".", "needs a folder of its own; give -o .*contrib/arrival-bridge"),
        ("contrib", "needs a folder of its own; give -o .*contrib/arrival-bridge"),
        ("contrib/bridge", "src/bridge: is another module"),
        ("src/core", "src/core: is another module"),
        ("contrib/my traffic", "cannot use this name"),
    ],
)
def test_a_wrong_place_is_refused(tree, place, message):
    before = sorted(tree.rglob("*"))
    with pytest.raises(bridge.BuildError, match=message):
        ns3.build(tree / place)
    assert sorted(tree.rglob("*")) == before


def test_a_second_copy_is_refused(tree):
    ns3.build(tree / "contrib/traffic")
    with pytest.raises(bridge.BuildError, match="contrib/traffic: already holds the adapter"):
        ns3.build(tree / "../ns-3-external-contrib/arrival-bridge")


def test_a_waf_tree_is_told_apart(tree, monkeypatch):
    monkeypatch.chdir(tree / "src")
    assert "a source tree of ns-3.48" in ns3.find() and "(build ns3 -o " in ns3.find()
    shutil.move(tree / "CMakeLists.txt", tree / "wscript")
    assert "(built with waf" in ns3.find()
    with pytest.raises(bridge.BuildError, match=r"built with waf.*3\.36 or later"):
        ns3.build(tree / "contrib/arrival-bridge")
    assert not (tree / "contrib").exists()


def test_without_ns3_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PKG_CONFIG_LIBDIR", str(tmp_path))
    monkeypatch.delenv("PKG_CONFIG_PATH", raising=False)
    monkeypatch.chdir(tmp_path)
    assert ns3.find() is None
    with pytest.raises(bridge.BuildError, match="libns3-dev"):
        ns3.build(tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_on_windows_a_library_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(ns3.sys, "platform", "win32")
    with pytest.raises(bridge.BuildError, match=r"contrib/arrival-bridge, or work under WSL"):
        ns3.build(tmp_path / "adapter")


def test_a_modules_headers_are_found_from_their_own_folders(tree):
    # ns-3 does not copy a header to include/ns3, but includes it from where it lies.
    headers = list(ns3.build(tree / "contrib/traffic").parent.glob("*/arrival-*.h"))
    assert "arrival-bridge-module.h" in [header.name for header in headers]
    for header in headers:
        for name in re.findall(r'#include "(?!ns3/)(.*)"', header.read_text()):
            assert header.with_name(name).exists(), f"{header.name} includes {name}"
