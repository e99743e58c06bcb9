"""arrival() and arrivalValue() in a module that knows nothing of them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from bridge.server import stream_number
from tests.omnetpp.harness import shared_server, simulate

HOSTS = """
module Host {{ parameters: volatile double interval @unit(s) = default(1s);
               submodules: app: Ticker; }}
network Net {{
    parameters:
        int n = default(3);
        volatile double interval @unit(s) = arrival("model.xml");
        {assignment}
    submodules: host[n]: Host; {more}
}}"""
PATTERN = 'host[*].app.interval = arrival("model.xml");'


def run(folder, ini, assignment="", more="", **options):
    ini = f"network = Net\n**.result-recording-modes = +vector\n{ini}"
    ned = HOSTS.format(assignment=assignment, more=more)
    return simulate(folder, ini, ned, with_probes=True, **options)


def app(index=0):
    return f"Net.host[{index}].app"


def own_gaps(model, path, n=20, seed=0):
    return model.sample(n, seed=seed, stream=stream_number(path))


@pytest.mark.parametrize(
    ("ini", "assignment"),
    [
        ('**.app.interval = arrival("model.xml")', ""),
        ("", PATTERN),
        ("", '**.app.interval = default(arrival("model.xml"));'),
    ],
    ids=["ini", "parent", "parent's default"],
)
def test_a_wildcard_gives_each_host_a_stream_that_other_hosts_do_not_change(
    tmp_path, model, ini, assignment
):
    result = run(tmp_path, f"{ini}\n*.n = ${{2, 3, 2}}\nseed-set = 5", assignment)
    for number, hosts in enumerate([2, 3, 2]):
        for module in map(app, range(hosts)):
            identity = result.run(number).identity(module, "interval")
            assert identity == {"seed": 5, "stream": stream_number(f"{module}.interval")}
            assert_array_equal(result.run(number).gaps(module), model.sample(20, **identity))


def test_a_parameter_passed_down_belongs_to_the_module_that_has_the_call(tmp_path, model):
    pattern = 'host[*].interval = arrival("model.xml");'
    result = run(tmp_path, "**.app.interval = parent.interval", pattern)
    for index in range(3):
        assert_array_equal(result.gaps(app(index)), own_gaps(model, f"Net.host[{index}].interval"))


def test_a_parameter_read_by_another_module_keeps_its_stream(tmp_path, model):
    reader = 'reader: Reader { modules = "Net Net.host[2].app Net.host[0].app"; }'
    result = run(tmp_path, "", '**.interval = arrival("model.xml");', reader)
    for module, drawn in (("Net", 0), (app(2), 20), (app(0), 20)):
        expected = own_gaps(model, f"{module}.interval", drawn + 1)[-1]
        assert result.scalar("Net.reader", module) == pytest.approx(expected, rel=1e-13)


def test_arguments_and_two_parameters_of_one_module(tmp_path, model):
    ini = """*.n = 4
        *.host[0].app.interval = arrival("model.xml", "$ARRIVAL * 1ms")
        *.host[1].app.interval = arrival("model.xml", "", 7)
        *.host[2].app.interval = 2 * arrival("model.xml", 7)
        *.host[3].app.interval = arrival("model.xml") + arrival("model.xml", "2 * $ARRIVAL")
        *.host[0].app.size = arrivalValue("model.xml", "-$ARRIVAL")"""
    result = run(tmp_path, ini)
    assert_allclose(result.gaps(app(0)), own_gaps(model, f"{app(0)}.interval") / 1000, rtol=1e-15)
    assert_array_equal(result.vectors[app(0), "size:vector"][1], -own_gaps(model, f"{app(0)}.size"))
    assert_array_equal(result.gaps(app(1)), model.sample(20, seed=0, stream=7))
    assert_array_equal(result.gaps(app(2)), 2 * model.sample(20, seed=0, stream=7))
    first, second = (result.identity(app(3), label) for label in ("interval", "interval#2"))
    assert first != second
    expected = model.sample(20, **first) + 2 * model.sample(20, **second)
    assert_array_equal(result.gaps(app(3)), expected)


def test_a_path_starts_at_the_file_that_holds_it(tmp_path, model):
    (tmp_path / "sub").mkdir()
    other = bridge.Exponential(2.0)
    other.save(tmp_path / "sub" / "model.xml")
    (tmp_path / "sub" / "more.ini").write_text('*.host[0].app.interval = arrival("model.xml")\n')
    result = run(tmp_path, 'include sub/more.ini\n**.app.interval = arrival("model.xml")')
    assert_array_equal(result.gaps(app(0)), own_gaps(other, f"{app(0)}.interval"))
    assert_array_equal(result.gaps(app(1)), own_gaps(model, f"{app(1)}.interval"))


@pytest.mark.parametrize("option", ["library", "endpoint"])
def test_options_choose_the_place(tmp_path, model, library, option):
    no_private_server = {"ARRIVAL_BRIDGE_PYTHON": str(tmp_path / "absent")}
    with shared_server() as (_, endpoint):
        value = "lib" if option == "library" else f'"{endpoint}"'
        result = run(tmp_path, f"arrival-bridge-{option} = {value}", PATTERN, env=no_private_server)
    assert_array_equal(result.gaps(app()), own_gaps(model, f"{app()}.interval"))


def test_modules_made_and_deleted_in_mid_run(tmp_path, model):
    maker = 'maker: Maker { moduleType = "Ticker"; lifetime = 1000s; count = 50; }'
    ini = "*.n = 0\noutput-scalar-precision = 17"
    result = run(tmp_path, ini, 'made.interval = arrival("model.xml");', maker)
    scalars = result.stem.with_suffix(".sca").read_text()
    streams = [int(number) for number in re.findall(r"interval:stream (\d+)", scalars)]
    assert len(streams) == len(set(streams)) == 50
    assert_array_equal(result.gaps("Net.made"), model.sample(20, seed=0, stream=streams[-1]))


def test_the_end_of_a_replay_ends_the_arrivals(tmp_path):
    bridge.Replay([0.5, 0.0, 2.0], mode="once").save(tmp_path / "model.xml")
    result = run(tmp_path, "sim-time-limit = 1000s", PATTERN)
    assert_array_equal(result.times(app()), np.cumsum([0.5, 0.0, 2.0]))
    assert f"{app()}: interval: model.xml has ended" in result.output
    assert "has no more samples" in run(tmp_path, "", PATTERN, check=False).error


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ('arrival("absent.xml")', "absent.xml"),
        ('arrival("")', "name is empty"),
        ('arrival("model.xml", "", -1)', "a stream of 0 or more"),
        ('arrival("model.xml", 1.5)', "argument 2 is 1.5"),
        ('arrival("model.xml", "-$ARRIVAL")', "Net.host[0].app: sample 1 is -"),
        ('arrivalValue("model.xml")', "Cannot convert unit none to 's'"),
    ],
)
def test_bad_calls(tmp_path, model, call, message):
    assert message in run(tmp_path, f"**.app.interval = {call}", check=False).error
