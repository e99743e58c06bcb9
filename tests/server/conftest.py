import tempfile
from pathlib import Path

import pytest

from bridge.server import Client
from bridge.simulators.compiler import compile_with_client
from tests.server.harness import (
    FORMAT_2,
    MODEL,
    MODELS,
    Program,
    export_with_files,
    needs_compiler,
    serving,
)

PROCESSES = """
import itertools, time
import bridge, numpy

def mixed(rng):
    while True:
        yield rng.random()
        yield rng.random(3)

def three(rng):
    return [1, 2.5, float("inf")]

def million(rng):
    yield numpy.arange(1_000_001.0)

def broken(rng):
    yield from [1.0] * 1000
    yield 1 / 0

def silent(rng):
    yield None

def asleep(rng):
    time.sleep(3600)
    yield 1.0

from bridge.server import sized

@sized("ip")
def packets(rng):
    yield 0.5, 40
    yield numpy.arange(1000.0), numpy.arange(1000) + 100

@sized()
def uneven(rng):
    yield [1.0, 2.0], [64]

functions = (mixed, three, million, broken, silent, asleep, packets, uneven)
PROCESSES = {f.__name__: f for f in functions}
PROCESSES["poisson"] = bridge.Exponential(2.0)
"""


@pytest.fixture
def place():
    """An endpoint with no server yet. pytest's own folders are too long for a socket."""
    with tempfile.TemporaryDirectory() as folder:
        yield f"ipc://{folder}/s"


@pytest.fixture(scope="session")
def endpoint(tmp_path_factory):
    """A shared server, with named processes."""
    file = tmp_path_factory.mktemp("server") / "processes.py"
    file.write_text(PROCESSES)
    with serving("--bind", "tcp://127.0.0.1:*", "--models", file) as server:
        yield server.endpoint


@pytest.fixture
def client(endpoint):
    with Client(endpoint, timeout=60) as client:
        yield client


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("modèles à part") / "web.v2.xml"
    MODEL.save(path)
    return path


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The models' files, and the library that `export` makes of them."""
    return export_with_files(MODELS | FORMAT_2, tmp_path_factory.mktemp("bibliothèque à part"))


@pytest.fixture(scope="session")
def library(folder):
    return folder / "libarrivals.so"


@pytest.fixture(params=["private", "endpoint", "library"])
def way(request):
    """The words that choose where `draw` gets its samples."""
    if request.param == "private":
        return {}
    return {request.param: request.getfixturevalue(request.param)}


@pytest.fixture(scope="session")
def draw(tmp_path_factory):
    """The C++ client, as the program draw.cc."""
    needs_compiler()
    program = tmp_path_factory.mktemp("draw") / "draw"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CXXFLAGS", "-Werror -O0")  # tests/ns3 has the client optimised
        compile_with_client([Path(__file__).with_name("draw.cc")], program, shared=False)
    return Program(program)
