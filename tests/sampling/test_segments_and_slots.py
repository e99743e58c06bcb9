"""Schedules of segments, and arrivals moved onto a grid, against what their definitions imply."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bridge as b
from bridge.sampling.validation import against_rates
from tests.models.examples import assert_refused, example

each_engine = pytest.mark.parametrize("engine", ["native", "python"])
ONE = b.Exponential()
ALPHA = 1e-5  # for each statistical test
STARTS = [0, 4.5, -1.5, -1e-300, 6e6 + 2.25]


def is_poisson(counts, mean):
    edges = np.unique(stats.poisson.ppf([0.1, 0.3, 0.5, 0.7, 0.9], mean))
    shares = np.diff([0, *stats.poisson.cdf(edges, mean), 1])
    seen = np.bincount(np.searchsorted(edges, counts), minlength=len(shares))
    return stats.chisquare(seen, len(counts) * shares).pvalue > ALPHA


@each_engine
@pytest.mark.parametrize("start", STARTS)
def test_poisson_segments_keep_to_the_clock_from_any_start(start, engine):
    parts = [b.Sized(b.Exponential(1 / rate), rate) for rate in (4, 20)]
    model = b.Segmented(parts, [0, 1, 0], [1, 2, 3])
    drawn = model.arrivals(until=3000, seed=1, start=start, engine=engine)
    seconds = np.floor(drawn.times + start % 6).astype(int)
    assert ((drawn.sizes == 20) == np.isin(seconds % 6, [1, 2])).all()
    counts = np.bincount(seconds)[6:3000].reshape(-1, 6)
    assert is_poisson(counts[:, 1:3].ravel(), 20) and is_poisson(counts[:, 3:].ravel(), 4)
    assert (model.mean(), model.mean_size()) == pytest.approx((6 / 56, (16 * 4 + 40 * 20) / 56))


@each_engine
def test_a_model_pauses_outside_its_segments(engine):
    times = b.Segmented([0.75, 100], [0, 1], [1, 1]).arrivals(4, engine=engine).times
    assert_allclose(times, [0.75, 2.5, 4.25, 5])


@each_engine
@pytest.mark.parametrize("start", STARTS)
def test_each_segment_carries_its_work(start, engine):
    packets = b.Sized(b.Weibull(0.5, 1), b.Discrete([60, 1500]))
    work = [20_000, 0, 300_000]
    model = b.Segmented([packets], [0, 0, 0], [1, 2, 3], work, windows=[64], overhead=40)
    drawn = model.arrivals(until=306, seed=1, start=start, engine=engine)
    edges = np.cumsum([6 - start % 6, *[1, 2, 3] * 50])
    carried = np.histogram(drawn.times, edges, weights=drawn.sizes + 40)[0]
    # An excess is less than one packet, and counts towards the next segment.
    assert np.abs(np.cumsum(carried - work * 50)).max() < 1540
    assert not carried[1::3].any()
    assert model.mean() == pytest.approx(6 / (320_000 / 820))


def test_a_stretch_keeps_packets_back_to_back():
    pairs = b.Replay([0.001, 1], "loop")
    gaps = b.Segmented([pairs], [0, 0], [100, 300], work=[100, 100]).sample(1000)
    assert np.sum(gaps == 0.001) == 500 - 10  # all but the first gap of each segment
    assert gaps.sum() == pytest.approx(2000, abs=6)


@each_engine
def test_only_the_part_of_a_gap_above_the_pause_is_stretched(engine):
    model = b.Segmented([b.Replay([1, 2, 9], "loop")], [0], [21], work=[3], pauses=[1])
    assert_allclose(model.sample(3, engine=engine)[1:], [1 + 2 * 1, 1 + 2 * 8])


@pytest.mark.parametrize("name", ["segmented", "segmented-by-time"])
def test_another_load_keeps_the_schedule(name):
    model = example(name)
    busier = model.with_rate(3 / model.mean())
    assert (busier.clock_period, 3 * busier.mean()) == pytest.approx(
        (model.clock_period, model.mean())
    )


@each_engine
@pytest.mark.parametrize("start", STARTS)
def test_a_slot_holds_the_arrivals_since_the_one_before(start, engine):
    inner = b.Sized(b.TimeVarying(None, [1, 5], period=6), b.Uniform(1, 2))
    drawn = b.Slotted(inner, 2).arrivals(2000, seed=1, start=start, engine=engine)
    late = start % 2 % 2
    own = inner.arrivals(2000, seed=1, start=start - late)
    assert_allclose(drawn.times + late, 2 * np.ceil(own.times / 2))
    assert_allclose(drawn.sizes, own.sizes)


def test_the_first_slot_has_a_phase_of_its_own_and_a_whole_batch():
    model = b.Slotted(b.Exponential(0.1), 2)
    runs = [model.arrivals(100, 1, stream).times for stream in range(1000)]
    assert stats.kstest([times[0] for times in runs], stats.uniform(0, 2).cdf).pvalue > ALPHA
    assert is_poisson([(times == times[0]).sum() for times in runs], 20)


def test_validation_allows_for_the_batch_that_a_streams_end_cuts_off():
    model = b.Slotted(b.TimeVarying(None, [0, 50], period=10), 3)
    assert against_rates(model, model, 8000)[0].passed
    assert not against_rates(model, model.with_rate(20), 100_000)[0].passed


def test_slotted_poisson_gaps_have_their_closed_form():
    # Of the λ arrivals in a slot, one follows a gap above 0, if the slot is not empty.
    model, rate = b.Slotted(ONE, 2), 2
    expected = (1 - math.exp(-rate)) / rate * np.exp(-rate * np.arange(3))
    assert_allclose(model.sf([1, 3, 5]), expected, atol=4.5 * 0.5 / 2**10)


@each_engine
def test_rounding_moves_no_arrival_to_a_later_slot(engine):
    gaps = b.Slotted(0.1 + 0.2, 0.1).sample(1000, engine=engine)
    assert_allclose(gaps[1:], 0.3)


def test_millions_of_arrivals_in_a_slot_keep_their_rate():
    gaps = b.Slotted(b.Deterministic(1 / 1_500_000), 1).sample(3_100_000)
    assert_allclose(np.diff(np.flatnonzero(gaps)), [1_500_000] * 2, rtol=1e-6)


@each_engine
@pytest.mark.parametrize("start", STARTS)
def test_aligned_bursts_never_drift_and_keep_their_inside(start, engine):
    # By itself this sender would be a whole period off its grid after some fifty bursts.
    bursts = b.SSMP([[0.5, 0.5], [1, 0]], [b.Deterministic(1e-4), b.Uniform(0.2, 0.31)])
    sender = b.Sized(b.TimeVarying(bursts, factors=[1], period=1e9), 1)
    drawn = b.Aligned(sender, 0.25, 0.01, 0.005).arrivals(6000, 1, start=start, engine=engine)
    firsts = drawn.gaps > 0.01
    offsets = (drawn.times[firsts] + start + 0.125) % 0.25 - 0.125
    assert stats.kstest(offsets, stats.norm(0, 0.005).cdf).pvalue > ALPHA
    assert_allclose(drawn.gaps[~firsts], 1e-4, rtol=1e-3)


def test_an_aligned_model_has_the_rate_of_its_grid():
    for gap, slots in ((0.3, 1), (1.2, 1), (2.7, 3)):
        assert b.Aligned(gap, 1, 0.1).mean() == pytest.approx(slots, rel=1e-4)
    model = example("aligned")
    assert model.with_rate(2 / model.mean()).period == pytest.approx(model.period / 2)


def test_senders_on_grids_are_merged_at_random_times():
    model = b.Superposition([b.Slotted(100, 1)])
    first = [model.sample(1, 1, stream)[0] for stream in range(500)]
    assert stats.kstest(first, stats.uniform(0, 100).cdf).pvalue > ALPHA


SIZED = b.Sized(ONE, 1)
REFUSED = {
    "one or more models": lambda: b.Segmented([], [0], [1]),
    "choices must be whole numbers from 0 to 0": lambda: b.Segmented([ONE], [1], [1]),
    "durations has 2 entries and choices has 1": lambda: b.Segmented([ONE], [0], [1, 1]),
    "durations cannot be negative": lambda: b.Segmented([ONE], [0, 0], [2, -1]),
    "work cannot be negative, or all zero": lambda: b.Segmented([ONE], [0], [1], [0]),
    "over 1e+12 arrivals": lambda: b.Segmented([ONE], [0], [1], [1e20]),
    "under 0.001 arrivals": lambda: b.Segmented([ONE], [0], [1e-6]),
    "a model has only gaps of 0": lambda: b.Segmented([0], [0], [1]),
    "mean size must be finite": lambda: b.Segmented([b.Sized(1, b.Pareto(1, 1))], [0], [1], [9]),
    "need work as well": lambda: b.Segmented([ONE], [0], [1], windows=[8]),
    "pauses cannot be negative": lambda: b.Segmented([ONE], [0], [1], [9], pauses=[-1]),
    "overhead needs models with sizes": lambda: b.Segmented([ONE], [0], [1], [9], overhead=1),
    "windows must be whole numbers from 1": lambda: b.Segmented([SIZED], [0], [1], [9], [0]),
    "sizes of one kind, or all have none": lambda: b.Segmented([ONE, SIZED], [0], [1]),
    "models cannot have a clock": lambda: b.Segmented([example("schedule")], [0], [1]),
    "period is 0": lambda: b.Slotted(ONE, 0),
    "over 10^9 times apart": lambda: b.Slotted(ONE, 1e-12),
    "model can be as low as -inf": lambda: b.Slotted(b.Normal(1, 1), 1),
    "burst_gap is -1": lambda: b.Aligned(ONE, 1, -1),
    "jitter is -1": lambda: b.Aligned(ONE, 1, 0.1, -1),
    "jitter must be a distribution": lambda: b.Aligned(ONE, 1, 0.1, b.AR([0.5])),
    "no longer fit their grid": lambda: b.Aligned(b.Bursts(1, 3, 0.01), 1, 0.1).with_rate(60),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_say_why_in_one_line(message):
    assert_refused(REFUSED[message], message)
