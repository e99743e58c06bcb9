"""The automatic fit finds grids, bursts and cycles where they are, and nowhere else."""

import numpy as np
import pytest

import bridge
from bridge.analysis.periods import clock_tick, find_periods
from tests.fitting.checks import fit
from tests.support import shared

DAY = 86400.0


def hourly_rates(times):
    """Arrivals in each hour of the day, over their mean."""
    counts = np.bincount((times % DAY // 3600).astype(int), minlength=24)
    return counts / counts.mean()


def office_times(days, per_day, seed):
    """Poisson arrivals, thinned to a rate that is zero at night and peaks at noon."""
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(0, days * DAY, random.poisson(np.pi * days * per_day)))
    return times[random.random(len(times)) < -np.cos(2 * np.pi * times / DAY)]


def test_a_periodic_source_stays_on_its_grid():
    period, jitter = 0.02, 0.002
    times = np.arange(20_000) * period + np.random.default_rng(1).normal(0, jitter, 20_000)
    result = fit(np.diff(times))
    assert "every 20 ms" in result.findings[0]
    runs = np.array([result.model.arrivals(5001, seed=2, stream=k).times for k in range(200)])
    for periods in (5, 5000):
        offsets = runs[:, periods] - runs[:, 0] - periods * period
        # The standard error of a deviation from 200 values is 5%.
        assert np.sqrt(np.mean(offsets**2)) == pytest.approx(jitter * 2**0.5, rel=0.2)


def test_empty_slots_do_not_hide_the_grid():
    slots = np.flatnonzero(np.random.default_rng(2).random(6000) < 0.8)
    (finding,) = fit(np.diff(slots) * 0.02).findings
    assert finding == f"an arrival every 20 ms; {1 - len(slots) / 6000:.1%} of the slots are empty"


def test_frames_are_found_as_bursts():
    random = np.random.default_rng(3)
    lengths = random.integers(4, 11, 3000)
    times = np.concatenate([k / 60 + 1e-4 * np.arange(n) for k, n in enumerate(lengths)])
    result = fit(np.diff(times), sizes=np.full(len(times) - 1, 1200))
    assert "a burst every 16.7 ms, of 7 " in result.findings[0]
    starts = (drawn := result.model.arrivals(20_000, seed=1)).times[drawn.gaps > 0.005]
    assert abs(np.exp(2j * np.pi * 60 * starts).mean()) > 0.95


def test_a_daily_cycle_keeps_its_nights_empty():
    times = office_times(20, 1000, seed=4)
    result = fit(np.diff(times))
    assert result.details["chosen"] == "cycle independent"
    assert "a cycle of 24 hours" in result.findings[0]
    rates = hourly_rates(result.model.arrivals(until=200 * DAY, seed=1).times + times[0])
    wanted = np.maximum(-np.diff(np.sin(np.linspace(0, 2 * np.pi, 25))), 0)
    assert np.abs(rates - wanted / wanted.mean()).mean() < 0.1
    assert rates[:5].sum() + rates[19:].sum() < 0.01


def test_a_week_that_ends_before_its_last_night_keeps_the_rates_of_its_days():
    times = office_times(7, 3000, seed=7)
    model = fit(np.diff(times)).model
    assert model.clock_period == pytest.approx(DAY)
    assert DAY / model.mean() == pytest.approx(3000, abs=4 * (3000 / 7) ** 0.5)


def test_the_call_centre_keeps_its_hours():
    trace = bridge.read_trace(shared("corpus/call-centre.csv.gz"))
    times = fit(trace).model.arrivals(until=20 * trace.gaps.sum(), seed=1).times
    assert np.abs(hourly_rates(times) - hourly_rates(np.cumsum(trace.gaps))).mean() < 0.1


@pytest.mark.parametrize("name", ["arta", "capp", "chep", "map2-bare", "map3"])
def test_a_published_model_gets_no_clock(name):
    gaps = bridge.load(shared(f"models/{name}.xml")).sample(20_000, seed=1)
    assert not fit(gaps).model.has_clock


def test_long_memory_is_no_change_of_rate():
    gaps = bridge.ARTA(bridge.Lognormal(0, 1), bridge.FGN(0.85)).sample(20_000, seed=1)
    assert fit(gaps).details["chosen"] == "multiscale"


@pytest.mark.parametrize(
    ("times", "period"),
    [
        (np.cumsum(np.tile([0.01] * 50 + [1.5], 100)), 2.0),
        ((np.arange(3000)[:, None] * 0.02 + [0, 0.001]).ravel(), 0.02),
        (office_times(10, 500, seed=5), DAY),
    ],
)
def test_a_period_is_found_once_and_not_as_its_harmonics(times, period):
    assert [each.period for each in find_periods(times)] == pytest.approx([period], rel=1e-4)


def test_chance_gives_no_period():
    bursty = bridge.ARTA(bridge.Lognormal(0, 1), bridge.FGN(0.9))
    for source in (bridge.Exponential(1), bursty):
        assert not any(find_periods(source.arrivals(5000, seed).times) for seed in range(20))


def test_the_step_of_a_coarse_clock_is_found():
    times = np.cumsum(bridge.Exponential(0.1).sample(5000, seed=1))
    assert clock_tick(np.diff(np.floor(times * 4) / 4)) == pytest.approx(0.25)
    assert clock_tick(np.diff(times)) is None
