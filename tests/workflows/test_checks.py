"""What is refused before anything runs, and where the nodes' parameters come from."""

import pytest

import bridge
from bridge.cli.descriptions import node_types
from bridge.fitting.families import FAMILIES
from bridge.workflows.steps import Plan, replaced_inputs
from bridge.workflows.toml_file import TomlFile
from bridge.workflows.workflow import Workflow
from tests.support import run_command
from tests.workflows.support import EXAMPLES, TRACE_NODE, planned

FIT = '[f]\ntype = "fit"\ntrace = "trace"\n'
SAVE = FIT + '[s]\ntype = "save"\nsource = "f"\n'
# What follows the three lines of the trace's node, the line of the fault, and the message.
FAULTS = [
    ('[f]\ntype = "fitt"', 5, "no type 'fitt'; did you mean fit?"),
    ('[f]\ntrace = "trace"', 4, "has no type"),
    (FIT + 'famly = "map"', 7, "no parameter 'famly'; did you mean family?"),
    (FIT + 'family = "mpp"', 7, "did you mean mmpp?"),
    (FIT + 'lags = "many"', 7, "give a whole number"),
    (FIT + "lags = true", 7, "give a whole number"),
    (FIT + "normalize = 1", 7, "give true or false"),
    (FIT + "arrivals = 0", 7, "give at least 1"),
    (FIT + "budget = nan", 7, "give a finite number"),
    (FIT + 'output = "x.xml"', 7, "no parameter 'output'"),
    (FIT + 'scheduler = "x"', 7, "no parameter 'scheduler'"),
    (FIT + 'command = ["sh"]', 7, "no parameter 'command'"),
    (FIT + 'marginal = "../../m"', 7, "cannot name a file"),
    (FIT + 'marginal = "m.xml"', 7, "no node 'm.xml'"),
    (FIT + 'marginal = "trace"', 7, "trace gives a trace, and f needs a model"),
    (FIT + 'family = "gamma"\nmethod = "em"', 8, "gamma has no method 'em'"),
    (FIT + 'family = "arta"\norder = [1, 2, 3, 4]', 8, "write the order of arta as"),
    (FIT + 'family = "map"\nmarginal = "gamma"', 8, "fits its own marginal"),
    (FIT + FIT.replace("[f]", "[g]") + 'initial = "f"', 10, "takes no initial model"),
    (FIT + "position = [1]", 7, "write it as [x, y]"),
    ('[f]\ntype = "fit"\ntrace = "trce"', 6, "no node 'trce'; did you mean trace?"),
    ('[f]\ntype = "fit"', 4, "needs a trace"),
    ('[f]\ntype = "fit"\ntrace = ["trace", "trace"]', 6, "takes one node"),
    (FIT + '[s]\ntype = "sample"\nmodel = "f"', 7, "needs a value for count"),
    ('[m]\ntype = "model"\nfile = "trace.txt"', 6, "is no model; try a trace node"),
    ('[m]\ntype = "model"\nfile = "none.xml"', 6, "there is no file none.xml"),
    ('[a]\ntype = "scale"\nmodel = "b"\n[b]\ntype = "scale"\nmodel = "a"', 6, "a → b → a"),
    ('[a]\ntype = "filter"\ntrace = "a"', 6, "cycle, a → a"),
    ('end = 5\n[a]\ntype = "filter"\ntrace = "trace"\nend = 3', 8, "end is already set"),
    (SAVE + 'file = "../trace.txt"', 10, "must lie in the output folder"),
    (SAVE + 'file = "nodes/f.xml"', 10, "must lie in the output folder"),
    (SAVE + 'file = "f.png"', 10, "f makes no .png file"),
    (SAVE + 'file = "a.xml"\n[t]\ntype = "save"\nsource = "f"\nfile = "a.xml"', 14, "output of s"),
    ('["a; b"]\ntype = "fit"', 4, "not a valid name"),
    ("[f]\ntype = fit", 5, "is not TOML"),
    ('[trace]\ntype = "trace"', 4, "is not TOML"),
]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "trace.txt").write_text("1\n3\n2\n")
    return tmp_path


