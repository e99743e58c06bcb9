"""Settings under which a run could be wrong without a word. Each is right, or gets a message."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bridge
from bridge.simulators.snippets import snippets
from tests.omnetpp.harness import senders, simulate

SOURCE, APP = "Example1.arrivalProcess", "Senders.app[0]"
QUEUE = 'network = Example1\n**.model = xmldoc("model.xml")\n'
GAPS = '**.sendInterval = arrival("model.xml")\n'
FAST = bridge.Exponential(0.0003)


def test_a_coarse_resolution_keeps_the_times_of_arrivals_and_the_work_of_a_server(tmp_path):
    FAST.save(tmp_path / "model.xml")
    ini = """simtime-resolution = ms\n**.limit = 5000\n**.serviceTime = 0.6ms
        **.result-recording-modes = +vector"""
    result = simulate(tmp_path, QUEUE + ini)
    exact = np.cumsum(FAST.sample(5000, **result.identity(SOURCE)))
    assert_allclose(result.times(SOURCE), exact, rtol=0, atol=0.000501)
    last_departure = result.vectors["Example1.sink", "lifetime:vector"][0][-1]
    assert last_departure == pytest.approx(5000 * 0.0006, abs=0.01)  # it is nearly always busy


def test_a_coarse_resolution_keeps_the_times_of_a_parameter(tmp_path):
    FAST.save(tmp_path / "model.xml")
    call = 'arrival("model.xml", "max($ARRIVAL, 0) / 2")'
    result = senders(
        tmp_path, f"simtime-resolution = ms\n**.count = 5000\n**.sendInterval = {call}"
    )
    exact = np.cumsum(FAST.sample(5000, **result.identity(APP, "sendInterval")) / 2)
    assert_allclose(result.vectors[APP, "sent:vector"][0], exact, rtol=0, atol=0.000501)
    assert not result.warnings


def test_arithmetic_on_a_gap_at_a_coarse_resolution_gets_a_warning(tmp_path, model):
    ini = '**.sendInterval = arrival("model.xml") / (1 + 1)'
    (warning,) = senders(tmp_path, f"simtime-resolution = ms\n{ini}").warnings
    assert "move the arithmetic into the transform" in warning
    assert not senders(tmp_path, ini).warnings


def test_a_parameter_that_is_not_volatile_gets_one_warning(tmp_path, model):
    (warning,) = senders(tmp_path, f'{GAPS}**.startTime = arrival("model.xml")').warnings
    assert "startTime is not volatile" in warning


@pytest.mark.parametrize("run", [simulate, senders])
def test_the_seed_of_a_generator_gets_a_warning_unless_the_seed_set_follows_it(
    tmp_path, model, run
):
    ini = GAPS if run is senders else f"{QUEUE}**.limit = 1\n**.serviceTime = 1s\n"
    (warning,) = run(tmp_path, f"{ini}seed-0-mt = 42").warnings
    assert "seed-0-mt does not change the arrivals" in warning and "seed-set = 42" in warning
    assert not run(tmp_path, f"{ini}seed-0-mt = 42\nseed-set = 42").warnings


@pytest.mark.parametrize("transform", ["0 * $ARRIVAL", "1e-15 * $ARRIVAL"])
def test_gaps_that_never_let_time_advance_stop_the_run(tmp_path, model, transform):
    ini = f'{QUEUE}**.transform = "{transform}"\n**.serviceTime = 1s\n**.buffer = 1'
    assert "simulation time stands still" in simulate(tmp_path, ini, check=False).error


def test_so_they_do_in_a_parameter(tmp_path, model):
    ini = """**.sendInterval = arrival("model.xml", "0")
        **.count = 2000000\n**.vector-recording = false"""
    assert "simulation time stands still" in senders(tmp_path, ini, check=False).error


def test_a_library_that_is_older_than_its_model_file_is_refused(tmp_path, exported):
    shutil.copytree(exported.parent, tmp_path / "lib")
    FAST.save(tmp_path / "model.xml")
    library = "arrival-bridge-library = lib\n"
    assert "export again" in senders(tmp_path, library + GAPS, check=False).error
    assert "export again" in simulate(tmp_path, library + QUEUE, check=False).error


OWN = "*.app[*].sendInterval = 1s\n"


@pytest.mark.parametrize(
    ("ini", "cause"),
    [
        (OWN + GAPS, "omnetpp.ini:6 sets the parameter first"),
        (f"{OWN}include pasted.ini", "omnetpp.ini:6 sets the parameter first"),
        (f'{GAPS}**.app[0].sendInterval = arrival("model.xml", 7)', "omnetpp.ini:6 sets"),
        (f'{OWN}**.productionInterval = arrival("model.xml")', "matches no parameter"),
        (f'**.host[0].sendInterval = arrival("model.xml")\n{OWN}', "matches no parameter"),
    ],
    ids=["shadowed", "included", "shadowed by a call", "another name", "another path"],
)
def test_a_pasted_line_that_omnetpp_ignores_gets_a_warning(tmp_path, model, ini, cause):
    (tmp_path / "pasted.ini").write_text(GAPS)
    (warning,) = senders(tmp_path, ini).warnings
    assert "had no effect" in warning and cause in warning


def test_so_does_a_line_for_a_parameter_that_ned_fixes(tmp_path, model):
    ned = "network Own { submodules: app: Sender { sendInterval = 1s; } }"
    (warning,) = simulate(tmp_path, f"network = Own\n{GAPS}", ned, with_probes=True).warnings
    assert "a NED file fixes Own.app.sendInterval" in warning


def test_a_line_that_is_overridden_on_purpose_does_not(tmp_path, model):
    assert not senders(tmp_path, f"*.app[0].sendInterval = 1s\n{GAPS}").warnings
    assert not senders(tmp_path, f"{GAPS}[Config Baseline]\n{OWN}", "-c", "Baseline").warnings
    assert not senders(tmp_path, GAPS, "--**.sendInterval=1s").warnings


def test_a_model_of_months_runs_at_the_printed_resolution(tmp_path):
    hourly = bridge.Exponential(3600.0)
    hourly.save(tmp_path / "model.xml")
    own = "\n**.sendInterval = 1s\n**.count = 5000"  # about 208 days
    result = senders(tmp_path, snippets(hourly, "model.xml").ini + own)
    exact = np.cumsum(hourly.sample(5000, **result.identity(APP, "sendInterval")))
    assert_allclose(result.vectors[APP, "sent:vector"][0], exact, rtol=1e-12)
    assert not result.warnings
