"""ArrivalProcess in the real OMNeT++, with Python as the reference."""

import gzip
import re
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from bridge.server import stream_number
from tests.omnetpp.harness import shared_server, simulate
from tests.support import ROOT, shared

SOURCES = """
network Sources {
    parameters: int n = default(1);
    submodules: source[n]: ArrivalProcess; sink[n]: Sink;
    connections: for i = 0..n-1 { source[i].out --> sink[i].in; }
}"""
NETWORK = "network = Sources\n**.interarrivalTime.result-recording-modes = +vector\n"
MODEL = '**.model = xmldoc("model.xml")\n'


def run(folder, ini, *arguments, **options):
    return simulate(folder, NETWORK + ini, SOURCES, *arguments, **options)


def source(index=0):
    return f"Sources.source[{index}]"


@pytest.mark.parametrize(("config", "name"), [("MAP", "map3.xml"), ("ARTA", "arta.xml")])
def test_the_papers_listing_runs_unchanged(tmp_path, config, name):
    paper = shared("papers/004_248966899226fadb.txt").read_text("utf-8")
    listing = paper.split("Listing 3: Configurations")[1].split("```")[1]
    (tmp_path / "omnetpp.ini").write_text(re.sub(r"(?m)^\d+ *", "", listing))
    shutil.copy(shared(f"models/{name}"), tmp_path / f"{config.lower()}.xml")
    options = ["--sim-time-limit=2000s", "--output-scalar-file=results/0.sca"]
    result = simulate(tmp_path, None, "", "-c", config, *options)
    module = "Example1.arrivalProcess"
    gaps = bridge.load(shared(f"models/{name}")).sample(20_000, **result.identity(module))
    assert result.scalar(module, "interarrivalTime:count") == np.sum(np.cumsum(gaps) <= 2000) > 0
    assert result.scalar("Example1.server", "queueLength:max") <= 10


def test_a_users_own_example1_is_used(tmp_path, model):
    ned = SOURCES.replace("Sources", "Example1")
    result = simulate(tmp_path, f"network = Example1\n{MODEL}**.limit = 5", ned)
    assert result.scalar("Example1.sink[0]", "lifetime:count") == 5


def test_private_server_shared_server_library_and_python_agree(tmp_path, model, library):
    common = f"{MODEL}**.limit = 20000\nseed-set = 7\n"
    with shared_server() as (_, endpoint):
        places = f"""*.n = 4
            *.source[1].endpoint = "{endpoint}"
            *.source[2].library = "lib/libarrivals.so"
            *.source[3].library = "lib"
            **.stream = 12"""
        result = run(tmp_path, common + places)
    gaps = model.sample(20_000, seed=7, stream=12)
    for index in range(4):
        assert_array_equal(result.gaps(source(index)), gaps)
        assert_array_equal(result.times(source(index)), result.times(source(0)))
    # Simulation time rounds each gap to a picosecond.
    assert_allclose(result.times(source()), np.cumsum(gaps), rtol=1e-13, atol=1e-9)


def test_a_library_needs_no_python(tmp_path, model, library):
    ini = f'{MODEL}arrival-bridge-library = lib\n**.limit = 9\n**.transform = "2 * $ARRIVAL"'
    result = run(tmp_path, ini, env={"ARRIVAL_BRIDGE_PYTHON": str(tmp_path / "absent")})
    assert_array_equal(result.gaps(source()), 2 * model.sample(9, **result.identity(source())))


def test_every_example_model_runs(tmp_path):
    files = sorted((ROOT / "examples" / "models").glob("*.xml"))
    models = {file.stem: bridge.load(file) for file in files}
    assert len(models) > 20
    bridge.export(models, tmp_path / "lib")
    lines = [f"*.n = {2 * len(files)}", f'*.source[{len(files)}..].library = "lib"']
    lines += [f'*.source[{i}].model = xmldoc("{file}")' for i, file in enumerate(2 * files)]
    lines += ['**.transform = "fabs($ARRIVAL)"', "**.limit = 300", "simtime-resolution = ns"]
    result = run(tmp_path, "\n".join(lines))
    for index, file in enumerate(2 * files):
        expected = models[file.stem].stream(**result.identity(source(index))).take(300)
        assert_array_equal(result.gaps(source(index)), np.abs(expected), err_msg=file.name)


def test_repetitions_differ_and_another_module_changes_nothing(tmp_path, model):
    ini = MODEL + "**.limit = 50\n*.n = ${n=2,3}\nrepeat = 2\nseed-set = ${repetition}"
    result = run(tmp_path, ini)
    for number, seed in enumerate([0, 1, 0, 1]):
        for module in (source(0), source(1)):
            identity = result.run(number).identity(module)
            assert identity == {"seed": seed, "stream": stream_number(module)}
            assert_array_equal(result.run(number).gaps(module), model.sample(50, **identity))


