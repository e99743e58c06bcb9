"""Time-varying rates, grids, bursts and superpositions against what their definitions imply."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bridge as b
from bridge.sampling.validation import against_rates
from tests.models.examples import assert_refused, example

each_engine = pytest.mark.parametrize("engine", ["native", "python"])
ONE, DAY = b.Exponential(), 86_400.0
ALPHA = 1e-5  # for each statistical test


def first_gaps(model, streams=2000, **options):
    return np.array([model.sample(1, 1, s, **options)[0] for s in range(streams)])


@pytest.mark.parametrize("start", [0, 5.5 * 3600, -1000, 400 * DAY + 40_000])
def test_inhomogeneous_poisson_has_poisson_counts_and_none_at_night(start):
    model = example("daily-cycle")
    times = model.arrivals(until=20 * DAY, seed=1, start=start).times + start
    counts = np.bincount((times % DAY // 10_800).astype(int), minlength=8)
    expected = 20 * 10_800 * np.array([0, 0, 0.02, 0.1, 0.08, 0.09, 0.04, 0.01])
    assert counts[:2].tolist() == [0, 0]
    assert stats.chi2.sf(((counts - expected)[2:] ** 2 / expected[2:]).sum(), 6) > ALPHA
    assert_array_equal(model.rate_at([0, 21_600, DAY - 1, -1]), [0, 0.02, 0.01, 0.01])


@each_engine
@pytest.mark.parametrize("durations", [[60, 10, 5], [6e-3, 1e-3, 5e-4]], ids=["long", "short"])
def test_a_time_change_inverts_the_integral_of_the_rate(durations, engine):
    inner = b.Sized(b.Weibull(0.6, 0.01), b.Uniform(1, 2))
    model = b.TimeVarying(inner, factors=[1, 3, 0], durations=durations)
    start = 0.9 * sum(durations)
    drawn, own = model.arrivals(20_000, 2, start=start, engine=engine), inner.arrivals(20_000, 2)
    ends, amounts = np.cumsum([0, *durations]), np.cumsum([0, *np.multiply([1, 3, 0], durations)])

    def integral(t):
        return t // ends[-1] * amounts[-1] + np.interp(t % ends[-1], ends, amounts)

    assert_allclose(integral(start + drawn.times) - integral(start), own.times, atol=1e-8)
    assert_allclose(drawn.sizes, own.sizes, rtol=1e-9)


def test_a_cycle_keeps_its_time_and_its_precision_for_months():
    # Ten million equal gaps in each segment, whose rounding errors all lean one way.
    model = b.TimeVarying(0.3, factors=[0.7, 0], durations=[3e6 / 0.7 + 0.1, 1000])
    source, total = model.stream(), 0.0
    for _ in range(10):
        total += float((block := source.take(1_000_000)).sum(dtype=np.longdouble))
        assert_allclose(block[[0, -1]], 0.3 / 0.7, rtol=1e-15)
    assert total + next(source) == pytest.approx(10_000_001 * 0.3 / 0.7 + 1000, abs=1e-8)


def test_a_week_may_lie_over_a_day():
    day = b.TimeVarying(None, [0, 2], period=10)
    week = b.TimeVarying(day, factors=[1] * 5 + [0] * 2, period=70)
    times = week.arrivals(until=7000, start=73, seed=1).times + 73
    assert np.all((times % 70 < 50) & (times % 10 >= 5))
    assert len(times) == pytest.approx(5000, abs=4.5 * math.sqrt(5000))


@each_engine
def test_jitter_does_not_add_up(engine):
    model = b.Periodic(0.02, jitter=0.002, phase=0.005)
    offsets = (model.arrivals(10_000, 1, start=7.013, engine=engine).times + 7.013 + 0.005) % 0.02
    for part in (offsets[:1000], offsets[-1000:]):
        assert stats.kstest(part - 0.01, stats.norm(0, 0.002).cdf).pvalue > ALPHA


def test_the_gaps_of_a_jittered_grid_have_their_closed_forms():
    model, error = b.Periodic(1, jitter=0.1), 4.5 / 2**10
    assert model.var() == pytest.approx(2 * 0.1**2, rel=2 * error)
    assert_allclose(model.acf([1, 2]), [-0.5, 0], atol=2 * error)
    assert model.cdf(1.1) == pytest.approx(stats.norm.cdf(1 / math.sqrt(2)), abs=error)


def test_missed_slots_are_geometric_or_follow_their_model():
    slots = np.rint(b.Periodic(0.1, missed=0.25).sample(50_001)[1:] / 0.1)
    counts = np.bincount(np.minimum(slots, 5).astype(int))[1:]
    shares = [*(0.75 * 0.25 ** np.arange(4)), 0.25**4]
    assert stats.chisquare(counts, 50_000 * np.array(shares)).pvalue > ALPHA
    talk = b.Periodic(2, missed=b.Replay([0, 0, 3], "loop"))
    assert (sorted(talk.sample(4)[1:]), talk.mean()) == ([2, 2, 8], 4)


def test_a_late_arrival_is_not_overtaken():
    gaps = b.Periodic(1, jitter=b.Replay([2.5, 0, 0, 0], "loop"), phase=0).sample(9)
    assert sorted(gaps[1:5]) == [0, 0, 0.5, 3.5]


@pytest.mark.parametrize(
    "model",
    [b.Periodic(2), b.Periodic(2, jitter=b.Deterministic(7)), b.Superposition([2]), b.Bursts(2, 1)],
    ids=repr,
)
def test_each_stream_has_a_phase_of_its_own(model):
    assert stats.kstest(first_gaps(model), stats.uniform(0, 2).cdf).pvalue > ALPHA


def test_a_given_phase_is_shared_and_follows_the_clock():
    model = b.Periodic(2, phase=0.5)
    assert set(first_gaps(model, 5)) == {0.5}
    assert set(first_gaps(model, 5, start=1e7 + 1)) == {1.5}
    assert (model.has_clock, model.clock_period, b.Periodic(2).has_clock) == (True, 2, False)


@each_engine
def test_overlapping_bursts_interleave_and_their_starts_keep_the_grid(engine):
    starts, inner = b.Sized(b.Periodic(1, phase=0.25), 100), b.Sized(0.375, 1)
    drawn = b.Bursts(starts, 6, inner).arrivals(until=500, engine=engine)
    expected = np.add.outer(np.arange(-3, 500) + 0.25, 0.375 * np.arange(6)).ravel()
    assert_allclose(drawn.times, np.sort(expected[(expected > 0) & (expected <= 500)]), atol=1e-9)
    assert_allclose(drawn.times[drawn.sizes == 100], np.arange(500) + 0.25, atol=1e-9)


@each_engine
def test_no_arrival_is_lost_when_too_many_bursts_overlap(engine):
    model = b.Bursts(b.Bursts(b.Periodic(1000, phase=1), 50, 0.01), 4, 1)
    assert model.max_active < 50
    times = model.arrivals(until=3000, engine=engine).times
    assert np.bincount((times // 1000).astype(int)).tolist() == [200] * 3


def test_poisson_bursts_have_the_counts_of_a_cluster_process_from_the_start():
    # Starts at rate 1 and three arrivals 2 s apart: any second holds Poisson(3) arrivals.
    model = b.Bursts(ONE, 3, 2)
    counts = [len(model.arrivals(until=1, seed=1, stream=s)) for s in range(1500)]
    shares = np.diff([0, *stats.poisson.cdf(range(7), 3), 1])
    assert stats.chisquare(np.bincount(np.minimum(counts, 7)), 1500 * shares).pvalue > ALPHA


def test_batches_and_fractions_of_an_arrival():
    assert sorted(b.Bursts(1, 2.5).sample(6)[1:]) == [0, 0, 0, 1, 1]
    assert_array_equal(b.Bursts(1, 0.25).sample(4)[1:], 4)
    batches = b.Bursts(ONE, b.Geometric(0.25))
    assert batches.mean() == 0.25
    assert batches.cdf(0) == pytest.approx(0.75, abs=4.5 * math.sqrt(0.75 * 0.25 / 2**20))


def test_merged_poisson_senders_are_poisson_and_marked_by_their_rates():
    senders = [b.Sized(b.Exponential(1 / rate), rate) for rate in (1, 2, 5)]
    model = b.Superposition(senders, copies=[3, 1, 1])
    drawn = model.arrivals(50_000, 1)
    assert stats.kstest(drawn.gaps, stats.expon(0, 0.1).cdf).pvalue > ALPHA
    counts = np.unique(drawn.sizes, return_counts=True)[1]
    assert stats.chisquare(counts, [15_000, 10_000, 25_000]).pvalue > ALPHA
    assert (model.mean(), model.mean_size()) == pytest.approx((0.1, 3.2))


@each_engine
def test_every_sender_on_a_bus_keeps_its_own_grid(engine):
    periods = 0.01 * (1 + np.arange(37) % 5)
    senders = [b.Sized(b.Periodic(p, phase=0), k + 1) for k, p in enumerate(periods)]
    drawn = b.Superposition(senders).arrivals(20_000, engine=engine)
    assert drawn.gaps.min() == 0
    for k, period in enumerate(periods):
        times = drawn.times[drawn.sizes == k + 1]
        assert_allclose(times, period * np.arange(1, len(times) + 1), atol=1e-9)


def test_the_statistics_of_periodic_senders_average_over_their_phases():
    # Two senders split the period at a uniform point, so a gap has variance 1/12. A stream's own
    # variance (U − ½)² has a standard deviation of 0.0745, and 256 streams are averaged.
    assert b.Superposition([1], [2]).var() == pytest.approx(1 / 12, abs=4.5 * 0.0745 / 16)


@pytest.mark.parametrize("rate", [2, 2000], ids=["whole periods", "windows"])
def test_the_long_run_marginal_of_a_cycle_is_a_mixture(rate):
    model = b.TimeVarying(None, [rate, 3 * rate], period=DAY)
    mixture = b.HyperExponential([0.25, 0.75], [rate, 3 * rate])
    x = mixture.quantile([0.1, 0.5, 0.9, 0.99])
    assert_allclose(model.cdf(x), mixture.cdf(x), atol=4.5 * 0.5 / 2**10)
    assert model.mean() == model.moment(1) == pytest.approx(0.5 / rate)
    assert_allclose(model.pdf(x[:3]), mixture.pdf(x[:3]), rtol=4.5 / 64)  # 4,096 gaps in a bin


def test_another_load_keeps_the_day_and_the_inside_of_a_burst():
    model = b.Bursts(example("daily-cycle"), 3, 0.001)
    busier = model.with_rate(2 / model.mean())
    assert (busier.clock_period, busier.inner) == (DAY, model.inner)
    assert_allclose(busier.starts.rates, 2 * model.starts.rates)
    assert model.times(2).clock_period == 2 * DAY


def test_clocks_combine():
    grids = [b.Periodic(period, phase=0) for period in (0.4, 0.6, math.pi)]
    assert b.Superposition([*grids[:2], ONE]).clock_period == pytest.approx(1.2)
    assert (b.Superposition(grids).has_clock, b.Superposition(grids).clock_period) == (True, None)


@pytest.mark.parametrize("name", ["schedule", "periodic", "bursts", "superposition"])
def test_validation_finds_a_wrong_rate(name):
    model = example(name)
    wrong = model.with_rate(1.02 / model.mean())
    assert not against_rates(model, wrong, 50_000)[0].passed


REFUSED = {
    "either rates": lambda: b.TimeVarying(ONE, period=1),
    "either a period": lambda: b.TimeVarying(ONE, [1], period=1, durations=[1]),
    "rates holds -1": lambda: b.TimeVarying(ONE, [1, -1], period=1),
    "at least one entry above 0": lambda: b.TimeVarying(ONE, [0, 0], period=1),
    "durations has 1 entries and rates has 2": lambda: b.TimeVarying(ONE, [1, 2], durations=[1]),
    "durations holds 0": lambda: b.TimeVarying(ONE, [1], durations=[0]),
    "model can be as low as -inf": lambda: b.TimeVarying(b.Normal(1, 1), [1], period=1),
    "the mean of model must be finite": lambda: b.TimeVarying(b.Pareto(1, 1), [1], period=1),
    "period is 0": lambda: b.Periodic(0),
    "jitter is -1": lambda: b.Periodic(1, -1),
    "over 1,000 periods": lambda: b.Periodic(1e-3, 5),
    "missed is 1; it is a probability": lambda: b.Periodic(1, missed=1),
    "all gaps of starts are 0": lambda: b.Bursts(0, 3),
    "a burst has 0 arrivals": lambda: b.Bursts(ONE, 0),
    "would be in progress at once": lambda: b.Bursts(0.01, 7, 120),
    "starts comes to an end": lambda: b.Bursts(b.Replay([1]), 2),
    "counts must be a model or one number": lambda: b.Bursts(ONE, "3"),
    "one or more models": lambda: b.Superposition([]),
    "2,000 senders; the limit is 1,024": lambda: b.Superposition([ONE, ONE], [1000, 1000]),
    "senders in all": lambda: b.Superposition([b.Superposition([ONE], [1000])], [1000]),
    "model 2 has sizes and model 1 has none": lambda: b.Superposition([ONE, b.Sized(ONE, 1)]),
    "different things (ip, number)": lambda: b.Superposition([b.Sized(1, 1), b.Sized(1, 1, "ip")]),
    "change the rate first": lambda: b.Transformed(example("schedule"), "$ARRIVAL").with_rate(1),
    "<string>:3: missed is 2": lambda: b.loads(
        "<periodic>\n<period>1</period>\n<missed>2</missed></periodic>"
    ),
    "<counts> has 2 numbers": lambda: b.loads(
        "<bursts><starts>1</starts><counts>1 2</counts></bursts>"
    ),
    "<starts> needs a model": lambda: b.loads("<bursts><starts/><counts>1</counts></bursts>"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_say_why_in_one_line(message):
    assert_refused(REFUSED[message], message)
