import re
import shutil
import subprocess

import pytest
from numpy.testing import assert_array_equal

import bridge
from bridge.sampling.library import Library
from tests.in_process import run_command
from tests.models.examples import FOLDER, NAMES, example


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_the_library_needs_libm_alone_and_shows_its_own_names_alone(exported):
    library = exported / "libarrivals.so"
    needed = re.findall(r"NEEDED.*\[(\w+)", output_of(tool("readelf"), "-d", library))
    assert "libm" in needed
    assert set(needed) <= {"libm", "libc", "ld"}
    symbols = output_of(tool("nm"), "-D", "--defined-only", "-j", library).split()
    assert [name for name in symbols if not name.startswith(("ab_", "_"))] == []
    assert set(symbols) >= set(re.findall(r"\b(ab_\w+)\(", (exported / "arrivals.h").read_text()))


def test_any_stem_can_name_a_model(exported):
    library, odd = Library(exported), 'dé"bit */ 1'
    assert library.names() == [*NAMES, "faster", odd]
    assert_array_equal(library.sample(odd, 100), example("map").sample(100))


def test_cmake_builds_a_library_with_the_same_bits(exported, tmp_path):
    output_of(tool("cmake"), "-S", exported, "-B", tmp_path)
    output_of("cmake", "--build", tmp_path)
    for name in NAMES:
        assert_array_equal(Library(tmp_path).sample(name, 999, 1), example(name).sample(999, 1))


def test_the_command_replaces_an_earlier_export_and_keeps_other_files(
    exported, tmp_path, monkeypatch
):
    monkeypatch.setenv("CFLAGS", "-O0")
    folder = shutil.copytree(exported, tmp_path / "a é")
    (folder / "main.c").write_text("mine")
    file = shutil.copy(FOLDER / "chep.xml", tmp_path / "vidéo 1.xml")
    done = run_command("export", file, FOLDER / "map.xml", "-o", folder)
    assert (done.returncode, done.stdout) == (0, f"{folder / 'libarrivals.so'}\n")
    assert Library(folder).names() == ["vidéo 1", "map"]
    assert_array_equal(Library(folder).sample("vidéo 1", 999), example("chep").sample(999))
    assert (folder / "main.c").read_text() == "mine"


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("CC", "false", "false failed"),
        ("CC", "no-such-compiler", r"\(from CC\) was not found"),
        ("CFLAGS", "-DA='", "cannot be split"),
    ],
)
def test_a_failed_export_changes_nothing(exported, tmp_path, monkeypatch, variable, value, cause):
    shutil.copytree(exported, tmp_path / "old")
    before = contents(tmp_path)
    monkeypatch.setenv(variable, value)
    for folder in (tmp_path / "old", tmp_path / "new" / "deeper"):
        with pytest.raises(bridge.BuildError, match=cause):
            bridge.export({"map": example("map")}, folder)
    assert contents(tmp_path) == before


def test_a_projects_own_files_are_not_overwritten(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text("project(mine)")
    before = contents(tmp_path)
    with pytest.raises(bridge.BuildError, match=r"CMakeLists\.txt: is not from an export"):
        bridge.export({"map": example("map")}, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("models", [{}, example("map"), {"": example("map")}, {"a": "a.xml"}])
def test_export_needs_named_models(models, tmp_path):
    with pytest.raises(bridge.BuildError):
        bridge.export(models, tmp_path)


def test_two_files_with_one_stem_are_refused(tmp_path):
    twin = shutil.copy(FOLDER / "chep.xml", tmp_path / "map.xml")
    done = run_command("export", FOLDER / "map.xml", twin, "-o", tmp_path / "out")
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "has the same stem" in done.stderr