def test_start_stop_and_limit(tmp_path, model):
    ini = f"""{MODEL}*.n = 4
        **.stream = 1
        *.source[0].limit = 0
        *.source[1].startTime = 100s
        *.source[1].stopTime = 130s
        *.source[2].limit = 7
        *.source[3].transform = "2s"
        *.source[3].stopTime = 10s"""
    result = run(tmp_path, ini)
    times = np.cumsum(model.sample(1000, seed=0, stream=1))
    assert result.scalar(source(0), "interarrivalTime:count") == 0
    assert_allclose(result.times(source(1)), 100 + times[times < 30], rtol=0, atol=1e-9)
    assert_allclose(result.times(source(2)), times[:7], rtol=0, atol=1e-9)
    assert_array_equal(result.times(source(3)), [2, 4, 6, 8])


def test_a_trace_is_replayed_once_with_its_zeros(tmp_path):
    (tmp_path / "ini files").mkdir()
    (tmp_path / "ini files" / "gäps.txt.gz").write_bytes(
        gzip.compress(b"0.5\r\n0\r\n0\r\n2.25\r\n1")
    )
    (tmp_path / "ini files" / "trace.ini").write_text('**.trace = "gäps.txt.gz"\n', "utf-8")
    result = run(tmp_path, "include ini files/trace.ini")
    assert_array_equal(result.times(source()), [0.5, 0.5, 0.5, 2.75, 3.75])


def test_inline_xml_and_a_part_of_a_file(tmp_path):
    poisson = "<map><states>1</states><d0>-{0}</d0><d1>{0}</d1></map>"
    (tmp_path / "two.xml").write_text(f"<two>{poisson.format(1)}{poisson.format(4)}</two>")
    ini = f"""*.n = 2
        **.limit = 9
        *.source[0].model = xml("{poisson.format(2)}")
        *.source[1].model = xmldoc("two.xml", "/two/map[1]")"""
    result = run(tmp_path, ini)
    for module, rate in ((source(0), 2), (source(1), 4)):
        expected = bridge.loads(poisson.format(rate)).sample(9, **result.identity(module))
        assert_array_equal(result.gaps(module), expected)


def test_transforms_follow_the_models_own(tmp_path, model):
    inner = bridge.Transformed(model, "$ARRIVAL - 1")
    inner.save(tmp_path / "model.xml")
    texts = ["pow(2.5, $ARRIVAL * (1-0.4)/(0.4+0.01)) * 1us", "max($ARRIVAL * 1s, 300ms)"]
    lines = [f'*.source[{index}].transform = "{text}"' for index, text in enumerate(texts)]
    lines += ['**.transform = "uniform(1s, 2s)"', "*.n = 3", "**.limit = 40"]
    result = run(tmp_path, MODEL + "\n".join(lines))
    for index, text in enumerate(texts):
        expected = inner.sample(40, transform=text, **result.identity(source(index)))
        assert_allclose(result.gaps(source(index)), expected, rtol=1e-15)
    drawn = result.gaps(source(2))
    assert len(set(drawn)) == 40 and drawn.min() >= 1 and drawn.max() <= 2


def test_a_gap_beyond_the_range_of_time_ends_that_source_alone(tmp_path, model):
    ini = f'{MODEL}*.n = 2\n**.limit = 30\n*.source[0].transform = "4000000s"'
    result = run(tmp_path, ini)
    assert len(result.gaps(source(0))) == 2 and len(result.gaps(source(1))) == 30
    assert f"{source(0)}: a gap of 4e+06 s at t=8000000 goes beyond the range" in result.output


def test_a_module_that_is_made_anew_gets_a_new_stream(tmp_path, model):
    ned = """module Pair { submodules: source: ArrivalProcess; sink: Sink;
                           connections: source.out --> sink.in; }
        network Making { submodules:
            maker: Maker { moduleType = "Pair"; lifetime = 9s; count = 3; } }"""
    result = simulate(tmp_path, f"network = Making\n{MODEL}", ned, with_probes=True)
    scalars = result.stem.with_suffix(".sca").read_text()
    streams = [int(number) for number in re.findall(r"scalar \S+ stream (\d+)", scalars)]
    assert streams == [stream_number(f"Making.made.source{end}") for end in ("", "#2", "#3")]


def test_a_named_process_of_a_shared_server(tmp_path):
    (tmp_path / "processes.py").write_text('PROCESSES = {"ramp": lambda rng: [1.0, 2.0, 3.0]}')
    with shared_server("--models", tmp_path / "processes.py") as (_, endpoint):
        result = run(tmp_path, f'**.process = "ramp"\narrival-bridge-endpoint = "{endpoint}"')
    assert_array_equal(result.times(source()), [1, 3, 6])
