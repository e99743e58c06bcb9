"""RESTART's estimates, in the real OMNeT++. The rare cases are in benchmarks/bench_restart.py."""

import math
import shutil

import numpy as np
import pytest

import bridge
from bridge.analysis.queues import Queue, solve
from tests.omnetpp.harness import simulate
from tests.omnetpp.restart_cases import (
    OPTIONS,
    Restarted,
    mm1_loss,
    mm1_occupancy,
    queue,
    walk,
    walk_overflows,
)
from tests.support import ROOT

# Short replications keep these runs to a few thousand forks.
SHORT = "warmup-period = 50s\nrestart-length = 1000s\nrestart-error = 0.2\n"


@pytest.fixture(autouse=True)
def _poisson(tmp_path):
    bridge.Exponential(1.0).save(tmp_path / "poisson.xml")


def test_three_lines_give_a_loss_and_the_distribution_of_the_queue(tmp_path):
    result = Restarted(simulate(tmp_path, f"{OPTIONS}restart-error = 0.2\n{queue(15)}"))
    assert result["relativeError"] <= 0.2 and result.was_split
    assert abs(result.errors_from(mm1_loss(15))) < 3
    assert abs(result.errors_from(mm1_loss(15), "rate")) < 3  # one arrival a second
    assert result["reached"] and result["trusted"] and not result.warnings

    idle, busy, *waiting = mm1_occupancy(15)
    assert list(result.importance) == list(range(16))
    shares = np.array(list(result.importance.values()))
    np.testing.assert_allclose(shares[:6], [idle + busy, *waiting[:5]], rtol=0.05)
    np.testing.assert_allclose(shares[6:], waiting[5:], rtol=3 * result["relativeError"])


def test_retrials_keep_the_hidden_state_of_a_source(tmp_path, model):
    # A retrial that left the burst, or repeated its sibling's gaps, would be far off.
    exact = solve(model, Queue(places=14, load=0.12)).loss.value
    lines = queue(14, 0.12, 'xmldoc("model.xml")', model.mean())
    result = Restarted(simulate(tmp_path, OPTIONS + SHORT + lines))
    assert result.was_split
    assert abs(result.errors_from(exact)) < 3


def test_arrival_in_a_volatile_parameter_is_renewed_too(tmp_path):
    # Both random inputs come from models here, so retrials that shared them would all be alike.
    lines = '**.server.serviceTime = 0.5 * arrival("poisson.xml")\n'
    lines += queue(14).rpartition("**.server.serviceTime")[0]
    result = Restarted(simulate(tmp_path, OPTIONS + SHORT + lines))
    assert result.was_split and result["excessVariance"] < 5
    assert abs(result.errors_from(mm1_loss(14))) < 3


def test_each_replication_has_its_own_start_of_a_slow_source(tmp_path):
    # Either rate lasts far longer than a replication, and only the high one loses much.
    slow = bridge.MMPP([[-1e-7, 1e-7], [1e-7, -1e-7]], [1.0, 0.5])
    slow.save(tmp_path / "slow.xml")
    lines = queue(2, 0.8, 'xmldoc("slow.xml")') + "restart-length = 300s\nrestart-error = 0.05"
    result = Restarted(simulate(tmp_path, OPTIONS + lines))
    rates = [mm1_loss(2, 0.8), 0.5 * mm1_loss(2, 0.4)]
    assert abs(result.errors_from(np.dot([2 / 3, 1 / 3], rates), "rate")) < 3


@pytest.mark.parametrize("effort", ["", "restart-retrials = 4 9"], ids=["tuned", "given"])
def test_given_thresholds_are_used(tmp_path, effort):
    result = walk(tmp_path, f"{SHORT}restart-thresholds = 5 7\n{effort}\n**.top = 8")
    assert f"thresholds 5 7; retrials {effort.partition('= ')[2]}" in result.run.output
    assert abs(result.errors_from(walk_overflows(8), "rate")) < 3
    assert result["mean"] == 1  # an object counts as 1


def test_statistics_real_values_and_undeclared_signals(tmp_path):
    lines = """restart-importance = "Walk.walker:depth"
        restart-event = "walker:twice"
        restart-per = "walker:step"
        **.statistic-recording = false
        **.scale = -0.37
        **.offset = 100
        **.top = 8"""
    result = walk(tmp_path, SHORT + lines)
    assert result.was_split
    assert abs(result.errors_from(2 * walk_overflows(8), "ratio")) < 3
    np.testing.assert_allclose(list(result.importance), 0.37 * np.arange(9) - 100, atol=0.002)


