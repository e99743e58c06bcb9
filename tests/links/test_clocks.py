"""Long-run figures of models with a clock, against the mixture of their steady states.

The rate changes so slowly that the queue is an M/M/1/N in each part of the period.
"""

import numpy as np
import pytest

import bridge
from bridge.analysis.links import Link, simulate_link, solve_link
from bridge.analysis.queues import Queue, compare_queues, simulate, simulate_rare, solve
from bridge.analysis.queues.core.runs import long_run_sample
from bridge.analysis.verdict import judge
from tests.queues.systems import mm1n

RATES, PLACES, LOAD = np.array([0.0, 0.5, 2.5, 1.0]), 5, 0.5
STATES = [mm1n(PLACES, LOAD * rate) for rate in RATES[1:]]
LOSS = sum(rate * state[-1] for rate, state in zip(RATES[1:], STATES, strict=True)) / 4
WAITING = sum(state[1:] @ np.arange(PLACES + 1) for state in STATES) / 4


@pytest.fixture(params=[3e5, 1e9], ids=["whole periods", "spread starts"])
def model(request):
    return bridge.TimeVarying(rates=RATES, period=request.param)


def assert_unbiased(result):
    for estimate, exact in ((result.loss, LOSS), (result.mean_waiting, WAITING)):
        assert abs(estimate.value - exact) < min(4 * estimate.error, 0.04 * exact)


def test_a_queue(model):
    assert_unbiased(simulate(model, Queue(PLACES, LOAD), budget=1e6))


def test_a_link(model):
    link = Link(LOAD, buffer=f"{PLACES}p", service="exponential")
    assert_unbiased(simulate_link(model, link, budget=1e6))


def test_a_transform_does_not_upset_the_whole_periods():
    slower = bridge.Transformed(bridge.TimeVarying(rates=RATES, period=3e5), "1.7 * $ARRIVAL")
    assert_unbiased(simulate(slower, Queue(PLACES, LOAD), budget=1e6))


def test_a_comparison_of_queues(model):
    (cell,) = compare_queues(np.ones(10), {"m": model}, [(PLACES, LOAD)], arrivals=1_000_000)
    assert cell.models["m"].loss == pytest.approx(LOSS, rel=0.04)
    assert cell.models["m"].mean_waiting == pytest.approx(WAITING, rel=0.04)


def test_a_sample_has_the_long_run_distribution(model):
    gaps, _ = long_run_sample(model, 400_000, seed=1)
    assert np.mean(gaps > 1) == pytest.approx(RATES @ np.exp(-RATES) / 4, rel=0.03)


def test_the_verdict_needs_the_cycle(model):
    rates = np.repeat(RATES[1:], (RATES[1:] * 300_000).astype(int))
    gaps = np.random.default_rng(1).exponential(1 / rates)
    gaps[0] += 300_000
    assert judge(bridge.Trace(gaps), model).errors.mean_wait < 0.1
    assert judge(bridge.Trace(gaps), bridge.Exponential(1.0)).grade == "poor"


def test_exact_and_rare_refuse_a_clock():
    model = bridge.TimeVarying(rates=RATES, period=100)
    for method, system in (
        (solve, Queue(5, 0.5)),
        (simulate_rare, Queue(5, 0.5)),
        (solve_link, Link(0.5, buffer="5p", service="exponential")),
    ):
        with pytest.raises(bridge.AnalysisError, match="a clock"):
            method(model, system)


@pytest.mark.filterwarnings("ignore::bridge.BridgeWarning")
@pytest.mark.parametrize(
    "model",
    [
        bridge.Sized(bridge.Exponential(1.0), bridge.Exponential(1.0)),
        bridge.Superposition([bridge.Exponential(1.0), bridge.Exponential(3.0)]),
    ],
    ids=["sized", "superposition"],
)
def test_rare_losses_of_composed_models_without_a_clock(model):
    loss = simulate_rare(model, Queue(8, 0.4), error=0.1, budget=4e6).loss
    assert abs(loss.value - mm1n(8, 0.4)[-1]) < 4 * loss.error < 0.8 * loss.value
