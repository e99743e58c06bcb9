import mpmath
import numpy as np
import pytest
from scipy.io import mmread

import bridge
from bridge.analysis.queues import Queue, solve, write_generator
from bridge.errors import AnalysisError, BridgeWarning
from tests.queues.systems import MAP3, POISSON, SOLVED_ROWS, mm1n, ssmp


@pytest.mark.parametrize("row", SOLVED_ROWS)
def test_published_losses_to_their_printed_digits(row):
    source, queue, printed = SOLVED_ROWS[row]
    assert f"{solve(source, queue).loss.value:.{printed.index('e') - 2}e}" == printed


@pytest.mark.parametrize(("places", "load"), [(0, 0.5), (7, 1.0), (600, 0.375), (900, 2.0)])
def test_every_probability_of_mm1n_has_relative_accuracy(places, load):
    result = solve(bridge.Exponential(1e-6), Queue(places, load))
    exact = mm1n(places, load)
    assert result.queues[0].occupancy == pytest.approx(exact, rel=1e-11, abs=0)
    assert result.loss.value == pytest.approx(exact[-1], rel=1e-11, abs=0)
    assert result.mean_waiting.value == pytest.approx(exact[1:] @ np.arange(places + 1))


def test_a_long_overloaded_queue_does_not_overflow():
    assert solve(POISSON, Queue(20_000, 4.0)).loss.value == pytest.approx(0.75)


def test_without_places_the_loss_is_erlangs_for_any_service():
    service = bridge.HyperExponential([0.9, 0.1], [5.0, 0.2])
    assert solve(POISSON, Queue(0, 0.6, service)).loss.value == pytest.approx(0.6 / 1.6)


def test_a_large_buffer_gives_pollaczek_and_khinchine():
    waiting = solve(POISSON, Queue(300, 0.7, "erlang:4")).mean_waiting.value
    assert waiting == pytest.approx(0.7**2 * (1 + 1 / 4) / (2 * 0.3))


def test_the_written_generator_solved_to_60_digits_gives_the_same(tmp_path):
    queue, path = Queue(9, 0.001, "erlang:2"), tmp_path / "chaîne de Markov.mtx"
    write_generator(MAP3, queue, path)
    generator = mmread(path).toarray()
    assert generator.shape == (3 + 10 * 6,) * 2
    assert np.abs(generator.sum(axis=1)).max() < 1e-13 * np.abs(generator).max()
    size = len(generator)
    with mpmath.workdps(60):
        system = mpmath.matrix(generator.T - np.diag(generator.diagonal()))
        for state in range(size):
            system[state, state] = -sum(system[:, state])
        system[0, :] = mpmath.ones(1, size)
        pi = np.array(mpmath.lu_solve(system, [1] + [0] * (size - 1)).tolist(), dtype=float).ravel()
    loss = pi[-6:] @ np.repeat(MAP3.d1.sum(axis=1), 2) * MAP3.mean()
    assert loss < 1e-20
    assert solve(MAP3, queue).loss.value == pytest.approx(loss, rel=1e-11, abs=0)


def test_a_rounded_slotted_model_in_seconds_gives_the_published_row():
    transitions = [[0.883333, 0.116667], [0.283333, 0.716667]]
    source = bridge.SSMP(transitions, [bridge.Geometric(p, 2.83e-6) for p in (0.1, 0.7)])
    result = solve(source, Queue(36, 0.4, "deterministic"))
    assert result.queues[0].mean_service == pytest.approx(3 * 2.83e-6, rel=1e-14, abs=0)
    assert f"{result.loss.value:.3e}" == "1.567e-09"


def test_a_periodic_overloaded_queue():
    result = solve(bridge.Deterministic(1.0), Queue(3, 1.5, "deterministic"))
    assert result.loss.value == pytest.approx(1 / 3)


def test_an_impossible_loss_is_not_zero_with_zero_error():
    with pytest.warns(BridgeWarning, match="impossible"):
        result = solve(bridge.Deterministic(1.0), Queue(3, 1.0, "deterministic"))
    assert result.loss.value == 0
    assert np.isnan(result.loss.error)


@pytest.mark.parametrize(
    ("source", "queue", "message"),
    [
        (bridge.Lognormal(0, 1), Queue(5, 0.5), "must be a MAP"),
        (POISSON, Queue(5, 0.5, bridge.Lognormal(0, 1)), "phase-type"),
        (POISSON, Queue(5, 0.5, MAP3), "phase-type"),
        (POISSON, [Queue(5, 0.5)] * 2, "tandem"),
        (ssmp(0.4), Queue(5, 0.400123, "deterministic"), "slots"),
        (MAP3, Queue(100_000, 0.5, "erlang:100"), "too many"),
    ],
)
def test_what_has_no_exact_solution_is_refused(source, queue, message):
    with pytest.raises(AnalysisError, match=f"{message}.*simulate"):
        solve(source, queue)