def test_a_short_run_is_taken_whole(tmp_path):
    # From height 0, only five steps up in a row overflow within five seconds.
    result = walk(tmp_path, "sim-time-limit = 5s\n**.top = 4\n**.up = 0.5\nrestart-error = 0.2")
    assert abs(result.errors_from(0.5**5 / 5, "rate")) < 3


def test_a_model_that_ends_itself(tmp_path):
    # It ends at its first overflow, so the rate is one over the mean time to that.
    mean_time = sum(2 * (3 ** (height + 1) - 1) for height in range(4))
    result = walk(tmp_path, '**.atTop = "end"\n**.top = 3')
    assert abs(result.errors_from(1 / mean_time, "rate")) < 3


@pytest.mark.parametrize("generator", ["cMersenneTwister", "cLCG32"])
def test_every_generator_is_reseeded_though_the_ini_file_fixes_its_seed(tmp_path, generator):
    lines = f'rng-class = "omnetpp::{generator}"\nnum-rngs = 3\n**.rng-0 = 2\n'
    result = walk(tmp_path, f"{SHORT}{lines}seed-2-mt = 5\nseed-2-lcg32 = 5\n**.top = 7")
    assert abs(result.errors_from(walk_overflows(7), "rate")) < 3


def test_the_result_depends_on_the_seed_and_not_on_the_workers(tmp_path):
    def scalars(workers, seed):
        lines = f"restart-workers = {workers}\nseed-set = {seed}\nrestart-budget = 3e6\n"
        return Restarted(simulate(tmp_path, OPTIONS + SHORT + lines + queue(10))).scalars

    one = scalars(1, seed=0)
    assert one == scalars(3, seed=0)
    assert one["mean"] != scalars(1, seed=1)["mean"]


def test_the_budget_ends_a_run_with_what_is_known(tmp_path):
    result = walk(tmp_path, f"restart-error = 0.001\nrestart-budget = 4e6\n{SHORT}**.top = 5")
    assert "ended by restart-budget" in result.warnings and not result["reached"]
    assert 3e6 < result["events"] + 2000 * result["forks"] <= 4e6
    assert abs(result.errors_from(walk_overflows(5), "rate")) < 3


@pytest.mark.parametrize(
    "limit",
    [
        "restart-budget = 1",
        "restart-budget = 2e6",
        "cpu-time-limit = 0.5s",
        "real-time-limit = 0.5s",
    ],
)
def test_an_event_that_was_not_seen_is_not_zero(tmp_path, limit):
    result = walk(tmp_path, f"{limit}\n**.top = 1000")
    assert math.isnan(result["rate"]) and result["relativeError"] == math.inf
    assert result["rateBound"] > 0 and not result["trusted"]
    assert "never saw" in result.warnings and f"ended by {limit.split()[0]}" in result.warnings


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (
            "**.overflows = simTime() > 60000s\nrestart-budget = 4.5e6\n**.top = 3",
            "not in a steady state",
        ),
        (f"{SHORT}restart-thresholds = 3 9\nrestart-retrials = 2\n**.top = 3", "below the highest"),
        (f"{SHORT}restart-budget = 2e6\n**.top = 7", "fewer than 20 replications"),
    ],
    ids=["drift", "thresholds", "few"],
)
def test_an_estimate_that_cannot_be_trusted_warns(tmp_path, lines, warning):
    result = walk(tmp_path, lines)
    assert warning in result.warnings and not result["trusted"]


def test_a_timer_beyond_the_replications_gets_a_warning(tmp_path):
    ned = """network Late extends Example1 {
        submodules: late: ArrivalProcess { startTime = 1e6s; } other: Sink;
        connections: late.out --> other.in; }"""
    lines = queue(3).replace("Example1", "Late") + '**.late.model = xmldoc("poisson.xml")'
    result = Restarted(simulate(tmp_path, f"{OPTIONS}restart-budget = 2e6\n{lines}", ned))
    assert "Late.late has an event at t=1" in result.warnings


def test_a_stock_inet_queue(tmp_path):
    shutil.copytree(ROOT / "examples/inet/restart", tmp_path, dirs_exist_ok=True)
    options = ["--output-scalar-file=results/0.sca", "--*.queue.packetCapacity=10"]
    options += ["--warmup-period=50ms", "--restart-length=1s", "--restart-error=0.2"]
    options += ["--restart-thresholds=5 8"]  # the pilot would not split for a loss this common
    result = Restarted(simulate(tmp_path, None, "", "-c", "Restart", *options, with_inet=True))
    assert result.was_split
    assert abs(result.errors_from(mm1_loss(10), "ratio")) < 3
    assert abs(result.errors_from(1000 * mm1_loss(10), "rate")) < 3
