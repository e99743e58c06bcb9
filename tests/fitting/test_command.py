"""`arrival-bridge fit`, for one trace and for many, locally and on a real Dask cluster."""

import json
import os
import re
import signal
import socket
import subprocess
import sys

import lxml.html
import numpy as np
import pytest

import bridge
from bridge.cli.output_files import targets
from bridge.fitting.batch.job import Job
from bridge.fitting.batch.workers import LocalWorkers, run_jobs
from bridge.fitting.families import FAMILIES
from tests.fitting.checks import fit
from tests.in_process import run_command

QUICK = ("--arrivals", 50_000)
MANY = ("a.txt", "bad.txt", "b.txt", "constant.txt", "--family", "map", "--order", 2, *QUICK)
SOURCE = bridge.MMPP([[-0.2, 0.2], [0.05, -0.05]], [10, 1])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes données")
    for seed, name in enumerate("ab"):
        np.savetxt(folder / f"{name}.txt", SOURCE.sample(3000, seed=seed))
    (folder / "bad.txt").write_text("0.5\n0.25\nnonsense\n0.125\n")
    (folder / "constant.txt").write_text("gap\n" + "0.5\n" * 100)
    return folder


def test_one_trace_prints_how_it_went_and_writes_the_report(folder):
    arguments = ("a.txt", "--family", "mmpp", "-o", "one.xml", "--report", "one.html", *QUICK)
    done = run_command("fit", *arguments, cwd=folder)
    assert done.returncode == 0, done.stderr
    for text in ("converged", "log-likelihood", "Verdict: ", 'arrival("one.xml")'):
        assert text in done.stdout
    assert (folder / "one.xml").read_bytes() == bridge.dumps(fit(folder / "a.txt", "mmpp").model)
    page = lxml.html.parse(folder / "one.html").getroot()
    assert 'arrival("one.xml")' in page.text_content()
    table, _, verdict = done.stdout.partition("\nVerdict: ")
    printed = re.findall(r"[\d.]+%", table.rpartition("\n\n")[2])
    assert len(printed) >= 6
    assert set(printed) <= set(re.findall(r"[\d.]+%", " ".join(page.xpath("//table//text()"))))
    assert verdict.splitlines()[1] in page.text_content()  # the worst case


def test_json_has_the_queue_error_at_the_normalised_scale(folder):
    bridge.Gamma(0.5, 1.0).save(folder / "marginal.xml")
    choices = ("--family", "arta", "--order", "1,1", "--marginal", "marginal.xml", "--normalize")
    done = run_command("fit", "a.txt", *choices, "--json", "-o", "arta.xml", *QUICK, cwd=folder)
    entry = json.loads(done.stdout)
    assert entry["details"]["base"] == [1, 1]
    assert bridge.load(folder / "arta.xml").mean() == pytest.approx(1)
    full = next(cell for cell in entry["queues"] if cell["load"] == 1)
    assert full["error"] == pytest.approx(
        full["model_mean_waiting"] / full["trace_mean_waiting"] - 1
    )
    assert abs(full["error"]) < 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("constant.txt", "--family", "gamma", "-o", "kept.xml"), "constant.txt: all gaps are"),
        (("a.txt", "--family", "map", "--order", "two", "-o", "kept.xml"), "--order two"),
        (("kept.xml", "-o", "new.xml"), "is a model"),
        (("a.txt", "-o", "a.txt"), "is an input"),
        (("a.txt", "-o", "-"), "name a file"),
        (("a.txt", "-o", "absent/model.xml"), "not a folder"),
        (("a.txt", "b.txt", "-o", "kept.xml"), "name a folder"),
    ],
)
def test_bad_input_exits_2_and_changes_nothing(folder, arguments, message):
    SOURCE.save(folder / "kept.xml")
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    done = run_command("fit", *arguments, cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]
    assert {path: path.read_bytes() for path in folder.glob("*.*")} == before


def test_the_help_names_every_family():
    assert set(FAMILIES) <= set(
        re.findall(r"[\w-]+", re.sub(r"-\n +", "-", run_command("fit", "--help").stdout))
    )


def test_traces_with_one_stem_get_different_files(tmp_path):
    found = targets(
        ["x/t.pcap.gz", "y/t.pcap", "x/u.csv", "x/u.txt", "v.csv"], str(tmp_path), ".xml"
    )
    names = ["x-t.xml", "y-t.xml", "u.csv.xml", "u.txt.xml", "v.xml"]
    assert found == [str(tmp_path / name) for name in names]
    with pytest.raises(bridge.BridgeError, match="two traces"):
        targets(["t.txt", "t.txt"], str(tmp_path), ".xml")


@pytest.fixture(scope="module")
def local_run(folder):
    return run_command("fit", *MANY, "--json", "-o", "local", cwd=folder)


def test_bad_traces_do_not_lose_the_others(folder, local_run):
    assert local_run.returncode == 2
    assert "2 of 4 traces failed" in local_run.stderr
    assert ["error" in entry for entry in json.loads(local_run.stdout)] == [
        False,
        True,
        False,
        True,
    ]
    assert sorted(path.name for path in (folder / "local").iterdir()) == ["a.xml", "b.xml"]
    alone = fit(folder / "b.txt", "map", order=2).model
    assert (folder / "local/b.xml").read_bytes() == bridge.dumps(alone)


def test_a_dask_cluster_gives_the_same_results(folder, local_run):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = ("--scheduler", cluster.scheduler_address)
        done = run_command("fit", *MANY, "--json", "-o", "dask", *address, cwd=folder)
        ran = sum(
            sum(one.state_counts.values()) for one in cluster.scheduler.task_prefixes.values()
        )
    assert done.returncode == 2
    assert ran >= 3
    assert done.stdout.replace("dask/", "local/") == local_run.stdout
    for name in ("a.xml", "b.xml"):
        assert (folder / "dask" / name).read_bytes() == (folder / "local" / name).read_bytes()


def test_an_absent_scheduler_is_explained(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(bridge.fitting.batch.workers, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(bridge.FitError, match="no Dask scheduler answers"):
            bridge.fitting.batch.workers.DaskWorkers(f"tcp://127.0.0.1:{ours.getsockname()[1]}")


class EndsItsWorker:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_loses_only_its_own_trace():
    trace = bridge.read_trace(SOURCE.sample(500))
    good = {"family": "gamma", "seed": 0, "marginal": None, "normalize": False}
    jobs = [
        Job(trace, choices, 1000) for choices in (good | {"order": EndsItsWorker()}, good, good)
    ]
    workers = LocalWorkers(2)
    try:
        outcomes = {key: outcome for key, _, outcome in run_jobs(enumerate(jobs), workers)}
    finally:
        workers.close()
    assert "its worker failed" in outcomes[0].error
    assert outcomes[1].xml == outcomes[2].xml != b""


@pytest.mark.parametrize("traces", [["a.txt"], ["a.txt", "b.txt"]])
def test_ctrl_c_stops_cleanly(folder, traces):
    slow = ["--family", "map", "--order", "30", "--arrivals", "1000000000"]
    with subprocess.Popen(
        [sys.executable, "-m", "bridge", "fit", *traces, *slow, "-o", "stopped/"],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any(line.startswith(traces[-1]) for line in process.stderr)
            os.killpg(process.pid, signal.SIGINT)
            # This returns only when every worker has let go of stderr too.
            rest = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert rest == f"stopped; 0 of {len(traces)} models written\n"
    assert not (folder / "stopped").exists()
