"""The canvas's edits, apart from any browser."""

import tomllib

import numpy as np
import pytest

import bridge
from bridge.workbench.editing import positions
from bridge.workbench.reading import Traffic
from bridge.workbench.session import Session
from bridge.workflows.workflow import Arc
from tests.workflows.support import EXAMPLES

THESIS = (EXAMPLES / "thesis.toml").read_text()


@pytest.fixture
def canvas(session):
    (session.folder.root / "thesis.toml").write_text(THESIS)
    session.canvas.open("thesis.toml")
    return session.canvas


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        ("map", "trace", "trace reads a file, and takes no arc"),
        ("save_map", "chep", "save_map gives nothing"),
        ("chep", "hyper_erlang", "would close a cycle"),
        ("map", "map", "its own input"),
        ("trace", "map", "already leads to"),
        ("chep", "save_map", "already has its source"),
    ],
)
def test_a_senseless_arc_is_refused(canvas, source, target, reason):
    with pytest.raises(bridge.WorkflowError, match=reason), canvas.editing() as edit:
        edit.connect(source, target)
    assert canvas.text == THESIS


def test_edits_keep_comments_arcs_and_places(canvas):
    before = positions(canvas.plan().workflow)
    with canvas.editing() as edit:
        edit.remove(["exponential"], [Arc("map", "save_map", "source")])
    with canvas.editing() as edit:
        edit.rename("hyper_erlang", "marginal")
    with canvas.editing() as edit:
        edit.connect("map", "arta")
    tables = tomllib.loads(canvas.text)
    assert (tables["chep"]["marginal"], tables["arta"]["marginal"]) == ("marginal", "map")
    assert "source" not in tables["save_map"] and "exponential" not in tables
    assert "# A MAP, by expectation maximisation." in canvas.text
    assert "# An ARTA process" in canvas.text
    assert positions(canvas.plan().workflow)["save_map"] == before["save_map"]
    for _ in range(3):
        canvas.undo()
    assert canvas.text == THESIS and not canvas.unsaved


def test_nodes_without_a_position_lie_apart_and_right_of_their_inputs(canvas):
    canvas.new((EXAMPLES / "table-8-1.toml").read_text())
    workflow = canvas.plan().workflow
    placed = positions(workflow)
    assert len(set(placed.values())) == len(workflow.nodes)
    assert all(placed[arc.source][0] < placed[arc.target][0] for arc in workflow.arcs)


def test_unsaved_work_outlives_another_file_and_the_server(session, canvas):
    with canvas.editing() as edit:
        edit.set("map", {"order": 5})
    canvas.new()
    session.save()
    again = Session(session.folder, session.types).canvas
    again.open("thesis.toml")
    assert tomllib.loads(again.text)["map"]["order"] == 5


def test_saving_overwrites_nobody_elses_work(canvas):
    with canvas.editing() as edit:
        edit.set("map", {"order": 5})
    (canvas.folder.root / "thesis.toml").write_text("# edited elsewhere")
    (canvas.folder.root / "other.toml").touch()
    for name, reason in [("thesis", "changed elsewhere"), ("other", "exists")]:
        with pytest.raises(bridge.WorkflowError, match=reason):
            canvas.save(name)
    canvas.save("third")
    assert "order = 5" in (canvas.folder.root / "third.toml").read_text()


def test_the_plot_counts_every_arrival_once():
    traffic = Traffic.of_gaps(np.array([1.0, 0, 0, 2, 1]))
    assert traffic.rates(0, 4, 2)[1].tolist() == [2, 1]
    assert traffic.rates(1, 3, 1)[1].tolist() == [1.5]
    assert traffic.count(1, 3) == 3


def test_the_mean_size_is_that_of_the_window(tmp_path):
    (tmp_path / "t.csv").write_text("time_s,bytes\n0,900\n1,100\n2,200\n3,400\n4,700\n")
    traffic = Traffic.read(tmp_path / "t.csv", {})
    kept = bridge.read_trace(tmp_path / "t.csv", start=0.5, end=3.5)
    assert traffic.mean_size(0.5, 3.5) == kept.gap_sizes.mean() == 300
