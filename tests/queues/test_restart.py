import numpy as np
import pytest

import bridge
from bridge.analysis.queues import Queue, simulate, simulate_rare, solve
from bridge.errors import AnalysisError, BridgeWarning
from tests.evaluation.series import mm1n_closed_form
from tests.queues.systems import (
    MAP3,
    MD1_LOSS,
    POISSON,
    SECOND_QUEUE_LOSSES,
    SOLVED_ROWS,
    covers,
    mg1n_loss,
    misses,
    mm1n,
    rare_bursts,
)

pytestmark = pytest.mark.filterwarnings("error::bridge.errors.BridgeWarning")


@pytest.mark.parametrize("row", SOLVED_ROWS)
def test_published_losses(row):
    source, queue, printed = SOLVED_ROWS[row]
    loss = simulate_rare(source, queue).loss
    assert loss.relative_error <= 0.05
    assert misses(loss, float(printed)) <= 3


@pytest.mark.parametrize("service", SECOND_QUEUE_LOSSES)
def test_published_tandems(service):
    result = simulate_rare(POISSON, [Queue(11, 0.4, "deterministic"), Queue(11, 0.4, service)])
    exact = [MD1_LOSS, SECOND_QUEUE_LOSSES[service]]
    for part, loss in zip([*result.queues, result], [*exact, sum(exact)], strict=True):
        assert part.loss.relative_error <= 0.05
        assert misses(part.loss, loss) <= 3


@pytest.mark.parametrize(("source", "queue"), [(POISSON, Queue(20, 0.5)), (MAP3, Queue(20, 0.3))])
def test_intervals_cover(source, queue):
    """benchmarks/bench_coverage.py has 200 seeds and rarer losses."""
    exact = solve(source, queue).loss.value
    losses = [simulate_rare(source, queue, error=0.1, seed=seed).loss for seed in range(50)]
    # A true coverage of 95% gives fewer than 43 in 0.3% of such tests.
    assert sum(covers(loss, exact) for loss in losses) >= 43
    assert sum(covers(loss, 1.4 * exact) for loss in losses) < 25


def test_the_whole_distribution_and_its_local_correlation():
    result = simulate_rare(POISSON, Queue(30, 0.5), error=0.02)
    (queue,), exact = result.queues, mm1n(30, 0.5)
    assert queue.stages > 5
    assert (np.abs(queue.occupancy - exact) < 4 * queue.occupancy_error).all()
    assert misses(result.mean_waiting, exact[1:] @ np.arange(31)) < 4
    ccdf, correlation = mm1n_closed_form(30, 0.5)
    assert (np.abs(queue.arrival_ccdf - np.r_[ccdf, 0]) < 4 * queue.arrival_ccdf_error)[:-1].all()
    # 1 - ρ is at most 2/3, and known at least as well as the loss.
    assert queue.local_correlation[:-1] == pytest.approx(correlation, abs=0.02)


@pytest.mark.parametrize(
    "queue",
    [
        Queue(8, 0.02),
        Queue(10, 0.1, "erlang:3"),
        Queue(25, 0.1, bridge.HyperExponential([0.95, 0.05], [2.0, 0.1])),
    ],
    ids=["exponential", "erlang", "hyper-exponential"],
)
def test_a_queue_that_fills_during_one_long_service(queue):
    assert misses(simulate_rare(POISSON, queue).loss, solve(POISSON, queue).loss.value) < 4


@pytest.mark.parametrize("service", [bridge.Pareto(3.5, 1), bridge.Weibull(0.6, 1)], ids=repr)
def test_heavy_tailed_service(service):
    loss = simulate_rare(POISSON, Queue(60, 0.4, service), error=0.1).loss
    assert misses(loss, mg1n_loss(60, 0.4, service)) < 4


def test_a_rare_state_of_the_source_is_looked_for():
    source, queue = rare_bursts(1e-4), Queue(40, 0.4)
    loss = simulate_rare(source, queue, error=0.15, budget=1e8).loss
    assert misses(loss, solve(source, queue).loss.value) < 4


@pytest.mark.parametrize(
    ("source", "service", "sign"),
    [
        (rare_bursts(1e-9), "exponential", "states that the run rarely visited"),
        (POISSON, bridge.HyperExponential([1 - 1e-12, 1e-12], [1, 1e-4]), "long service times"),
    ],
    ids=["burst", "service"],
)
def test_a_missed_cause_of_losses_is_reported(source, service, sign):
    queue = Queue(25, 0.3, service)
    with pytest.warns(BridgeWarning) as caught:
        result = simulate_rare(source, queue, error=0.15, budget=1e7)
    assert result.loss.value < solve(source, queue).loss.value / 2
    assert not result.trusted
    assert sign in str(caught[-1].message)


SLOW = bridge.MultiScale([0.3, 0.3], [3.0, 30.0])


