"""The automatic and the multi-scale fit, from a trace to the queue."""

import csv

import numpy as np
import pytest
from scipy.stats import ks_2samp

import bridge
from bridge.analysis.queues import GRID, Queue, compare_queues, solve
from tests.fitting.checks import fit, warned
from tests.fitting.test_pipeline import awkward_traces
from tests.support import shared

BURSTY = bridge.MMPP([[-0.02, 0.02], [0.01, -0.01]], [2.0, 0.5])


@pytest.mark.parametrize("name", ["bellcore-pAug89.gaps.txt.gz", "livemaps-1030.gaps.txt.gz"])
def test_the_reference_queues_are_met(name):
    gaps = bridge.read_trace(shared(f"traces/{name}")).gaps
    with shared("reference/queue.csv").open() as file:
        waiting = [float(r["mean_waiting"]) for r in csv.DictReader(file) if r["trace"] == name]
    model = fit(gaps).model
    cells = compare_queues(gaps, {"": model}, GRID, arrivals=40_000_000, seed=1)
    assert [cell.models[""].mean_waiting for cell in cells] == pytest.approx(waiting, rel=0.05)
    assert ks_2samp(gaps, model.sample(4_000_000, seed=1), method="asymp").statistic <= 0.01
    assert model.mean() == pytest.approx(gaps.mean(), rel=0.005)
    assert len(bridge.dumps(model)) <= 64 * 1024


def test_a_known_source_is_recovered_at_other_buffers_and_loads():
    """Against the source's exact queue. The spread between traces gives the tolerance."""
    cells, count = [(7, 0.6), (50, 0.45), (200, 0.7)], 60_000
    exact = np.array([solve(BURSTY, Queue(*cell)).mean_waiting.value for cell in cells])
    traces = [BURSTY.sample(count, seed=seed) for seed in range(12)]
    traces = [gaps / gaps.mean() for gaps in traces]
    replays = [compare_queues(gaps, {}, cells, arrivals=count) for gaps in traces]
    spread = np.std([[cell.trace.mean_waiting for cell in each] for each in replays], axis=0)
    models = {"fit": fit(traces[0]).model, "Poisson": bridge.Exponential(1)}
    for cell, wanted, error in zip(
        compare_queues(traces[0], models, cells), exact, spread, strict=True
    ):
        assert abs(cell.models["fit"].mean_waiting - wanted) < 4 * error
        assert abs(cell.models["Poisson"].mean_waiting - wanted) > 4 * error


def test_an_independent_trace_gets_an_independent_model():
    gaps = bridge.Lognormal(0, 1.5).sample(30_000, seed=1)
    result = fit(gaps)
    assert isinstance(result.model, bridge.Empirical)
    assert result.errors["ks_distance"] < 0.002


def test_a_constant_trace_gets_its_constant():
    assert fit(np.full(100, 0.02)).model.sample(3) == pytest.approx([0.02] * 3)


def test_negative_correlation_is_kept():
    source = bridge.ARTA(bridge.Exponential(1), bridge.AR([-0.7]).standardised())
    result = fit(source.sample(5000, seed=2), "multiscale")
    assert result.model.acf([1, 2]) == pytest.approx(source.acf([1, 2]), abs=4 / 5000**0.5)


def test_a_level_shift_is_named():
    gaps = bridge.Exponential(1).sample(900, seed=3) * np.repeat([1, 4], 450)
    assert "2 levels of rate" in fit(gaps).findings[0]
    assert warned(fit(gaps, stationary=True), "stationary")


@pytest.mark.parametrize("name", awkward_traces())
def test_an_awkward_trace_keeps_its_marginal(name):
    gaps = awkward_traces()[name]
    model = bridge.loads(bridge.dumps(fit(gaps).model))
    assert model.mean() == pytest.approx(gaps.mean(), rel=0.005)
    assert model.sample(1000).min() >= 0
    # An atom that lay beside its value would show here with its whole mass.
    shares = np.searchsorted(np.sort(gaps), gaps, "right") / len(gaps)
    below = np.searchsorted(np.sort(gaps), gaps, "left") / len(gaps)
    assert np.abs(model.cdf(gaps) - shares).max() <= 1 / len(gaps) + 0.005
    assert np.abs(model.cdf(np.nextafter(gaps, -1)) - below).max() <= 1 / len(gaps) + 0.005


def test_the_fit_depends_on_the_seed_and_not_on_the_unit():
    gaps = BURSTY.sample(1500, seed=4)
    first, again, other = (fit(gaps * unit, seed=7).model for unit in (1, 1, 1e-6))
    assert bridge.dumps(first) == bridge.dumps(again)
    assert other.sample(50) * 1e6 == pytest.approx(first.sample(50), rel=1e-6)


def test_the_order_and_the_marginal_are_the_users():
    marginal = bridge.Weibull(0.8, 0.9)
    model = fit(BURSTY.sample(3000, seed=5), "multiscale", order=3, marginal=marginal).model
    assert model.marginal.parameters == pytest.approx(marginal.parameters)
    assert len(model.base.time_constants) == 3
