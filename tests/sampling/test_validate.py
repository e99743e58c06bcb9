import json
import shutil

import numpy as np
import pytest

from bridge.sampling import Arrivals
from bridge.sampling.library import Library
from bridge.sampling.validation import distance, validate
from bridge.server import Client, private_server
from tests.in_process import run_command
from tests.models.examples import FOLDER, NAMES, example


@pytest.fixture(scope="module")
def client():
    with private_server() as endpoint, Client(endpoint) as connected:
        yield connected


@pytest.mark.parametrize("name", NAMES)
def test_every_example_passes_on_every_route(name, exported, client):
    model, library = example(name), Library(exported)

    def served(n, s):
        source = client.stream(model, seed=1, stream=s, start=40_000.5)
        return Arrivals(*source.take_sized(n)) if model.has_sizes else Arrivals(source.take(n))

    routes = {"library": lambda n, s: library.arrivals(name, n, 1, s, 40_000.5), "server": served}
    checks = validate(model, routes, n=20_000, seed=1, stream=2, start=40_000.5)
    assert [check for check in checks if not check.passed] == []
    compared = [check.found for check in checks if check.name.startswith(tuple(routes))]
    assert compared == [0, 0] * (1 + model.has_sizes)
    assert len(checks) > 3 * (1 + model.has_sizes) or name == "arima"


def test_the_command_builds_its_own_library_and_prints_a_table(monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O0")
    done = run_command("validate", FOLDER / "capp.xml", "-n", 20_000)
    rows = done.stdout.splitlines()[1:]
    assert (done.returncode, done.stderr) == (0, "")
    assert [row.split()[0] for row in rows[:3]] == ["kernel", "library", "server"]
    assert rows[-1].startswith("autocorrelation 10")
    assert {row.split()[-1] for row in rows} == {"ok"}


def test_it_fails_on_a_library_from_a_slightly_different_model(exported, tmp_path):
    file = shutil.copy(FOLDER / "map.xml", tmp_path / "faster.xml")
    done = run_command("validate", file, "-n", 2000, "--library", exported, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["passed"]) == (1, False)
    assert [c["name"] for c in result["checks"] if not c["passed"]] == ["library against kernel"]


def test_a_library_without_the_model_and_a_file_that_is_no_library(exported, tmp_path):
    file = shutil.copy(FOLDER / "map.xml", tmp_path / "other.xml")
    for library, cause in ((exported, "has no model 'other'"), (file, "not an exported library")):
        done = run_command("validate", file, "--library", library)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
        assert cause in done.stderr


@pytest.mark.parametrize("found", [[1.0], [1.0, np.nan], [1.0, np.inf]])
def test_a_missing_or_undefined_sample_is_a_mismatch(found):
    assert distance(np.array(found), np.array([1.0, 2.0]), spread=1.0) == np.inf
