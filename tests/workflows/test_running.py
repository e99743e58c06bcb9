"""Runs, second runs, failures, the script and Dask."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import bridge
from bridge.workflows.cluster import Cluster
from bridge.workflows.runner import Run
from bridge.workflows.script import shell_script
from tests.support import ROOT, run_command
from tests.workflows.support import contents, planned, run_script, states

MODEL = '[m]\ntype = "model"\nfile = "m.xml"\n'
CHAIN = (
    MODEL + '[fast]\ntype = "scale"\nmodel = "m"\nrate = 50\n'
    '[keep]\ntype = "save"\nsource = "fast"\nfile = "models/fast.xml"\n'
)


@pytest.fixture
def folder(tmp_path):
    shutil.copy(ROOT / "examples/models/gamma.xml", tmp_path / "m.xml")
    return tmp_path


def test_a_second_run_redoes_only_what_changed(folder):
    def redone(text):
        return [name for name, state in states(planned(folder, text)).items() if state == "done"]

    assert redone(CHAIN) == ["m", "fast", "keep"]
    assert bridge.load(folder / "out/models/fast.xml").mean() == pytest.approx(0.02)
    (folder / "m.xml").touch()
    assert redone("# A comment.\n" + CHAIN + "position = [1, 2]") == []
    (folder / "out/models/fast.xml").write_text("edited")
    assert redone(CHAIN) == ["keep"]
    # Another command line, but the same file from it.
    assert redone(CHAIN.replace("rate = 50", "rate = 50.0")) == ["fast"]
    bridge.Exponential(1.0).save(folder / "m.xml")
    assert redone(CHAIN) == ["m", "fast", "keep"]
    assert bridge.load(folder / "out/models/fast.xml") == bridge.Exponential(0.02)


def test_a_failed_node_loses_no_other(folder):
    (folder / "w.toml").write_text(
        CHAIN.replace("50", "-1") + '[copy]\ntype = "save"\nsource = "m"\nfile = "copy.xml"'
    )
    (folder / "out/nodes").mkdir(parents=True)
    (folder / "out/nodes/fast.xml").write_text("earlier")
    done = run_command("run", "w.toml", "-o", "out", "--json", cwd=folder)
    result = json.loads(done.stdout)
    assert done.returncode == 2
    assert [node["state"] for node in result.values()] == ["done", "failed", "skipped", "done"]
    assert result["fast"]["error"] == "--rate is -1; give a number above 0"
    assert "left from an earlier run: nodes/fast.xml" in done.stderr
    assert (folder / "out/nodes/fast.xml").read_text() == "earlier"
    assert (folder / "out/copy.xml").read_bytes() == (folder / "m.xml").read_bytes()


def test_a_cancel_ends_the_running_node(folder):
    endless = '[q]\ntype = "queue"\nsource = "m"\nplaces = 5\nload = 0.5\nbudget = 1e12'
    plan = planned(folder, MODEL + endless)
    run = Run(plan, 1, on_change=lambda name, status: status.message and run.cancel())
    assert [status.state for status in run.finish().values()] == ["done", "cancelled"]
    assert list(contents(folder / "out")) == ["nodes/m.txt"]


def test_awkward_names_stay_text_in_the_script(folder):
    name = "-a '$(touch ran)' \"`touch ran`\"\n*; é"
    np.savetxt(folder / f"{name}.csv", [1.0, 3, 2, 5], header=name[:5], comments="")
    plan = planned(
        folder,
        f'[t]\ntype = "trace"\nfile = {json.dumps(name + ".csv")}\nkind = "gaps"\n'
        f"column = {json.dumps(name[:5])}\n"
        f'[s]\ntype = "save"\nsource = "t"\nfile = {json.dumps(f"{name}/{name}.txt")}',
    )
    assert states(plan) == {"t": "done", "s": "done"}
    (folder / "w.sh").write_text(shell_script(plan, Path(name)))
    run_script("w.sh", cwd=folder)
    assert contents(folder / name) == contents(folder / "out")
    assert np.loadtxt(folder / name / name / f"{name}.txt").tolist() == [1, 3, 2, 5]
    assert not list(folder.rglob("ran"))


def test_a_sample_of_times_and_sizes_is_read_back_as_drawn(folder):
    model = bridge.Sized(bridge.Uniform(1, 3), bridge.Discrete([64, 1500], [0.5, 0.5]))
    model.save(folder / "m.xml")
    text = (
        '[drawn]\ntype = "sample"\nmodel = "m"\ncount = 200\ntimes = true\nsizes = true\n'
        '[stats]\ntype = "stats"\nsource = "drawn"\njson = true'
    )
    states(planned(folder, MODEL + text))
    found, drawn = json.loads((folder / "out/nodes/stats.json").read_text()), model.arrivals(200)
    assert found["mean"] == pytest.approx(drawn.gaps[1:].mean())
    assert found["sizes"]["mean"] == pytest.approx(drawn.sizes[1:].mean())


def test_the_other_types_of_node_run_on_dask(folder):
    distributed = pytest.importorskip("distributed")
    both = 'trace = "drawn"\nmodels = "m"\n'
    plan = planned(
        folder,
        MODEL + '[drawn]\ntype = "sample"\nmodel = "m"\ncount = 500\nseed = 3\n'
        f'[test]\ntype = "test"\n{both}json = true\n'
        f'[plot]\ntype = "plot"\n{both}format = "png"\n'
        f'[table]\ntype = "table"\n{both}load = 0.5\narrivals = 5000\npublished.m = 0.125\n',
    )
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with (
        distributed.LocalCluster(n_workers=1, protocol="tcp", **options) as local,
        closing(Cluster(local.scheduler_address)) as cluster,
    ):
        assert set(states(plan, execute=cluster.execute).values()) == {"done"}
        assert sum(local.scheduler.task_prefixes["on_worker"].state_counts.values()) >= 5
    made = contents(folder / "out/nodes")
    expected = bridge.load(folder / "m.xml").sample(500, seed=3)
    assert np.array_equal(np.loadtxt(folder / "out/nodes/drawn.csv"), expected)
    assert json.loads(made["test.json"])["m.xml"]["ks_statistic"] < 1.95 / 500**0.5
    assert made["plot.png"].startswith(b"\x89PNG")
    assert made["table.txt"].splitlines()[-1].split()[::2] == [b"m", b"0.125"]
