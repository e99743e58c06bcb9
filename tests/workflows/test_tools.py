"""Outside tools: real programs, registered in a file."""

import pytest

import bridge
from bridge.cli.descriptions import node_types
from bridge.workflows.runner import Run
from tests.workflows.support import EXAMPLES, TRACE_NODE, planned, write_trace

TOOLS = EXAMPLES / "outside/tools.toml"
NODE = '[e]\ntype = "erlang_by_moments"\ntrace = "trace"\n'


def test_a_tool_gets_plain_gaps_and_gives_a_model(tmp_path):
    gaps = write_trace(tmp_path / "trace.txt")
    broken = tmp_path / "tools.toml"
    broken.write_text(
        TOOLS.read_text().replace("{here}", str(TOOLS.parent))
        + '[silent]\ncommand = ["true", "{trace}", "{model}"]\n'
    )
    text = TRACE_NODE + 'unit = "ms"\n' + NODE + 'phases = 3\n[s]\ntype = "silent"\ntrace = "trace"'
    statuses = Run(planned(tmp_path, text, broken), 2).finish()
    model = bridge.load(tmp_path / "out/nodes/e.xml")
    assert model.mean() == pytest.approx(gaps.mean() / 1000)
    assert model.var() == pytest.approx(model.mean() ** 2 / 3)
    assert statuses["s"].state == "failed"
    assert "true wrote no XML" in statuses["s"].message


def test_a_workflow_alone_cannot_use_a_tool(tmp_path):
    with pytest.raises(bridge.WorkflowError, match="an outside tool needs --tools"):
        planned(tmp_path, TRACE_NODE + NODE)


def test_a_workflow_gives_a_tool_no_free_text(tmp_path):
    (tmp_path / "trace.txt").touch()
    with pytest.raises(bridge.WorkflowError, match="give a whole number"):
        planned(tmp_path, TRACE_NODE + NODE + 'phases = "2; date"', TOOLS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[t]\ncommand = ["no-such-program", "{trace}"]', ":2: .*no program"),
        ('[t]\ncommand = "cat {trace}"', ":2: .*not a list"),
        ('[t]\ncommand = ["cat"]', ":2: .*does not use {trace}"),
        ('[t]\ncommand = ["cat", "{trace}", "{modl}"]', "did you mean model"),
        ('[t]\ncommand = ["{p}", "{trace}"]\nparameters.p = 1', "cannot be a parameter"),
        ('[t]\ncommand = ["cat", "{trace}", "{p}"]\nparameters.p = "text"', ":3: .*its choices"),
        ('[t]\ncomand = ["cat"]', ":2: .*did you mean command"),
        ('[fit]\ncommand = ["cat", "{trace}"]', ":1: .*built-in"),
    ],
)
def test_a_faulty_description_is_refused(tmp_path, text, message):
    (tmp_path / "tools.toml").write_text(text)
    with pytest.raises(bridge.WorkflowError, match=message):
        node_types(tmp_path / "tools.toml")
