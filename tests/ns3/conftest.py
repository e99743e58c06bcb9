import subprocess
from pathlib import Path

import pytest

from bridge.simulators import ns3
from bridge.simulators.compiler import find_compiler
from tests.ns3.models import MODELS
from tests.server.harness import FORMAT_2, Program, export_with_files, needs_compiler


@pytest.fixture(scope="session")
def compile_program(tmp_path_factory):
    """Builds the adapter, and gives a function that builds a simulation against it."""
    needs_compiler()
    if ns3.installation((*ns3.MODULES, "applications", "point-to-point")) is None:
        pytest.skip("ns-3 is not installed")
    folder = tmp_path_factory.mktemp("ns-3 à part")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CXXFLAGS", "-Werror")
        ns3.build(folder)

    def compile_program(source):
        program = folder / source.stem
        flags = ["-Wall", "-Wextra", "-Werror", "-Wl,--as-needed", f"@{folder}/flags"]
        subprocess.run([*find_compiler(), source, "-o", program, *flags], check=True)
        return program

    return compile_program


@pytest.fixture(scope="session")
def probe(compile_program):
    return Program(compile_program(Path(__file__).with_name("probe.cc")))


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The models' files, and libarrivals.so with all of them."""
    return export_with_files(MODELS | FORMAT_2, tmp_path_factory.mktemp("models"))
