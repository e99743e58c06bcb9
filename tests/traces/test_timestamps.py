"""Order, ties, jitter, the window, and telling gaps from time stamps."""

import numpy as np
import pytest
from scipy import signal, stats

from bridge import BridgeWarning, TraceError, read_trace
from tests.traces.samples import GAPS, ISO, MICROS, SIZES, STRICT, gaps_of, lines, pcap

pytestmark = STRICT


def poisson(n, mean, seed=1):
    """Microseconds since 1970."""
    gaps = np.random.default_rng(seed).exponential(mean * 1e6, n).astype(np.int64) + 1
    return MICROS[0] + np.cumsum(gaps)


@pytest.mark.parametrize("mean", [1e-4, 0.1, 86400])
@pytest.mark.parametrize("origin", [0, MICROS[0]])
def test_swapped_neighbours_are_sorted_and_counted(read, mean, origin):
    stamps = poisson(200, mean) - origin
    order = np.arange(200)
    for index in (0, 50, 120, 198):
        order[[index, index + 1]] = index + 1, index
    trace = read(lines("{},{}", stamps[order], np.array(SIZES)[order], header="t_us,size"))
    assert trace.gaps.tolist() == gaps_of(stamps.tolist(), 10**6)
    assert trace.sizes.tolist() == SIZES
    assert "4 out of order, sorted" in trace.note


def test_interfaces_written_in_turns_are_sorted(read):
    stamps = poisson(20_000, 1e-3)
    turn = stamps // 250_000 * 2 + np.arange(len(stamps)) % 2
    trace = read(pcap(stamps[np.argsort(turn, kind="stable")].tolist()))
    assert trace.gaps.tolist() == gaps_of(stamps.tolist(), 10**6)


def test_stamps_that_step_down_often_but_never_far_are_stamps():
    stamps = np.cumsum(np.ones(5000)) + np.random.default_rng(1).uniform(0, 6, 5000)
    assert np.array_equal(read_trace(stamps).gaps, np.diff(np.sort(stamps)))