@pytest.mark.parametrize(
    ("source", "queue"),
    [
        (bridge.ARTA(POISSON, SLOW), Queue(40, 0.25)),
        (bridge.CHEP(bridge.HyperErlang([0.7, 0.3], [2, 1], [4, 0.4]), SLOW), Queue(30, 0.45)),
        (bridge.TES(POISSON, -0.2, 0.2), Queue(20, 0.4)),
        (bridge.Transformed(bridge.AR([0.7]), "fabs($ARRIVAL)"), Queue(7, 0.5, "deterministic")),
        (POISSON, Queue(18, 0.4, bridge.ARTA(POISSON, bridge.AR([0.6]).standardised()))),
        (POISSON, Queue(20, 0.4, bridge.Lognormal(0, 1))),
        (POISSON, Queue(8, 0.5, bridge.Uniform(0, 1))),
    ],
    ids=["ARTA", "CHEP", "TES", "transformed", "correlated", "lognormal", "uniform"],
)
def test_any_model_agrees_with_a_plain_run(source, queue):
    rare, plain = simulate_rare(source, queue), simulate(source, queue, error=0.07, seed=1)
    assert rare.queues[0].stages > 2
    assert abs(rare.loss.value - plain.loss.value) < 4 * np.hypot(rare.loss.error, plain.loss.error)


def slowly_varying_crowd(sources=16, time_scale=150.0):
    """Poisson arrivals from sources that switch on and off. Losses need most of them on."""
    on = np.arange(sources + 1)
    generator = (np.diag(0.2 * (sources - on[:-1]), 1) + np.diag(0.8 * on[1:], -1)) / time_scale
    return bridge.MMPP(generator - np.diag(generator.sum(axis=1)), 0.2 + on / 4)


def test_a_source_with_long_memory_is_guided_by_its_state():
    source, queue = slowly_varying_crowd(), Queue(120, 0.35)
    exact = solve(source, queue).loss.value
    assert exact < 1e-7
    assert misses(simulate_rare(source, queue, error=0.15).loss, exact) < 4


def test_memory_beyond_the_budget_is_not_trusted():
    source = bridge.ARTA(POISSON, bridge.MultiScale([0.2], [1e6]))
    with pytest.warns(BridgeWarning) as caught:
        assert not simulate_rare(source, Queue(10, 0.3), budget=3e6).trusted
    assert "correlated for longer" in str(caught[-1].message)


def test_the_number_of_threads_changes_nothing():
    one, three = (simulate_rare(MAP3, Queue(30, 0.3), threads=threads) for threads in (1, 3))
    assert (one.loss, one.arrivals) == (three.loss, three.arrivals)
    assert np.array_equal(one.queues[0].occupancy, three.queues[0].occupancy)
    assert simulate_rare(MAP3, Queue(30, 0.3), seed=1).loss != one.loss


@pytest.mark.parametrize("queue", [Queue(0, 0.5), Queue(50, 1.5)])
def test_a_common_loss_needs_no_levels(queue):
    result = simulate_rare(POISSON, queue)
    assert result.queues[0].stages == 1
    assert misses(result.loss, mm1n(queue.places, queue.load)[-1]) < 4


def test_an_unreachable_error_ends_at_the_budget():
    with pytest.warns(BridgeWarning, match="budget ended the run"):
        result = simulate_rare(POISSON, Queue(20, 0.5), error=1e-5, budget=5e6)
    assert 4e6 < result.arrivals <= 5e6
    assert not result.reached
    assert misses(result.loss, mm1n(20, 0.5)[-1]) < 4


@pytest.mark.parametrize(
    ("source", "queue"),
    [
        (bridge.Deterministic(1.0), Queue(5, 0.5, "deterministic")),
        (bridge.Uniform(1, 2), Queue(5, 0.4, bridge.Uniform(1, 2))),
        (POISSON, Queue(5000, 0.1)),
    ],
    ids=["constant", "bounded", "1e-5000"],
)
def test_a_loss_out_of_reach_gets_a_bound(source, queue):
    with pytest.warns(BridgeWarning) as caught:
        result = simulate_rare(source, queue, budget=2e6)
    assert "no loss was seen" in str(caught[0].message)
    assert result.arrivals <= 2e6
    assert np.isnan(result.loss.error)
    assert 0 < result.loss_bound < 1e-4


def test_a_looped_trace_is_split_through_its_service_times():
    source, queue = bridge.Replay([0.1, 0.1, 3.0, 0.5], "loop"), Queue(4, 0.4)
    rare, plain = simulate_rare(source, queue), simulate(source, queue, error=0.05)
    assert abs(rare.loss.value - plain.loss.value) < 4 * np.hypot(rare.loss.error, plain.loss.error)
    with pytest.raises(AnalysisError, match="come to an end"):
        simulate_rare(bridge.Replay([1.0, 2.0]), queue)


def test_a_negative_gap_is_refused():
    with pytest.raises(AnalysisError, match=r"of -.*transform"):
        simulate_rare(bridge.Normal(1, 1), Queue(5, 0.5))
