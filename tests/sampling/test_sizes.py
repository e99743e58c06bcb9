"""Sizes stay with their gaps on every way of drawing, and bad ones are refused."""

import pickle
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge as b
from bridge.sampling.export import file_digest
from bridge.sampling.validation import against_theory
from tests.in_process import run_command
from tests.models.examples import FOLDER, assert_refused, example

each_engine = pytest.mark.parametrize("engine", ["native", "python"])
PACKETS = b.Discrete([1518, 64, 594], [0.3, 0.5, 0.2])
ONE = b.Exponential()


@each_engine
@pytest.mark.parametrize("name", ["capp", "periodic", "bursts", "schedule"])
def test_adding_sizes_changes_no_gap(name, engine):
    model = example(name)
    drawn = b.Sized(model, PACKETS).arrivals(500, 3, 4, engine=engine)
    assert_array_equal(drawn.gaps, model.sample(500, 3, 4, engine=engine))
    assert_array_equal(drawn.times, np.cumsum(drawn.gaps))
    assert (model.arrivals(5).sizes is None) == (name != "bursts")


def test_listed_sizes_are_exact_and_have_their_shares():
    n = 200_000
    values, counts = np.unique(b.Sized(ONE, PACKETS).arrivals(n).sizes, return_counts=True)
    shares = np.array([0.5, 0.2, 0.3])
    assert values.tolist() == [64, 594, 1518]
    assert np.abs((counts / n - shares) / np.sqrt(shares * (1 - shares) / n)).max() < 4.5
    assert PACKETS.mean() == pytest.approx(606.2)


def test_every_model_in_a_tree_has_random_numbers_of_its_own():
    n, normal = 20_000, b.Lognormal(0, 0.1)
    once, twice = b.Sized(normal, normal), b.Sized(normal, b.Sized(normal, normal))
    rows = [normal.sample(n), once.arrivals(n).sizes, b.Sized(once, normal).arrivals(n).sizes]
    rows += [twice.arrivals(n, seed=1).sizes, normal.sample(n, seed=1)]
    assert np.abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 4.5 / np.sqrt(n)
    # Two senders with the same numbers would arrive together.
    assert b.Superposition([b.Superposition([ONE, ONE]), ONE]).sample(n).min() > 1e-9


@each_engine
@pytest.mark.parametrize("name", ["sized", "replay-sizes", "bursts"])
def test_sizes_stay_with_their_gaps_however_they_are_taken(name, engine):
    whole = example(name).arrivals(3000, 5, 6, engine=engine)
    source = example(name).stream(5, 6, engine=engine)
    for passed_over in (lambda: next(source), lambda: source.take(700), lambda: source.skip(33)):
        passed_over()
        for twin in (source.clone(), pickle.loads(pickle.dumps(source)), source):
            at = twin.position
            gaps, sizes = twin.take_sized(600)
            assert_allclose(gaps, whole.gaps[at : at + 600], rtol=1e-12)
            assert_array_equal(sizes, whole.sizes[at : at + 600])


@each_engine
def test_a_replay_gives_its_pairs_and_ends_with_the_shorter_model(engine):
    drawn = b.Replay([1, 0, 2], "loop", [10, 20, 30]).arrivals(until=4, engine=engine)
    assert (drawn.times.tolist(), drawn.sizes.tolist()) == ([1, 1, 3, 4, 4], [10, 20, 30, 10, 20])
    assert b.Sized(ONE, b.Replay([5, 6])).arrivals(9, engine=engine).sizes.tolist() == [5, 6]


@each_engine
def test_gaps_and_sizes_have_transforms_of_their_own(engine):
    model = b.Transformed(b.SizeTransformed(b.Sized(3, 100), "$ARRIVAL + 42"), "$ARRIVAL / 2")
    drawn = model.arrivals(2, engine=engine, size_transform="$ARRIVAL * 8")
    assert (drawn.gaps.tolist(), drawn.sizes.tolist()) == ([1.5, 1.5], [1136, 1136])
    assert (model.mean(), model.mean_size()) == pytest.approx((1.5, 142))


def test_the_kind_of_size_is_saved_and_reaches_every_part():
    model = example("superposition").with_provenance(trace="a").with_size_kind("payload")
    again = b.loads(b.dumps(model))
    assert (again.size_kind, again.provenance) == ("payload", {"trace": "a"})
    assert_array_equal(again.arrivals(99).sizes, example("superposition").arrivals(99).sizes)


