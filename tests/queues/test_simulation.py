import numpy as np
import pytest

import bridge
from bridge.analysis.queues import Queue, replay, run_queue, simulate, solve
from bridge.errors import AnalysisError, BridgeError, BridgeWarning
from tests.evaluation.series import mm1n_closed_form
from tests.queues.systems import MAP3, POISSON, covers, misses, mm1n, ssmp

SOLVABLE = {
    "M/M/1": (POISSON, Queue(10, 0.8)),
    "MAP/E3/1": (MAP3, Queue(6, 0.4, "erlang:3")),
    "MAP/H2/1": (MAP3, Queue(5, 0.2, bridge.HyperExponential([0.9, 0.1], [5.0, 0.2]))),
    "SSMP/D/1": (ssmp(0.6), Queue(6, 0.6, "deterministic")),
    "SSMP/D/1 in µs": (ssmp(0.6).scaled(mean=1.7e-6), Queue(6, 0.6, "deterministic")),
    "SSMP/D/1, 39/8 slots": (ssmp(0.4), Queue(6, 0.65, "deterministic")),
}


@pytest.mark.parametrize("name", SOLVABLE)
def test_agrees_with_the_exact_solution(name):
    source, queue = SOLVABLE[name]
    result, exact = simulate(source, queue, budget=2e6, seed=1), solve(source, queue)
    assert result.trusted
    assert misses(result.loss, exact.loss.value) < 4
    assert misses(result.mean_waiting, exact.mean_waiting.value) < 4
    (figures,), (solved,) = result.queues, exact.queues
    assert (np.abs(figures.occupancy - solved.occupancy) < 4.5 * figures.occupancy_error).all()
    miss = np.abs(figures.arrival_ccdf - solved.arrival_ccdf) / figures.arrival_ccdf_error
    assert miss[:-1].max() < 4.5
    wrong = solve(source, Queue(queue.places + 1, queue.load, queue.service))
    assert misses(result.loss, wrong.loss.value) > 4


@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
@pytest.mark.parametrize(("source", "queue"), [(POISSON, Queue(10, 0.8)), (MAP3, Queue(20, 0.5))])
def test_intervals_cover(source, queue):
    """benchmarks/bench_coverage.py has 200 seeds."""
    exact = solve(source, queue)
    runs = [simulate(source, queue, error=0.05, seed=seed) for seed in range(80)]
    assert all(run.loss.relative_error <= 0.05 for run in runs)
    # A true coverage of 95% gives fewer than 70 in 0.2% of such tests.
    assert sum(covers(run.loss, exact.loss.value) for run in runs) >= 70
    assert sum(covers(run.mean_waiting, exact.mean_waiting.value) for run in runs) >= 70
    assert sum(covers(run.loss, 1.2 * exact.loss.value) for run in runs) < 20


def test_the_local_correlation_is_the_closed_form():
    (queue,) = simulate(POISSON, Queue(9, 0.8), budget=4e6).queues
    # The rarest level is crossed 40,000 times, so 1 - ρ, at most 0.6, is known to 0.5%.
    assert queue.local_correlation[:-1] == pytest.approx(mm1n_closed_form(9, 0.8)[1], abs=0.012)


def test_a_tandem_obeys_burkes_theorem():
    with pytest.warns(BridgeWarning, match="no loss was seen"):
        simulate(POISSON, Queue(200, 0.5), budget=1e5)
    result = simulate(POISSON, [Queue(200, 0.5), Queue(5, 0.8)], budget=2e6)
    first, second = result.queues
    assert misses(first.mean_waiting, 0.5) < 4
    assert misses(second.loss, mm1n(5, 0.8)[-1]) < 4
    assert result.loss.value == pytest.approx(second.loss.value, rel=1e-4)
    assert result.mean_waiting.value == pytest.approx(
        first.mean_waiting.value + second.mean_waiting.value
    )


def test_losses_along_a_tandem_add_up():
    result = simulate(MAP3, [Queue(3, 0.3), Queue(2, 0.4, "deterministic"), Queue(0, 0.1)])
    passed = np.prod([1 - queue.loss.value for queue in result.queues])
    assert result.loss.value == pytest.approx(1 - passed, rel=1e-5)


