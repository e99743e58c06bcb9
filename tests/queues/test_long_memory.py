import numpy as np
import pytest

import bridge
from bridge.analysis.queues import Queue, replay, simulate, smallest_buffer, solve
from bridge.errors import BridgeWarning
from tests.queues.systems import MAP3, POISSON, covers, misses, switching

pytestmark = pytest.mark.filterwarnings("error::bridge.errors.BridgeWarning")
SLOW = bridge.MultiScale([0.3], [1e5])


def test_intervals_cover_though_a_state_lasts_longer_than_the_run():
    source, queue = switching(1e7, [0.8, 1.2]), Queue(10, 0.7)
    exact = solve(source, queue)
    runs = [simulate(source, queue, budget=7e5, seed=seed) for seed in range(50)]
    # A true coverage of 95% gives fewer than 43 in 0.3% of such tests.
    assert sum(covers(run.loss, exact.loss.value) for run in runs) >= 43
    assert sum(covers(run.mean_waiting, exact.mean_waiting.value) for run in runs) >= 43
    assert sum(covers(run.loss, 1.5 * exact.loss.value) for run in runs) < 25


@pytest.mark.parametrize(
    ("source", "service", "method"),
    [
        (MAP3, "exponential", "batch means"),
        (bridge.Replay([1.0, 3.0], "loop"), "exponential", "batch means"),
        (bridge.ARTA(POISSON, bridge.FGN(0.7)), "exponential", "replications"),
        (bridge.ARTA(bridge.Pareto(1.5, 1), SLOW), "exponential", "replications"),
        (bridge.Transformed(bridge.ARTA(POISSON, SLOW), "$ARRIVAL+1"), "erlang:2", "replications"),
        (POISSON, bridge.ARTA(POISSON, SLOW), "replications"),
    ],
    ids=["MAP", "short loop", "fGn", "infinite variance", "transformed", "service"],
)
def test_the_models_memory_chooses_the_method(source, service, method):
    assert simulate(source, Queue(3, 0.9, service), budget=1e6).method == method


@pytest.mark.parametrize("options", [{}, {"control": True}])
def test_it_stops_at_the_error(options):
    source, queue = switching(1e6, [0.8, 1.2]), Queue(10, 0.7)
    result = simulate(source, queue, error=0.03, **options)
    assert result.arrivals < 3e7
    assert result.loss.relative_error <= 0.03
    assert misses(result.loss, solve(source, queue).loss.value) < 4


def test_a_loop_is_seen_whole_though_its_start_is_quiet():
    gaps = POISSON.sample(1_000_000, seed=1) * np.repeat([1.5, 0.5], 500_000)
    result = simulate(bridge.Replay(gaps, "loop"), Queue(5, 0.5), error=0.1)
    assert misses(result.loss, replay(gaps, Queue(5, 0.5), budget=4e6).loss.value) < 4


def test_runs_too_short_to_fill_the_queue_are_not_trusted():
    with pytest.warns(BridgeWarning) as caught:
        result = simulate(switching(1e7, [0.5, 1.6]), Queue(1000, 2 / 3), budget=2e7)
    assert not result.trusted
    assert any("too short for the queue to fill" in str(each.message) for each in caught)


@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
def test_a_common_loss_is_sized_by_replications():
    slowly = [[1 - 1e-5, 1e-5], [1e-5, 1 - 1e-5]]
    source = bridge.SSMP(slowly, [bridge.Exponential(0.8), bridge.Exponential(1.2)])
    same = bridge.MAP(-np.diag([1 / 0.8, 1 / 1.2]), np.diag([1 / 0.8, 1 / 1.2]) @ slowly)
    # A transformed model has no exact chain, so the search must simulate.
    sizing = smallest_buffer(bridge.Transformed(source, "$ARRIVAL"), Queue(0, 0.4), 0.006)
    assert sizing.result.method == "replications"
    assert sizing.places == smallest_buffer(same, Queue(0, 0.4), 0.006).places