@pytest.mark.parametrize(("text", "line", "message"), FAULTS)
def test_a_fault_is_refused_with_its_line(folder, text, line, message):
    with pytest.raises(bridge.WorkflowError) as refusal:
        planned(folder, TRACE_NODE + text)
    assert f"w.toml:{line}: " in str(refusal.value)
    assert message in str(refusal.value)


def test_the_command_refuses_before_it_writes(folder):
    (folder / "w.toml").write_text(TRACE_NODE + FIT + '[m]\ntype = "model"\nfile = "none.xml"')
    done = run_command("run", "w.toml", "-o", "out", cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("w.toml:9: [m] there is no file none.xml")
    assert not (folder / "out").exists()


def test_no_output_replaces_an_input(folder):
    (folder / "w.toml").write_text(
        TRACE_NODE + '[s]\ntype = "save"\nsource = "trace"\nfile = "trace.txt"'
    )
    with pytest.raises(bridge.WorkflowError, match="would overwrite an input"):
        Plan(Workflow(TomlFile(folder / "w.toml"), node_types()), folder).checked()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_keeps_its_lines(folder, encoding):
    text = (TRACE_NODE + "colum = 2").replace("\n", "\r\n")
    (folder / "w.toml").write_bytes(text.encode(encoding))
    with pytest.raises(bridge.WorkflowError, match=r"w.toml:4: .*did you mean column"):
        Workflow(TomlFile(folder / "w.toml"), node_types())


def test_input_names_its_node_where_there_are_two(folder):
    workflow = planned(folder, TRACE_NODE + TRACE_NODE.replace("[trace]", "[other]")).workflow
    file = folder / "trace.txt"
    assert replaced_inputs(workflow, [f"other={file}"]) == {"other": file}
    for wrong, message in [
        ([str(file)], "reads 2 traces"),
        ([f"othr={file}"], "did you mean other"),
        ([f"other={file}"] * 2, "given twice"),
        (["other=absent"], "no such file"),
    ]:
        with pytest.raises(bridge.WorkflowError, match=message):
            replaced_inputs(workflow, wrong)
    with pytest.raises(bridge.WorkflowError, match="reads no file"):
        replaced_inputs(Workflow(TomlFile(folder / "w.toml", ""), node_types()), [str(file)])


def test_values_become_flags(folder):
    plan = planned(
        folder,
        TRACE_NODE + "start = 2020-01-02T03:04:05\n"
        '[part]\ntype = "filter"\ntrace = "trace"\nend = 7.5\nsort = true\n'
        '[f]\ntype = "fit"\ntrace = "part"\nfamily = "arta"\norder = [2, 1]\n'
        "normalize = false\narrivals = 1e3",
    )
    assert plan.steps["f"].commands[0].arguments == (
        *("fit", "trace/trace.txt", "--start=2020-01-02T03:04:05", "--end=7.5", "--sort"),
        *("--family=arta", "--order=2,1", "--arrivals=1000", "--output=f.xml"),
    )


def test_a_new_family_needs_no_further_code(folder, monkeypatch):
    monkeypatch.setitem(FAMILIES, "novel", FAMILIES["gamma"])
    plan = planned(folder, TRACE_NODE + FIT + 'family = "novel"')
    assert "--family=novel" in plan.steps["f"].commands[0].arguments


def test_no_parameter_of_a_job_names_a_file():
    types = node_types()
    assert {"marginal", "initial"} <= {port.name for port in types["fit"].ports}
    assert "generator" not in types["queue"].parameters
    assert {"places", "load", "rare"} <= set(types["queue"].parameters)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("t*.toml")), ids=lambda path: path.name)
def test_the_examples_are_valid(folder, path):
    plan = planned(folder, path.read_text(), inputs={"trace": folder / "trace.txt"})
    assert list(plan.steps) == list(TomlFile(path).tables)
