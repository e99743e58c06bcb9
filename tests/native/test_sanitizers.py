"""The kernel under AddressSanitizer and UBSan, on every engine and vector path."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bridge as b
from bridge.sampling.compilers import find_compiler
from bridge.sampling.export import FLAGS, write_sources
from bridge.sampling.plans import Engine, plan_of
from tests.models.examples import NAMES, example

COUNT, SEED, STREAM = 5000, 11, 12
SANITIZE = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


@pytest.fixture(scope="module")
def models():
    """The examples, and models that fill the kernel's fixed arrays."""
    return {name: example(name) for name in NAMES} | {
        "once": b.Transformed(b.Replay(np.arange(300), "once"), "int($ARRIVAL) % 7 + 0.5"),
        "loop": b.Replay([2.0], "loop"),
        "longest filter": b.ARIMA(np.full(64, 0.01), 0.3, np.ones(64)),
        "most modes": b.MultiScale(np.full(32, 0.02), np.geomspace(2, 1e9, 32), np.full(24, 1e-3)),
        "most sums": b.ARIMA(d=4),
        "long series": b.CHEP(b.HyperErlang([0.5, 0.5], [1, 300], [1, 1]), b.AR([0.5])),
        "many states": b.MMPP(np.ones((40, 40)) - 40 * np.eye(40), np.arange(40)),
        "most senders": b.Superposition([b.Periodic(1, 0.1)], [1024]),
        "one sender": b.Superposition([b.Sized(1, 2)]),
        "full of bursts": b.Bursts(b.Bursts(100, 50, 0.01), b.Pareto(1.1, 1), b.Sized(0.1, 1)),
        "many cycles a gap": b.TimeVarying(b.Pareto(1.1, 1), [0, 1, 0], period=1e-6),
        "sizes that end": b.Sized(b.Exponential(), b.Replay([1, 2, 3])),
        "whole turn": b.TES(b.Geometric(0.5), -1, 0, -1, 0),
    }


@pytest.fixture(scope="module")
def program(models, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sanitized")
    command = [*find_compiler("C"), *FLAGS, "-O1", "-g1", "-Werror", "-pthread", *SANITIZE]
    (folder / "empty.c").write_text("int main(void) { return 0; }\n")
    if subprocess.run([*command, "empty.c"], cwd=folder, capture_output=True).returncode:
        pytest.skip("the C compiler has no AddressSanitizer or UBSan")
    (folder / "empty.c").unlink()
    write_sources(models, folder)
    sources = [Path(__file__).with_name("streams.c"), *folder.glob("*.c")]
    subprocess.run([*command, "-I", folder, *sources, "-o", folder / "streams", "-lm"], check=True)
    return folder / "streams"


def test_every_engine_is_covered(models):
    def engines(plan):
        return {plan["engine"]}.union(*map(engines, plan.get("children", ())))

    assert set().union(*(engines(plan_of(model)) for model in models.values())) == set(Engine)


@pytest.mark.parametrize("path", ["scalar", "avx2", "widest"])
def test_the_c_program_is_clean_and_gives_pythons_samples(program, models, path):
    done = subprocess.run(
        [program], capture_output=True, env=os.environ | {"ARRIVAL_BRIDGE_PATH": path}
    )
    assert (done.returncode, done.stderr.decode()) == (0, "")
    rows = np.frombuffer(done.stdout).reshape(len(models), COUNT)
    for (name, model), row in zip(models.items(), rows, strict=True):
        assert_array_equal(row[: model.length], model.sample(COUNT, SEED, STREAM), name)