@pytest.mark.parametrize(
    ("n", "mean", "back"),
    [(1000, 1e-3, 0.4), (10, 1, 8), (10_000, 0.01, 10), (5000, 20, 3600), (200, 1, 10**9)],
)
@pytest.mark.parametrize("origin", [0, MICROS[0]])
def test_a_clock_that_jumps_back_names_the_row(read, n, mean, back, origin):
    stamps = poisson(n, mean) - origin
    stamps[n // 2 :] -= int(back * 1e6)
    text = lines("{}", stamps)
    with pytest.raises(TraceError, match=f"trace:{n // 2 + 1}: the clock jumps back by .*--sort"):
        read(text, unit="us")
    if back < 10**9:
        assert read(text, unit="us", sort=True).gaps.tolist() == gaps_of(
            sorted(stamps.tolist()), 10**6
        )


@pytest.mark.parametrize(
    ("index", "wild", "row"), [(1, 0, 2), (100, 0, 101), (199, 0, 200), (100, 4 * 10**15, 102)]
)
def test_one_wild_stamp_is_an_error(read, index, wild, row):
    stamps = list(MICROS)
    stamps[index] = wild
    with pytest.raises(TraceError, match=f"packet {row}: the clock jumps back"):
        read(pcap(stamps))


def test_shuffled_stamps_are_no_gaps(read):
    with pytest.raises(TraceError, match="jumps back"):
        read(lines("{}", np.random.default_rng(1).permutation(MICROS)))


def correlated(random, n):
    return np.exp(signal.lfilter([0.045], [1, -0.999], random.normal(size=n)))


@pytest.mark.parametrize(
    "make",
    [
        lambda random, n: random.exponential(size=n),
        lambda random, n: random.pareto(1.0, n),
        lambda random, n: random.exponential(size=n) * np.linspace(1, 50, n),
        lambda random, n: random.geometric(0.7, n).astype(float),
        lambda random, n: np.full(n, 0.25),
        lambda random, n: np.resize([0.1, 0.2, 0.9], n),
        correlated,
    ],
)
@pytest.mark.parametrize("n", [30, 10_000])
def test_gaps_are_never_taken_for_stamps(make, n):
    for seed in range(30):
        gaps = make(np.random.default_rng(seed), n)
        try:
            assert np.array_equal(read_trace(gaps).gaps, gaps)
        except TraceError as refusal:
            assert make is correlated and "--kind gaps" in str(refusal)


@pytest.mark.parametrize(
    "values", [GAPS, MICROS, np.sqrt(MICROS[::-1]), np.array(MICROS, "M8[us]")]
)
def test_the_callers_array_is_neither_shared_nor_changed(values):
    array = np.array(values)
    gaps = read_trace(array, kind="gaps" if values is GAPS else "times").gaps
    assert not np.shares_memory(gaps, array) and np.array_equal(array, values)


def test_subtraction_in_pieces_has_no_seams():
    stamps = poisson(200_000, 0.01)
    assert np.array_equal(read_trace(stamps).gaps, np.diff(stamps) / 1e6)


def test_batches_under_a_fine_clock_are_ties_and_no_more(read):
    trace = read(lines("{}", np.repeat(MICROS, 3)))
    assert trace.gaps[2::3].tolist() == GAPS
    assert np.count_nonzero(trace.gaps == 0) == 400 and "400 ties" in trace.note


def test_jitter_makes_poisson_arrivals_whole_again(read):
    """Given their counts, Poisson arrivals are uniform within each tick, as jitter makes them."""
    seconds = poisson(20_000, 0.2) // 10**6
    with pytest.warns(BridgeWarning, match="coarse.* 1 s.*--jitter"):
        coarse = read(lines("{}", seconds))
    assert coarse.gaps.tolist() == gaps_of(seconds.tolist(), 1)
    jittered = read(lines("{}", seconds), jitter=0).gaps
    assert stats.kstest(jittered, "expon", (0, 0.2)).pvalue > 0.001
    assert stats.kstest(coarse.gaps, "expon", (0, 0.2)).pvalue < 1e-100
    assert np.abs(np.cumsum(jittered - coarse.gaps)).max() < 1
    assert np.array_equal(read_trace(coarse, jitter=0).gaps, jittered)
    assert not np.array_equal(read_trace(coarse, jitter=1).gaps, jittered)


def test_jitter_under_a_fine_clock_stays_within_its_tick():
    moved = np.abs(read_trace(GAPS, jitter=1).gaps - GAPS)
    assert 0.5e-6 < moved.max() < 1e-6


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((MICROS[20] - MICROS[0]) / 1e6, f"{MICROS[150] - MICROS[0]}us"),
        (ISO[20], ISO[150] + "Z"),
        (np.datetime64(MICROS[20], "us"), MICROS[150] / 1e6),
    ],
)
def test_the_window_holds_its_start_and_not_its_end(read, start, end):
    trace = read(lines("{},{}", ISO, SIZES, header="time,size"), start=start, end=end)
    assert trace.gaps.tolist() == GAPS[20:149]
    assert trace.sizes.tolist() == SIZES[20:150]


def test_the_window_on_gaps(read):
    bounds = {"start": f"{MICROS[20] - MICROS[0]}us", "end": f"{MICROS[150] - MICROS[0]}us"}
    trace = read(lines("{} {}", GAPS, SIZES[1:]), **bounds)
    assert trace.gaps.tolist() == GAPS[20:149]
    assert trace.sizes[-len(trace) :].tolist() == SIZES[21:150]


def test_a_time_of_day_as_bound(read):
    kept = [t for t, iso in zip(MICROS, ISO, strict=True) if iso >= "2023-11-16 23:59:30"]
    assert read(pcap(MICROS), start="23:59:30").gaps.tolist() == gaps_of(kept, 10**6)
