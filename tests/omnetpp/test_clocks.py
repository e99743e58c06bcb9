"""A model with a cycle follows simulation time, in the real OMNeT++."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from tests.models.examples import FOLDER, NAMES, example
from tests.omnetpp.harness import senders, shared_server, simulate

SOURCE, APP = "Example1.arrivalProcess", "Senders.app[0]"
GAPS = '**.sendInterval = arrival("shop.xml")\n**.count = 200\n'
SHOP = bridge.TimeVarying(rates=[0, 5], period=20)  # shut for 10 s, then open for 10 s


@pytest.fixture(autouse=True)
def _saved(tmp_path):
    SHOP.save(tmp_path / "shop.xml")


def is_open(clock_times):
    return clock_times % 20 >= 10


@pytest.mark.parametrize("offset", [0, 12])
def test_a_source_that_starts_late_finds_the_clock_there(tmp_path, offset):
    ini = f"""network = Example1\n**.model = xmldoc("shop.xml")\n**.startTime = 27s
        **.limit = 200\n**.serviceTime = 0s\n**.result-recording-modes = +vector
        **.arrival-bridge-clock-start = {offset}s"""
    result = simulate(tmp_path, ini)
    assert result.scalar(SOURCE, "start") == 27 + offset
    drawn = SHOP.arrivals(200, start=27 + offset, **result.identity(SOURCE))
    assert_allclose(result.times(SOURCE), 27 + drawn.times, rtol=0, atol=1e-9)
    assert is_open(result.times(SOURCE) + offset).all()


def test_so_does_a_parameter_and_each_module_can_have_its_own_start(tmp_path):
    ini = "**.startTime = 27s\n*.app[1].arrival-bridge-clock-start = 12s\nrepeat = 2"
    result = senders(tmp_path, GAPS + ini).run(1)
    for app, offset in (("Senders.app[0]", 0), ("Senders.app[1]", 12)):
        times = result.vectors[app, "sent:vector"][0][1:]
        drawn = SHOP.arrivals(199, start=27 + offset, **result.identity(app, "sendInterval"))
        assert_allclose(times, 27 + drawn.times, rtol=0, atol=1e-9)
        assert is_open(times + offset).all()


def test_every_example_with_a_clock_a_grid_or_sizes_is_pythons_in_each_place(tmp_path):
    chosen = {name for name in NAMES if example(name).has_clock or example(name).has_sizes}
    names = sorted(chosen | {"daily-cycle", "periodic", "slotted", "aligned", "segmented"})
    bridge.export({name: example(name) for name in names}, tmp_path / "lib")
    lines = ["network = All", "simtime-resolution = ns", "**.startTime = 1000s", "**.count = 200"]
    in_bytes = [name for name in names if example(name).size_kind not in (None, "seconds")]
    for index, name in enumerate(names):
        lines += [f'*.app[{index}].sendInterval = arrival("{FOLDER}/{name}.xml")']
        if name in in_bytes:
            lines += [f'*.app[{index}].messageLength = arrivalSize("{FOLDER}/{name}.xml")']
    ned = f"network All {{ submodules: app[{len(names)}]: Sender; }}"
    with shared_server() as (_, endpoint):
        for place in ("", "arrival-bridge-library = lib", f'arrival-bridge-endpoint="{endpoint}"'):
            result = simulate(tmp_path, "\n".join([*lines, place]), ned, with_probes=True)
            for index, name in enumerate(names):
                app = f"All.app[{index}]"
                times, sizes = result.vectors[app, "sent:vector"]
                identity = result.identity(app, "sendInterval")
                drawn = example(name).arrivals(199, start=1000, **identity)
                assert_allclose(times[1:] - 1000, drawn.times, rtol=0, atol=1e-9, err_msg=name)
                if name in in_bytes:
                    assert_array_equal(sizes[1:], np.floor(drawn.sizes + 0.5), err_msg=name)


def test_a_second_run_in_one_process_starts_its_clock_at_zero(tmp_path):
    result = senders(tmp_path, f"{GAPS}repeat = 2").run(1)
    drawn = SHOP.arrivals(200, **result.identity(APP, "sendInterval"))
    assert_allclose(result.vectors[APP, "sent:vector"][0], drawn.times, rtol=0, atol=1e-9)


def test_an_application_that_pauses_does_not_hold_the_clock_back(tmp_path):
    result = senders(tmp_path, f"{GAPS}**.pause = 1s")
    ends_of_gaps = result.vectors[APP, "sent:vector"][0][1:] - 1
    model_times = SHOP.arrivals(until=1000, **result.identity(APP, "sendInterval")).times
    assert np.abs(ends_of_gaps[:, None] - model_times).min(axis=1).max() < 1e-9


@pytest.mark.parametrize(
    ("call", "warned"),
    [
        ('arrival("shop.xml", "$ARRIVAL / 2")', True),
        ('arrival("shop.xml") / 2', True),
        ('arrival("shop.xml", "max($ARRIVAL, 1e-9)")', False),
    ],
)
def test_scaling_the_gaps_of_a_cycle_gets_a_warning(tmp_path, call, warned):
    warnings = senders(tmp_path, f"**.sendInterval = {call}").warnings
    assert ["arrival-bridge scale" in warning for warning in warnings] == [True] * warned


def test_a_bad_start(tmp_path):
    result = senders(tmp_path, f"{GAPS}**.arrival-bridge-clock-start = -1s", check=False)
    assert "give a time of 0 or more" in result.error
