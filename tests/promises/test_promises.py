"""What users may rely on from release to release. record.py adds to the records."""

import subprocess

import pytest
from numpy.testing import assert_allclose

import bridge
from bridge.profido import tags
from bridge.sampling.compilers import find_compiler
from tests.promises import record

MODELS = record.HERE / "models"
SAMPLES = record.recorded("samples")


@pytest.mark.parametrize("engine", ["native", "python"])
@pytest.mark.parametrize("name", SAMPLES)
def test_a_saved_model_gives_its_recorded_samples(name, engine):
    assert_allclose(record.samples(name, engine), SAMPLES[name], rtol=1e-9, atol=1e-9)


def test_every_tag_stands_in_a_recorded_model():
    text = "".join((MODELS / f"{name}.xml").read_text("utf-8") for name in SAMPLES)
    assert [
        tag for tag in [*tags.BY_TAG, "transform", "provenance"] if f"<{tag}>" not in text
    ] == []


def test_a_program_against_the_header_builds_as_c_and_as_cpp(tmp_path, monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O0")
    bridge.export({"map": bridge.load(MODELS / "map.xml")}, tmp_path)
    strict = ["-Wall", "-Wextra", "-Wpedantic", "-Werror", "-I", tmp_path, "-o", tmp_path / "user"]
    links = ["-L", tmp_path, f"-Wl,-rpath,{tmp_path}", "-larrivals", "-lm"]
    for language in (["-std=c99"], ["-x", "c++", "-std=c++11"]):
        compiler = find_compiler("C++" if "c++" in language else "C")
        subprocess.run(
            [*compiler, *language, *strict, record.HERE / "program.c", *links], check=True
        )
        printed = subprocess.run([tmp_path / "user"], capture_output=True, check=True).stdout
        assert_allclose(list(map(float, printed.split())), SAMPLES["map"][0][:4], rtol=1e-9)


def test_every_recorded_name_parameter_and_flag_still_serves():
    promised = record.recorded("interface")
    assert "--seed=" in promised["arrival-bridge sample"]
    assert record.broken(promised, record.interface()) == []


@pytest.mark.parametrize(
    ("new", "serves"),
    [
        ("n seed= * engine=", True),
        ("n= seed= stream= * engine= more=", True),
        ("n seed= engine=", True),
        ("n seed=", False),
        ("count seed= * engine=", False),
        ("n seed * engine=", False),
        ("n stream= seed= * engine=", False),
        ("n * seed= engine=", False),
        ("n seed= * engine= more", False),
    ],
)
def test_additions_pass_and_breaks_do_not(new, serves):
    assert record.still_serves(["n", "seed=", "*", "engine="], new.split()) == serves
