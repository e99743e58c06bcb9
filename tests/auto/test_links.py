"""The default fit of real traces with sizes, on links."""

import csv
from functools import cache

import numpy as np
import pytest

import bridge
from bridge.analysis.links.grid import link_errors
from tests.fitting.checks import fit
from tests.support import shared


@cache
def fitted(name):
    trace = bridge.read_trace(shared(f"corpus/{name}.csv.gz"))
    return trace, bridge.loads(bridge.dumps(fit(trace).model))


@pytest.mark.parametrize(("name", "most"), [("lan", 0.1), ("bittorrent", 0.15), ("llm", 0.15)])
def test_the_model_loads_the_reference_links_as_its_trace(name, most):
    trace, model = fitted(name)
    assert link_errors(trace, model, 4_000_000).mean_wait <= most
    assert len(bridge.dumps(model)) <= 128 * 1024


def test_one_link_by_lindleys_recursion_against_the_published_figure():
    trace, model = fitted("lan")
    with shared("reference/link.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["trace"].startswith("lan")]
    (row,) = [row for row in rows if (float(row["buffer"]), float(row["load"])) == (100, 0.6)]
    drawn, backlog, waits = model.arrivals(500_000, seed=3), 0.0, []
    drained, work = drawn.gaps / (0.6 * trace.gaps.mean()), drawn.sizes / trace.gap_sizes.mean()
    for gap, size in zip(drained.tolist(), work.tolist(), strict=True):
        backlog = max(0.0, backlog - gap)
        if backlog <= 100:
            waits.append(backlog)
            backlog += size
    assert np.mean(waits) == pytest.approx(float(row["mean_wait"]), rel=0.1)


def test_sizes_stay_whole_and_common_ones_exact():
    trace, model = fitted("lan")
    sizes = model.arrivals(1_000_000, seed=1).sizes
    assert not (sizes % 1).any()
    for size in (64, 1090, 1518):
        assert np.mean(sizes == size) == pytest.approx(np.mean(trace.sizes == size), abs=0.01)


def test_the_model_is_no_recording():
    trace, model = fitted("bittorrent")
    (schedule,) = [part for part in model.walk() if isinstance(part, bridge.Segmented)]
    assert len(schedule.durations) <= len(trace.gaps) / 100

    def triples(gaps):
        rounded = np.round(gaps[gaps > 1e-4], 8)
        return set(zip(rounded, rounded[1:], rounded[2:], strict=False))

    assert not triples(trace.gaps) & triples(model.sample(100_000))


def test_stationary_rules_the_schedule_out():
    trace, model = fitted("llm")
    assert model.has_clock
    assert not fit(trace, stationary=True).model.has_clock


def test_a_stationary_source_with_sizes_stays_stationary():
    random = np.random.default_rng(6)
    busy = np.cumsum(random.random(30_000) < 0.02) % 2 == 1
    gaps = random.exponential(np.where(busy, 0.3, 1.7))
    sizes = np.where(random.random(30_000) < np.where(busy, 0.9, 0.2), 1500, 64)
    model = fit(gaps, sizes=sizes).model
    drawn = model.arrivals(300_000, seed=1)
    assert not model.has_clock
    own, found = (np.corrcoef(*pair)[0, 1] for pair in ((gaps, sizes), (drawn.gaps, drawn.sizes)))
    assert found == pytest.approx(own, abs=4 / 30_000**0.5 * 2)


def test_a_budget_ends_the_search_with_a_model_and_says_so():
    trace, _ = fitted("lan")
    result = fit(trace, budget=1e-3)
    assert any("budget" in warning for warning in result.warnings)
    assert result.model.mean() == pytest.approx(trace.gaps.mean(), rel=0.01)
    assert result.model.has_sizes
