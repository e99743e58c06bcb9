import numpy as np
import pytest

import bridge
from bridge.analysis.queues import Queue, replay, smallest_buffer
from bridge.errors import AnalysisError, BridgeWarning
from tests.queues.systems import POISSON, mm1n, ssmp


@pytest.mark.parametrize(
    ("load", "target"), [(0.8, 1e-9), (0.4, 1e-20), (0.1, 0.5), (0.5, 0.2), (1.0, 0.0033)]
)
def test_exact_search_finds_the_first_buffer_of_the_closed_form(load, target):
    sizing = smallest_buffer(POISSON, Queue(0, load), target)
    assert (sizing.certain, sizing.result.method) == (True, "exact")
    assert mm1n(sizing.places, load)[-1] <= target < mm1n(sizing.places - 1, load)[-1]


def test_splitting_finds_the_same_buffer():
    queue = Queue(0, 0.4, "deterministic")
    rare = smallest_buffer(ssmp(0.4), queue, 2e-9, method="rare")
    assert (rare.places, rare.certain) == (36, True)
    assert rare.result.loss.relative_error <= 0.05
    assert smallest_buffer(ssmp(0.4), queue, 2e-9).places == 36


def test_without_an_exact_solution_it_splits():
    sizing = smallest_buffer(POISSON, Queue(0, 0.4, "deterministic"), 1e-8)
    assert (sizing.places, sizing.result.method) == (11, "restart")


def test_a_target_within_the_error_is_not_certain():
    with pytest.warns(BridgeWarning, match="neighbouring size"):
        sizing = smallest_buffer(POISSON, Queue(0, 0.98), 0.02, method="plain")
    assert not sizing.certain
    assert mm1n(sizing.places, 0.98)[-1] == pytest.approx(0.02, rel=0.2)


@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
def test_a_trace():
    gaps = np.random.default_rng(0).gamma(0.3, 1.0, 20_000)
    places = smallest_buffer(gaps, Queue(0, 0.6), 0.01).places
    losses = [replay(gaps, Queue(size, 0.6)).loss.value for size in (places, places - 1)]
    assert losses[0] <= 0.01 < losses[1]


def test_a_target_beyond_the_budget_gives_what_is_known():
    with pytest.warns(BridgeWarning) as caught:
        sizing = smallest_buffer(POISSON, Queue(0, 0.5), 1e-15, method="plain", budget=2e7)
    assert sizing.places is None
    assert sizing.arrivals <= 2e7
    assert "it needs at least" in str(caught[-1].message)


def test_a_target_beyond_the_largest_buffer():
    with pytest.warns(BridgeWarning, match="at least 100,001"):
        assert smallest_buffer(POISSON, Queue(0, 1.0), 1e-9).places is None


@pytest.mark.parametrize(
    ("source", "load", "target", "method", "message"),
    [
        (POISSON, 1.25, 0.1, None, "at least 0.2"),
        (POISSON, 0.5, 0, None, "between 0 and 1"),
        (bridge.Lognormal(0, 1), 0.5, 0.1, "exact", "no exact solution"),
        ([1.0, 2.0], 0.5, 0.1, "rare", "does not apply"),
    ],
)
def test_refusals(source, load, target, method, message):
    with pytest.raises(AnalysisError, match=message):
        smallest_buffer(source, Queue(0, load), target, method=method)
