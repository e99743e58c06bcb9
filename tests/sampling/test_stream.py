import copy
import gc
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge as b
from bridge.sampling.native import vector_path
from tests.models.examples import FOLDER, NAMES, example

each_engine = pytest.mark.parametrize("engine", ["native", "python"])


@pytest.mark.parametrize("path", ["neon", "avx2", "avx512"])
def test_a_vector_path_gives_the_bits_of_the_scalar_one(path, monkeypatch):
    def bits(wanted):
        monkeypatch.setenv("ARRIVAL_BRIDGE_PATH", wanted)
        if vector_path() != wanted:
            pytest.skip(f"this processor has no {wanted}")
        sources = [example(name).stream(3, 9) for name in NAMES]
        return [source.take(n).tobytes() for source in sources for n in (1, 3, 77, 20_001)]

    assert bits(path) == bits("scalar")


@each_engine
@pytest.mark.parametrize("name", ["map", "capp", "arima", "ssmp-base", "tes-minus", "replay"])
def test_clones_pickles_and_restored_streams_go_on_alike(name, engine):
    expected = example(name).sample(400, 5, 6, engine=engine)
    source = example(name).stream(5, 6, engine=engine)
    source.skip(100)
    assert next(source) == pytest.approx(expected[100], rel=1e-12)
    mark = source.clone()
    twins = [copy.copy(source), copy.deepcopy(source), pickle.loads(pickle.dumps(source))]
    source.take(1000)
    source.restore(mark)
    for twin in [source, mark, *twins]:
        assert twin.position == 101
        assert_allclose(twin.take(299), expected[101:], rtol=1e-12)


def test_a_stream_outlives_its_model_and_its_original():
    expected = b.Gamma(2, 3).sample(1000, seed=1)
    twin = b.Gamma(2, 3).stream(seed=1).clone()
    gc.collect()
    b.Gamma(5, 1).sample(1000)
    assert_array_equal(twin.take(1000), expected)


def test_threads_may_share_a_model_that_has_no_plan_yet():
    model = b.load(FOLDER / "ssmp-base.xml")
    with ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda s: model.sample(20_000, 1, s), range(8)))
    assert_array_equal(rows, [example("ssmp-base").sample(20_000, 1, s) for s in range(8)])


def test_threads_that_share_a_stream_get_each_sample_once():
    source = example("map").stream()
    with ThreadPoolExecutor(4) as pool:
        blocks = list(pool.map(lambda n: [*source.take(n), next(source)], [4999] * 40))
    assert_array_equal(np.sort(np.ravel(blocks)), np.sort(example("map").sample(200_000)))


@each_engine
def test_an_antithetic_stream_is_the_mirror_image(engine):
    model = b.ARTA(b.Uniform(0, 1), b.ARMA([0.9], [0.3]))
    plain, mirrored = (model.sample(300, 1, engine=engine, antithetic=a) for a in (False, True))
    assert_allclose(plain + mirrored, 1, rtol=1e-10)


@each_engine
def test_a_given_transform_follows_the_models_own(engine):
    found = example("ar").sample(50, engine=engine, transform="-$ARRIVAL * 1ms")
    assert_allclose(found, example("ar").sample(50) / -1000, rtol=1e-9)


def test_counts_and_seeds_in_any_whole_form():
    model = example("map")
    assert_array_equal(model.sample(1e2, np.uint64(7), np.int8(1)), model.sample(100, 7.0, True))
    assert model.sample(0).shape == (0,)
    assert "seed=7" in repr(model.stream(7))


ONE = b.Exponential()
REFUSED = {
    "seed is -1": lambda: ONE.stream(-1),
    "seed is None": lambda: ONE.stream(None),
    "stream is 18446744073709551616": lambda: ONE.stream(0, 2**64),
    "n is 1.5": lambda: ONE.sample(1.5),
    "do not fit in memory": lambda: ONE.sample(2**59),
    "engine is 'c'": lambda: ONE.sample(1, engine="c"),
    "no antithetic stream": lambda: example("map").stream(antithetic=True),
    "a str is not a model": lambda: b.Stream("model.xml"),
    "flat, contiguous": lambda: ONE.stream().fill(np.empty(8)[::2]),
    "writeable": lambda: ONE.stream().fill(np.frombuffer(bytes(16))),
    "array of float64": lambda: ONE.stream().fill([0.0]),
    "restore needs": lambda: ONE.stream().restore(5),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(b.BridgeError, match=message):
        REFUSED[message]()


def test_the_usual_models_start_without_the_slow_imports():
    script = (
        "import sys, bridge\n"
        "for path in sys.argv[1:]: bridge.load(path).sample(1)\n"
        "print([n for n in ('scipy.special', 'scipy.stats', 'scipy.linalg') if n in sys.modules])"
    )
    names = ["arta-extended", "arta-multiscale", "fgn", "map", "chep", "capp", "ssmp-geo"]
    command = [sys.executable, "-c", script, *(FOLDER / f"{name}.xml" for name in names)]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "[]\n"
