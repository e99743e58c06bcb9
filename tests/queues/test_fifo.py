import csv

import numpy as np
import pytest
import simpy

import bridge
from bridge.analysis.queues import GRID, compare_queues, run_queue, waiting_grid
from bridge.errors import AnalysisError
from tests.queues.systems import mm1n
from tests.support import shared


def by_simpy(gaps, services, places):
    """The loss and the occupancy, from a general event simulator."""
    world = simpy.Environment()
    server = simpy.Resource(world)
    changes, lost = [(0.0, 0)], []

    def customer(service):
        changes.append((world.now, changes[-1][1] + 1))
        with server.request() as turn:
            yield turn
            yield world.timeout(service)
        changes.append((world.now, changes[-1][1] - 1))

    def source():
        for gap, service in zip(gaps, services, strict=True):
            yield world.timeout(gap)
            lost.append(changes[-1][1] > places)
            if not lost[-1]:
                world.process(customer(service))

    world.run(world.process(source()))
    times, present = np.array(changes).T
    spent = np.diff(times, append=world.now)
    return np.mean(lost), np.bincount(present.astype(int), spent, places + 2) / world.now


@pytest.mark.parametrize(("places", "load"), [(0, 0.7), (1, 1.5), (6, 0.9), (7, 1.1), (500, 3.0)])
def test_agrees_with_simpy(places, load):
    rng = np.random.default_rng(places)
    gaps, unit = rng.gamma(0.5, 2.0, 3000), rng.exponential(1.0, 3000)
    loss, occupancy = by_simpy(gaps, unit * load, places)
    waiting = occupancy[1:] @ np.arange(places + 1)
    run = run_queue(gaps, unit * load, places)
    assert run.loss == loss > 0
    assert run.occupancy == pytest.approx(occupancy, abs=1e-10)
    assert run.mean_waiting == pytest.approx(waiting, abs=1e-9)
    assert waiting_grid(gaps, unit, [(places, load)]) == pytest.approx([waiting], abs=1e-9)


@pytest.mark.parametrize("count", [0, 1, 3, 4, 9])
def test_the_grid_gives_each_cell_its_own_queue(count):
    gaps, unit = np.random.default_rng(1).exponential(1.0, (2, 20_000))
    expected = [run_queue(gaps, unit * load, places).mean_waiting for places, load in GRID[:count]]
    assert waiting_grid(gaps, unit, GRID[:count]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("slot", [1.0, 0.1, 2.83e-6])
def test_a_departure_goes_before_a_coinciding_arrival_in_any_unit(slot):
    gaps = np.random.default_rng(2).geometric(0.4, 50_000).astype(float)
    whole = run_queue(gaps, np.full(gaps.size, 3.0), 2)
    assert run_queue(gaps * slot, np.full(gaps.size, 3 * slot), 2).loss == whole.loss
    assert run_queue(gaps, np.full(gaps.size, 3.00001), 2).loss > whole.loss
    assert run_queue([slot] * 9, [slot] * 9, 0).loss == 0


def test_simultaneous_arrivals_fill_the_buffer():
    assert run_queue([1, 0, 0, 0, 0, 9], [1] * 6, 2).loss == 2 / 6


@pytest.mark.parametrize(
    ("gaps", "services", "places", "message"),
    [
        ([1, -1], [1, 1], 1, "a gap of -1"),
        ([1, 1], [1, np.nan], 1, "a service time of nan"),
        ([1, 1], [1], 1, "2 gaps and 1 service"),
        ([0, 0], [1, 1], 1, "take no time"),
        ([], [], 1, "take no time"),
        ([1], [1], -1, "-1 waiting places"),
        ([1], [1], 1.5, "1.5 waiting places"),
    ],
)
def test_bad_input(gaps, services, places, message):
    with pytest.raises(AnalysisError, match=message):
        run_queue(gaps, services, places)


def test_models_are_compared_at_the_traces_service_times():
    gaps = np.random.default_rng(3).exponential(0.01, 200_000)
    gaps *= 0.01 / gaps.mean()
    models = {"right": bridge.Exponential(0.01), "slow": bridge.Exponential(0.02)}
    (cell,) = compare_queues(gaps, models, [(10, 0.8)], arrivals=1_000_000)
    waiting = {load: mm1n(10, load)[1:] @ np.arange(11) for load in (0.4, 0.8)}
    # The relative standard errors are 0.5% for the models and 0.7% for the trace.
    assert cell.models["right"].mean_waiting == pytest.approx(waiting[0.8], rel=0.02)
    assert cell.models["slow"].mean_waiting == pytest.approx(waiting[0.4], rel=0.02)
    assert abs(cell.errors["right"]) < 0.035
    assert cell.errors["slow"] == pytest.approx(waiting[0.4] / waiting[0.8] - 1, abs=0.01)


@pytest.mark.parametrize("name", ["bellcore-pAug89.gaps.txt.gz", "livemaps-1030.gaps.txt.gz"])
def test_traces_give_the_reference_grid(name):
    with shared("reference/queue.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["trace"] == name]
    gaps = bridge.read_trace(shared(f"traces/{name}")).gaps
    cells = compare_queues(gaps, {}, arrivals=5 * gaps.size)
    for row, cell in zip(rows, cells, strict=True):
        assert (cell.places, f"{cell.load:.6f}") == (int(row["waiting_places"]), row["load"])
        error = float(row["sd_between_service_seeds"]) * np.sqrt(1 / 5 + 1 / 20)
        assert cell.trace.mean_waiting == pytest.approx(float(row["mean_waiting"]), abs=4 * error)
