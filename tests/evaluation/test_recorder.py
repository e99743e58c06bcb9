"""The `lre` result recorder, in the real OMNeT++."""

import json
import re

import numpy as np
import pytest

import bridge
from bridge.analysis.lre import lre
from tests.omnetpp.harness import simulate
from tests.support import run_command

NED = """
network Net {
    submodules:
        source: ArrivalProcess;
        server: Server;
        sink: Sink;
    connections:
        source.out --> server.in;
        server.out --> sink.in;
}
"""
INI = """
network = Net
sim-time-limit = {limit}s
output-scalar-precision = 17
**.source.model = xmldoc("poisson.xml")
**.server.serviceTime = exponential(0.8ms)
**.server.buffer = 9
"""


def run(folder, lines, limit=2000, **options):
    bridge.Exponential(0.001).save(folder / "poisson.xml")
    return simulate(folder, INI.format(limit=limit) + lines, NED, **options)


def recorded(result, statistic, what):
    """The levels, and one of the figures at each."""
    pattern = re.compile(rf"{statistic}:lre:{what}\((.*)\)")
    found = [(pattern.fullmatch(name), value) for (_, name), value in result.scalars.items()]
    return np.array([(float(match[1]), value) for match, value in found if match]).T


@pytest.mark.parametrize("statistic", ["queueLength", "waitingTime"])
def test_it_stops_the_run_and_agrees_with_evaluate(tmp_path, statistic):
    result = run(
        tmp_path,
        f"""**.{statistic}.result-recording-modes = +lre,+vector
        **.{statistic}.lre-error = 0.05
        **.{statistic}.lre-tail = 0.02""",
    )
    assert "lre recorders have reached" in result.output
    assert result.scalar("Net.server", f"{statistic}:lre:reached") == 1
    count = result.scalar("Net.server", f"{statistic}:lre:count")
    assert 10_000 < count < 500_000

    vector = ["evaluate", f"{result.stem}.vec", "--column", statistic, "--json"]
    whole = json.loads(run_command(*vector).stdout)
    assert whole["count"] == count
    names = {"ccdf": "ccdf", "localCorrelation": "local_correlation"}
    names |= {"relativeError": "relative_error", "largeSample": "large_sample"}
    for what, key in names.items():
        levels, figures = recorded(result, statistic, what)
        assert levels.tolist() == whole["lre"]["levels"]
        assert figures == pytest.approx(np.array(whole["lre"][key], dtype=float), abs=1e-12)
    stopped = json.loads(run_command(*vector, "--error", 0.05, "--tail", 0.02).stdout)
    assert (stopped["count"], stopped["reached"]) == (count, True)


def test_the_run_waits_for_every_recorder(tmp_path):
    result = run(
        tmp_path,
        """**.queueLength.result-recording-modes = +lre
        **.queueLength.lre-error = 0.2
        **.lost.result-recording-modes = +lre
        **.lost.lre-error = 0.03""",
    )
    assert result.scalar("Net.server", "lost:lre:relativeError(0)") == pytest.approx(0.03, rel=0.03)
    assert recorded(result, "queueLength", "relativeError")[1].max() < 0.1


def test_without_an_error_it_only_records(tmp_path):
    result = run(tmp_path, "**.lifetime.result-recording-modes = +lre,+vector", limit=20)
    assert "time limit reached" in result.output
    expected = lre(result.vectors["Net.sink", "lifetime:vector"][1])
    assert recorded(result, "lifetime", "ccdf")[1] == pytest.approx(expected.ccdf)


def test_an_unreachable_error_leaves_the_end_to_the_time_limit(tmp_path):
    result = run(tmp_path, "**.lost.result-recording-modes = +lre\n**.lre-error = 1e-5", limit=20)
    assert "time limit reached" in result.output
    assert result.scalar("Net.server", "lost:lre:reached") == 0


def test_an_impossible_event_ends_each_run_at_the_budget(tmp_path):
    lines = """repeat = 2
        warmup-period = 1s
        **.server.buffer = 5000
        **.lost.result-recording-modes = +lre
        **.lre-error = 0.05
        **.lre-budget = 30000"""
    bridge.Exponential(0.001).save(tmp_path / "poisson.xml")
    result = simulate(tmp_path, lines + INI.format(limit=2000), NED)
    assert result.output.count("used up its lre-budget") == 2
    assert "undisposed" not in result.output
    for each in (result, result.run(1)):
        assert each.scalar("Net.server", "lost:lre:count") == 30_000
        assert each.scalar("Net.server", "lost:lre:reached") == 0


@pytest.mark.parametrize("option", ["lre-error = 5", "lre-tail = -1", "lre-budget = 0"])
def test_a_bad_option_names_the_statistic(tmp_path, option):
    result = run(tmp_path, f"**.lost.result-recording-modes = +lre\n**.{option}", check=False)
    assert f"Net.server.lost: an {option.split()[0]} of" in result.error