def test_only_a_file_that_needs_it_has_format_2():
    replay = b.Replay([1.0])
    assert b'bridgeformat="1"' in b.dumps(b.Transformed(replay, "2 * $ARRIVAL"))
    for later in (b.Replay([1.0], sizes=[2]), b.ARTA(PACKETS, b.AR([0.5])), b.Sized(replay, 1)):
        assert b'bridgeformat="2"' in b.dumps(later)


def test_the_digest_is_the_length_and_the_crc():
    assert file_digest(b"123456789") == 9 << 32 | 0xCBF43926 == 9 << 32 | zlib.crc32(b"123456789")


def test_validation_finds_wrong_sizes():
    model = b.Sized(ONE, PACKETS)
    wrong = b.Sized(ONE, b.Discrete([1518, 64, 594], [0.31, 0.49, 0.2]))
    for sampler, failed in ((model, False), (wrong, True)):
        checks = against_theory(model, lambda n, s, of=sampler: of.arrivals(n, 1, s), 50_000)
        assert {c.name: c.passed for c in checks}["sizes: mean"] != failed


def nested(depth):
    return b.Superposition([nested(depth - 1)]) if depth else ONE


REFUSED = {
    "size 2 is -1; a size cannot be negative": lambda: b.Replay([1, 1], sizes=[1, -1]),
    "sizes holds nan": lambda: b.Replay([1], sizes=[np.nan]),
    "all sizes are 0": lambda: b.Replay([1], sizes=[0]),
    "at least one must be positive": lambda: b.Sized(ONE, 0),
    "sizes has 2 entries and gaps has 1": lambda: b.Replay([1], sizes=[1, 2]),
    "can be as low as -inf": lambda: b.Sized(ONE, b.Normal(500, 100)),
    "see Discrete.from_samples": lambda: b.Sized(ONE, [64, 1518]),
    "size_kind is 'bytes'": lambda: b.Sized(ONE, 1, "bytes"),
    "sizes cannot have a clock": lambda: b.Sized(ONE, example("daily-cycle")),
    "has no sizes; fit it to a trace": lambda: ONE.stream().take_sized(1),
    "bridge.Sized": ONE.mean_size,
    "this model has no sizes": lambda: ONE.arrivals(1, size_transform="1"),
    "gave the size -36": lambda: b.Sized(ONE, 64).arrivals(1, size_transform="$ARRIVAL - 100"),
    "gave the size inf": lambda: b.Sized(ONE, 64).arrivals(1, size_transform="$ARRIVAL / 0.0"),
    "two separate arrays": lambda: b.Sized(ONE, 1).stream().fill_sized(np.empty(2), np.empty(3)),
    "give n, or until": ONE.arrivals,
    "until is -1": lambda: ONE.arrivals(until=-1),
    "start holds inf": lambda: ONE.stream(start=np.inf),
    "gaps are zero or negative": lambda: b.Deterministic(0).arrivals(until=1),
    "a gap is not a number": lambda: ONE.arrivals(until=9, transform="sqrt(-$ARRIVAL)"),
    "nested too deeply": lambda: b.dumps(nested(16)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_say_why_in_one_line(message):
    assert_refused(REFUSED[message], message, b.BridgeError)


def test_negative_sizes_from_a_transform_are_not_exported(tmp_path):
    model = b.SizeTransformed(b.Sized(ONE, PACKETS), "$ARRIVAL - 100")
    with pytest.raises(b.BuildError, match="web: a size transform gave the size -36"):
        b.export({"web": model}, tmp_path / "library")
    assert not list(tmp_path.iterdir())


def test_the_command_writes_times_and_sizes_that_read_back(tmp_path):
    options = ["--until", 2, "--times", "--sizes", "--seed", 1, "-o", tmp_path / "a.csv"]
    assert run_command("sample", FOLDER / "sized.xml", *options).returncode == 0
    drawn = example("sized").arrivals(until=2, seed=1)
    trace = b.read_trace(tmp_path / "a.csv", quiet=True)
    assert_allclose(trace.gaps, drawn.gaps[1:], atol=1e-12)
    assert_array_equal(trace.sizes, drawn.sizes)


def test_the_command_says_how_to_get_sizes_and_keeps_the_old_file(tmp_path):
    (path := tmp_path / "out.npy").write_text("earlier")
    done = run_command("sample", FOLDER / "map.xml", "-n", 5, "--sizes", "-o", path)
    assert (done.returncode, done.stderr.count("\n"), path.read_text()) == (2, 1, "earlier")
    assert "map.xml: this model has no sizes; fit it" in done.stderr
