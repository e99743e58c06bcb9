"""Sizes, clocks and composed models keep their files, their arrivals and their interfaces."""

import subprocess
import zlib

import pytest
from numpy.testing import assert_allclose

from bridge.profido import tags
from bridge.sampling.compilers import find_compiler
from tests.in_process import run_command
from tests.promises import record, record_format2
from tests.promises.record_format2 import MODELS

ARRIVALS = record.recorded("arrivals")


@pytest.mark.parametrize("engine", ["native", "python"])
@pytest.mark.parametrize("name", ARRIVALS)
def test_a_saved_model_gives_its_recorded_gaps_and_sizes(name, engine):
    assert_allclose(record_format2.arrivals(name, engine), ARRIVALS[name], rtol=1e-9, atol=1e-9)


def test_every_tag_of_format_2_stands_in_a_recorded_model():
    text = "".join((MODELS / f"{name}.xml").read_text("utf-8") for name in ARRIVALS)
    later = [*(tags.ELEMENTS.keys() - tags.BY_TAG.keys()), "sizetransform", "sizekind"]
    assert [tag for tag in later if f"<{tag}>" not in text] == []


def test_every_name_parameter_and_flag_added_since_the_first_release_still_serves():
    promised = record.recorded("interface2")
    assert "until=" in promised["bridge.Model.arrivals"]
    assert {"NED function arrivalSize", "NED parameter ArrivalProcess.sizes"} <= set(promised)
    assert record.broken(promised, record_format2.interface()) == []


def test_a_program_with_sizes_and_a_clock_builds_and_gives_them(tmp_path, monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O0")
    files = [MODELS / "sized.xml", MODELS / "daily-cycle.xml"]
    assert run_command("export", *files, "-o", tmp_path).returncode == 0
    strict = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-I", tmp_path]
    links = ["-L", tmp_path, f"-Wl,-rpath,{tmp_path}", "-larrivals", "-lm", "-o", tmp_path / "user"]
    subprocess.run([*find_compiler("C"), *strict, record.HERE / "sized.c", *links], check=True)
    printed = subprocess.run([tmp_path / "user"], capture_output=True, check=True).stdout.split()
    content = files[0].read_bytes()
    assert printed[:2] == [b"frame", b"%d" % (len(content) << 32 | zlib.crc32(content))]
    expected = [*ARRIVALS["sized"][0][:3], *ARRIVALS["sized"][1][:3], ARRIVALS["daily-cycle"][1][0]]
    assert_allclose(list(map(float, printed[2:])), expected, rtol=1e-9)
