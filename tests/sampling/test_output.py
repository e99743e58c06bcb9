"""The `sample` command, and output that is whole or absent."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from bridge.files import whole_file, whole_folder
from bridge.sampling.output import write_samples
from tests import in_process
from tests.models.examples import FOLDER, example
from tests.support import run_command

SAMPLE = [sys.executable, "-m", "bridge", "sample", FOLDER / "map.xml"]


def test_the_command_passes_on_every_option():
    options = ["--seed", 2**64 - 1, "--stream", 3, "--engine", "python", "--antithetic"]
    done = run_command("sample", FOLDER / "arta.xml", "-n", 9, *options, "--transform", "-$ARRIVAL")
    expected = -example("arta").sample(9, 2**64 - 1, 3, antithetic=True)
    assert_allclose(list(map(float, done.stdout.splitlines())), expected, rtol=1e-9)


@pytest.mark.parametrize(("name", "read"), [("é 1.txt", np.loadtxt), ("gaps.NPY", np.load)])
def test_a_file_holds_every_digit(name, read, tmp_path):
    write_samples(example("map").stream(1), 70_000, tmp_path / name)
    assert_array_equal(read(tmp_path / name), example("map").sample(70_000, 1))


@pytest.mark.parametrize("until", [0, 40])
def test_an_array_may_hold_the_sizes_of_a_stretch_of_time(until, tmp_path):
    write_samples(example("sized").stream(1), None, tmp_path / "a.npy", until=until, sizes=True)
    drawn = example("sized").arrivals(until=until, seed=1)
    assert_array_equal(np.load(tmp_path / "a.npy"), np.column_stack([drawn.gaps, drawn.sizes]))


def test_memory_does_not_grow_with_the_count(tmp_path):
    source = example("map").stream()
    tracemalloc.start()
    write_samples(source, 2_000_000, tmp_path / "gaps.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "gaps.npy").stat().st_size / 4


def test_a_replay_that_ends_says_so(tmp_path):
    bridge.Replay([1, 2, 3]).save(tmp_path / "m.xml")
    done = in_process.run_command("sample", "m.xml", "-n", 10, "-o", "out.npy", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "m.xml: the replayed trace ends after 3 gaps\n")
    assert_array_equal(np.load(tmp_path / "out.npy"), [1, 2, 3])


def test_a_reader_that_leaves_early_gets_no_traceback():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*SAMPLE, "-n", str(10**12)], **pipes) as process:
        assert float(process.stdout.readline()) == example("map").sample(1)[0]
        process.stdout.close()
        assert process.stderr.read() == b""


def test_dev_stdout_does_not_replace_a_file_that_is_appended_to(tmp_path):
    (tmp_path / "log").write_text("7\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.run([*SAMPLE, "-n", "2", "-o", "/dev/stdout"], stdout=log, check=True)
    assert_array_equal(np.loadtxt(tmp_path / "log"), [7, *example("map").sample(2)])


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "out"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "earlier")


def test_a_link_and_the_files_mode_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(mode=0o600)
    link.symlink_to(real)
    with whole_file(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


@pytest.mark.parametrize("place", ["absent/out", ".", "x" * 300])
def test_a_place_that_cannot_be_written(place, tmp_path):
    with pytest.raises(bridge.BridgeError, match="cannot be written"):
        example("map").save(tmp_path / place)


def test_no_file_moves_into_a_folder_unless_all_can(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(bridge.BridgeError, match="directory"), whole_folder(tmp_path) as draft:
        (draft / "a").touch()
        (draft / "b").touch()
    assert [entry.name for entry in tmp_path.iterdir()] == ["b"]
