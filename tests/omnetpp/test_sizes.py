"""Sizes in the real OMNeT++: ArrivalProcess, arrivalSize() and Server, with Python as reference."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from tests.omnetpp.harness import SIZED, senders, shared_server, simulate

SOURCE, SERVER, APP = "Example1.arrivalProcess", "Example1.server", "Senders.app[0]"
MODEL = '**.model = xmldoc("sized.xml")\n'
PAIRED = """**.sendInterval = arrival("sized.xml")
    **.messageLength = arrivalSize("./sized.xml")\n"""


@pytest.fixture(autouse=True)
def _saved(tmp_path):
    SIZED.save(tmp_path / "sized.xml")


def queue(folder, ini, **options):
    general = "network = Example1\n**.result-recording-modes = +vector\n**.limit = 300\n"
    return simulate(folder, general + ini, **options)


def sizes_of(result):
    return result.vectors[SOURCE, "size:vector"][1]


def waits(gaps, service_times):
    """Lindley's recursion."""
    result = [0.0]
    for gap, service_time in zip(gaps[1:], service_times, strict=False):
        result.append(max(result[-1] + service_time - gap, 0))
    return result


def test_servers_and_library_give_pythons_gaps_and_sizes(tmp_path, exported):
    shutil.copytree(exported.parent, tmp_path / "lib")
    with shared_server() as (_, endpoint):
        places = f'**.library = ${{l="", "lib", ""}}\n**.endpoint = ${{"", "", "{endpoint}" ! l}}\n'
        result = queue(tmp_path, f"{MODEL}{places}**.serviceTime = 0s")
    for run in map(result.run, range(3)):
        drawn = SIZED.arrivals(300, **run.identity(SOURCE))
        assert_array_equal(run.gaps(SOURCE), drawn.gaps)
        assert_array_equal(sizes_of(run), drawn.sizes)


def test_a_server_sends_at_its_bit_rate(tmp_path):
    ini = '**.sizeTransform = "$ARRIVAL + 20"\n**.bitrate = 8kbps\n**.serviceTime = ${0s, 10ms}'
    result = queue(tmp_path, MODEL + ini)
    for number, overhead in enumerate([0, 0.01]):
        run = result.run(number)
        drawn = SIZED.arrivals(300, **run.identity(SOURCE))
        expected = waits(drawn.gaps, (drawn.sizes + 20) / 1000 + overhead)
        assert_allclose(run.vectors[SERVER, "waitingTime:vector"][1], expected, atol=1e-9)
        assert max(expected) > 1


def test_a_server_takes_sizes_that_are_service_times(tmp_path):
    jobs = bridge.Sized(bridge.Exponential(1.0), bridge.Exponential(0.8), size_kind="seconds")
    jobs.save(tmp_path / "sized.xml")
    result = queue(tmp_path, MODEL)
    drawn = jobs.arrivals(300, **result.identity(SOURCE))
    expected = waits(drawn.gaps, drawn.sizes)
    assert_allclose(result.vectors[SERVER, "waitingTime:vector"][1], expected, atol=1e-9)


def test_a_trace_is_replayed_with_its_sizes(tmp_path):
    (tmp_path / "trace.csv").write_text("time_s,size\n0,1\n0.5,64\n0.5,1518\n2,100\n")
    result = queue(tmp_path, '**.trace = "trace.csv"\n**.bitrate = 1Mbps')
    assert_array_equal(result.vectors[SOURCE, "size:vector"], [[0.5, 0.5, 2], [64, 1518, 100]])


def test_sizes_can_be_turned_off(tmp_path):
    result = queue(tmp_path, f"{MODEL}**.sizes = false\n**.serviceTime = 1s")
    assert result.scalar(SOURCE, "size:count") == 0
    assert_array_equal(result.gaps(SOURCE), SIZED.sample(300, **result.identity(SOURCE)))


@pytest.mark.parametrize(
    ("ini", "message"),
    [
        (f"{MODEL}**.sizes = false\n**.bitrate = 1Mbps", "has no length"),
        (MODEL, "neither serviceTime nor bitrate is set"),
        (f"{MODEL}**.bitrate = 0bps", "bitrate is 0 bps"),
        (f'{MODEL}**.sizeTransform = "-$ARRIVAL"', "a size is -"),
        (f'{MODEL}**.sizeTransform = "$ARRIVAL * 1s"', 'transform "$ARRIVAL * 1s"'),
        ('**.model = xmldoc("model.xml")\n**.sizeTransform = "$ARRIVAL"', "has no sizes"),
    ],
)
def test_bad_settings(tmp_path, model, ini, message):
    assert message in queue(tmp_path, ini, check=False).error


def test_a_packet_has_the_size_of_the_gap_that_it_ends(tmp_path):
    result = senders(tmp_path, f"{PAIRED}**.sizeFirst = ${{true, false}}\n**.count = 300")
    for run in map(result.run, range(2)):
        drawn = SIZED.arrivals(300, **run.identity(APP, "sendInterval"))
        times, sizes = run.vectors[APP, "sent:vector"]
        assert_allclose(times, drawn.times, rtol=0, atol=1e-9)
        assert_array_equal(sizes, drawn.sizes)
        assert np.sum(drawn.gaps == 0) > 30
    assert not result.warnings


def test_a_packet_before_any_gap_has_a_size_of_its_own(tmp_path):
    result = senders(tmp_path, f"{PAIRED}**.sizeFirst = ${{true, false}}\n**.startTime = 1s")
    for run in map(result.run, range(2)):
        first = SIZED.arrivals(1, **run.identity(APP, "messageLength")).sizes
        rest = SIZED.arrivals(19, **run.identity(APP, "sendInterval")).sizes
        assert_array_equal(run.vectors[APP, "sent:vector"][1], [*first, *rest])
    assert not result.warnings


def test_sizes_without_gaps_are_a_stream_too_and_get_a_warning(tmp_path):
    ini = '**.sendInterval = 1s\n**.messageLength = arrivalSize("sized.xml", "$ARRIVAL / 3")'
    result = senders(tmp_path, ini)
    sizes = SIZED.arrivals(20, **result.identity(APP, "messageLength")).sizes
    assert_array_equal(result.vectors[APP, "sent:vector"][1], np.round(sizes / 3))
    assert result.output.count("its sizes are independent of its gaps") == 1


def test_a_model_without_sizes_says_how_to_fit_them(tmp_path, model):
    error = senders(tmp_path, PAIRED.replace("sized", "model"), check=False).error
    assert "has no sizes" in error and "fit" in error