def test_correlated_service_times_are_used_in_the_order_of_service():
    gaps = np.ones(100_000)
    # Scaled to 0.5, 0.5, 3.5: a cycle serves three, and loses the three during the long one.
    service = bridge.Replay([1.0, 1.0, 7.0], "loop")
    assert replay(gaps, Queue(0, 1.5, service)).loss.value == pytest.approx(0.5, abs=1e-4)


def test_the_warm_up_of_an_overloaded_queue_is_dropped():
    result = simulate(POISSON, Queue(20_000, 1.25), budget=1e6)
    assert misses(result.mean_waiting, 20_000 - 4) < 4
    assert result.mean_waiting.error < 1


def test_an_unreachable_error_ends_at_the_budget():
    with pytest.warns(BridgeWarning, match="budget ended the run after 300,000 arrivals"):
        result = simulate(POISSON, Queue(5, 0.8), error=1e-6, budget=300_000)
    assert not result.reached
    assert misses(result.loss, mm1n(5, 0.8)[-1]) < 4


def test_an_unseen_loss_has_a_bound_and_no_error():
    with pytest.warns(BridgeWarning, match="no loss was seen in 100,000 arrivals"):
        result = simulate(
            bridge.Deterministic(1.0), Queue(1, 0.5, "deterministic"), error=0.1, budget=1e5
        )
    assert result.loss_bound == pytest.approx(3e-5, rel=0.01)
    assert np.isnan([result.loss.error, result.mean_waiting.error]).all()


def test_a_run_shorter_than_the_memory_is_not_trusted():
    with pytest.warns(BridgeWarning) as caught:
        assert not simulate(POISSON, Queue(1000, 1.0), budget=2e5).trusted
    assert any("still correlated" in str(each.message) for each in caught)


@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
@pytest.mark.parametrize("option", ["antithetic", "control"])
def test_variance_reduction_shrinks_the_true_error_and_stays_honest(option):
    queue = Queue(10, 0.9)
    exact = solve(POISSON, queue).mean_waiting.value

    def estimates(**options):
        runs = [simulate(POISSON, queue, budget=1e5, seed=seed, **options) for seed in range(40)]
        return [run.mean_waiting for run in runs]

    plain, reduced = estimates(), estimates(**{option: True})
    assert np.mean([each.error for each in reduced]) < 0.8 * np.mean([each.error for each in plain])
    # For honest errors this is 1, with a standard error of 11%.
    assert np.sqrt(np.mean([misses(each, exact) ** 2 for each in reduced])) < 1.4


def test_a_model_without_a_mirror_image_is_refused():
    with pytest.raises(BridgeError, match="antithetic"):
        simulate(MAP3, Queue(5, 0.5), antithetic=True)


def test_a_replay_with_constant_service_is_the_one_possible_run():
    gaps = np.random.default_rng(0).gamma(0.3, 1.0, 70_000)
    result = replay(gaps, Queue(4, 0.7, "deterministic"))
    run = run_queue(gaps, np.full(gaps.size, 0.7 * gaps.mean()), 4)
    assert (result.loss.value, result.loss.error) == (run.loss, 0)
    assert result.mean_waiting.value == pytest.approx(run.mean_waiting)


def test_a_trace_is_replayed_until_the_error_is_reached():
    gaps = np.random.default_rng(0).exponential(1.0, 2000)
    assert replay(gaps, Queue(4, 0.7)).arrivals == 20 * 2000
    result = replay(gaps, Queue(4, 0.7), error=0.01)
    assert result.loss.relative_error <= 0.01
    assert result.arrivals > 20 * 2000


@pytest.mark.parametrize(
    ("source", "service", "message"),
    [
        (bridge.Normal(1, 1), "exponential", "a gap of -.*transform"),
        (POISSON, bridge.Normal(1, 1), "a service time of -"),
        (bridge.Pareto(0.9, 1), "exponential", "mean gap is inf"),
        (bridge.ARIMA([], 1, []), "exponential", "no steady state"),
        (bridge.Replay([1.0, 2.0]), "exponential", "gaps come to an end"),
        (POISSON, bridge.Replay([1.0, 2.0]), "come to an end"),
        (POISSON, "erlang:0", "no such service"),
    ],
)
def test_bad_systems(source, service, message):
    with pytest.raises(AnalysisError, match=message):
        simulate(source, Queue(5, 0.5, service))
