import numpy as np
import pytest
from scipy import stats

import bridge
from bridge.sampling.slots import SlotStream, slots_to_gaps
from tests.in_process import run_command


def counts_of(gaps, slot, slots):
    return np.bincount((np.cumsum(gaps, dtype=np.longdouble) / slot).astype(int), minlength=slots)


def test_even_placement_by_hand():
    assert np.cumsum(slots_to_gaps([2, 0, 1], slot=4)) == pytest.approx([1, 3, 10])


def test_a_constant_rate_gives_constant_gaps():
    gaps = slots_to_gaps([37.0] * 10_000, slot=0.01, per="second")
    assert gaps[1:] == pytest.approx(np.full(3699, 1 / 37), rel=1e-9)


@pytest.mark.parametrize("placement", ["even", "random"])
def test_whole_counts_are_kept(placement):
    counts = np.random.default_rng(1).poisson(3, 10_000)
    counts[5000] = 1_500_000
    gaps = slots_to_gaps(counts, slot=0.5, placement=placement)
    assert gaps.min() >= 0
    assert np.array_equal(counts_of(gaps, 0.5, counts.size), counts)


def test_poisson_placement_of_a_constant_rate_is_a_poisson_process():
    def p_value(placement):
        gaps = slots_to_gaps([2.0] * 10_000, placement=placement)
        return stats.kstest(gaps, stats.expon(scale=0.5).cdf).pvalue

    assert p_value("poisson") > 0.001 > p_value("random")


def test_rules_for_negative_values():
    values = [2, -3, 1, 4]
    with pytest.warns(bridge.BridgeWarning, match="raises the mean"):
        assert counts_of(slots_to_gaps(values), 1, 4).tolist() == [2, 0, 1, 4]
    assert counts_of(slots_to_gaps(values, negative="carry"), 1, 4).tolist() == [2, 0, 0, 2]
    with pytest.raises(bridge.TraceError, match="slot 2 has -3"):
        slots_to_gaps(values, negative="error")


def test_carry_keeps_the_mean_over_many_blocks():
    values = 0.3 + bridge.fgn(30_000, 0.8)
    due = np.maximum.accumulate(np.maximum(np.cumsum(values), 0))
    made = np.cumsum(counts_of(slots_to_gaps(values, negative="carry"), 1, values.size))
    assert np.abs(made - due).max() <= 0.5


@pytest.mark.parametrize("placement", ["even", "random", "poisson"])
def test_a_stream_gives_the_gaps_of_its_array_in_any_block_size(placement):
    model = bridge.FGN(0.8, variance=4, mean=3)
    rules = {"slot": 0.1, "placement": placement, "negative": "carry", "seed": 3}
    stream = SlotStream(model.stream(seed=1), **rules)
    parts = [stream.take(1), [next(stream)], stream.take(0), stream.take(29_998)]
    whole = slots_to_gaps(model.sample(40_960, seed=1), **rules)
    assert np.array_equal(np.concatenate(parts), whole[:30_000])


def test_a_source_that_never_sends_is_an_error_and_not_a_hang(monkeypatch):
    monkeypatch.setattr("bridge.sampling.slots._LONGEST_SILENCE", 10**6)
    with pytest.raises(bridge.TraceError, match="no arrival"):
        SlotStream(bridge.Deterministic(0.0).stream()).take(1)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([1, np.nan], {}, "slot 2 has nan"),
        ([1, 5e8], {}, "slot 2 has 5e"),
        ([1e8] * 100, {}, "too many"),
        ([[1, 2]], {}, "one column"),
        (["many"], {}, "not numbers"),
        ([1], {"slot": 0}, "above 0"),
        ([1], {"placement": "burst"}, "choose from even, random, poisson"),
    ],
)
def test_bad_input(values, options, words):
    with pytest.raises(bridge.TraceError, match=words):
        slots_to_gaps(values, **options)


def test_command_on_counts(tmp_path):
    (tmp_path / "counts.txt").write_text("2\n0\n1\n")
    done = run_command("slots", tmp_path / "counts.txt", "--slot", 4)
    assert list(map(float, done.stdout.split())) == [1, 2, 7]


def test_command_on_a_model(tmp_path):
    model = bridge.FGN(0.8, variance=100, mean=500)
    model.save(tmp_path / "rate.xml")
    arguments = ["slots", tmp_path / "rate.xml", "--slot", 0.01, "--per", "second"]
    refused = run_command(*arguments)
    assert refused.returncode == 2
    assert "-n" in refused.stderr
    run_command(*arguments, "-n", 1000, "--seed", 2, "-o", tmp_path / "gaps.npy", check=True)
    expected = SlotStream(model.stream(seed=2), 0.01, per="second").take(1000)
    assert np.array_equal(np.load(tmp_path / "gaps.npy"), expected)
