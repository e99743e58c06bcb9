"""Server against a closed form, and the Bellcore trace and its fit against the reference grid."""

import csv

import numpy as np
import pytest

import bridge
from tests.omnetpp.harness import simulate
from tests.support import shared

SERVER = "Example1.server"
BELLCORE = "bellcore-pAug89.gaps.txt.gz"


def reference_cells():
    """(places, load): (mean_waiting, its deviation between service seeds)"""
    with shared("reference/queue.csv").open(encoding="utf-8") as table:
        return {
            (int(row["waiting_places"]), float(row["load"])): (
                float(row["mean_waiting"]),
                float(row["sd_between_service_seeds"]),
            )
            for row in csv.DictReader(table)
            if row["trace"] == BELLCORE
        }


def mean_waiting(folder, source, places, service):
    ini = f"network = Example1\n{source}\n**.buffer = {places}\n"
    result = simulate(folder, f"{ini}**.serviceTime = exponential({service:.17g}s)")
    return result.scalar(SERVER, "queueLength:timeavg")


def mm1_statistics(load, places):
    shares = load ** np.arange(places + 2)
    shares /= shares.sum()
    waiting = shares[1:] @ np.arange(places + 1)
    loss = shares[-1]
    return {
        "queueLength:timeavg": waiting,
        "lost:mean": loss,
        "waitingTime:mean": waiting / (1 - loss),
    }


def test_poisson_arrivals_give_the_mm1n_queue(tmp_path):
    bridge.Exponential(1.0).save(tmp_path / "model.xml")
    ini = """network = Example1
        repeat = 16
        **.model = xmldoc("model.xml")
        **.limit = 20000
        **.serviceTime = exponential(0.8s)
        **.buffer = 3"""
    result = simulate(tmp_path, ini)
    for name, exact in mm1_statistics(0.8, places=3).items():
        runs = np.array([result.run(number).scalar(SERVER, name) for number in range(16)])
        tolerance = 4 * runs.std(ddof=1) / np.sqrt(runs.size)
        assert abs(runs.mean() - exact) < tolerance
        # Counting the place in service among the 3 would show.
        assert abs(runs.mean() - mm1_statistics(0.8, places=2)[name]) > tolerance


def test_a_run_without_a_limit_ends_with_simulation_time(tmp_path, model):
    ini = 'network = Example1\n**.model = xmldoc("model.xml")\n**.transform = "1d"\n'
    result = simulate(tmp_path, ini + "**.serviceTime = 10d")
    assert result.scalar("Example1.sink", "lifetime:count") == 10
    assert result.output.count("goes beyond the range of simulation time") == 2


@pytest.mark.parametrize("cell", [(10, 0.333333), (1000, 0.833333)])
def test_replaying_bellcore_gives_its_queue(tmp_path, cell):
    trace = shared(f"traces/{BELLCORE}")
    expected, deviation = reference_cells()[cell]
    service = cell[1] * bridge.read_trace(trace).gaps.mean()
    waiting = mean_waiting(tmp_path, f'**.trace = "{trace}"', cell[0], service)
    assert abs(waiting - expected) < 4 * deviation


def test_the_fit_of_bellcore_loads_the_queue_as_the_trace_does(tmp_path):
    """One cell and the quick fitter; bench_omnetpp_bellcore has all nine and the default."""
    trace = bridge.read_trace(shared(f"traces/{BELLCORE}"))
    bridge.fit(trace, family="multiscale").model.save(tmp_path / "model.xml")
    bridge.Exponential(trace.gaps.mean()).save(tmp_path / "poisson.xml")
    expected, _ = reference_cells()[100, 0.833333]
    errors = {}
    for name, arrivals in (("model", 6_000_000), ("poisson", 200_000)):
        source = f'**.model = xmldoc("{name}.xml")\n**.limit = {arrivals}'
        waiting = mean_waiting(tmp_path, source, 100, 0.833333 * trace.gaps.mean())
        errors[name] = waiting / expected - 1
    assert abs(errors["model"]) < 0.15 < abs(errors["poisson"])
