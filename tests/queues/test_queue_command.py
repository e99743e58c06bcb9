import json

import numpy as np
import pytest
from scipy.io import mmread

import bridge
from tests.in_process import run_command
from tests.queues.systems import POISSON, mm1n, ssmp
from tests.support import shared


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("file d'attente")
    POISSON.save(folder / "poisson.xml")
    ssmp(0.4).save(folder / "ssmp.xml")
    bridge.Erlang(2, 7.0).save(folder / "service.xml")
    np.savetxt(folder / "trace.txt", POISSON.sample(5000, seed=1))
    return folder


def queue(folder, line):
    done = run_command("queue", *line.split(), "--json", cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_plain_run_to_an_error(folder):
    result, exact = queue(folder, "poisson.xml --places 10 --load 0.8 --error 0.01"), mm1n(10, 0.8)
    assert result["relative_error"] <= 0.01
    assert abs(result["loss"] / exact[-1] - 1) < 4 * result["relative_error"]
    waiting = exact[1:] @ np.arange(11)
    assert abs(result["mean_waiting"] - waiting) < 4 * result["mean_waiting_error"]
    assert (np.abs(result["occupancy"] - exact) < 4 * np.array(result["occupancy_error"])).all()


def test_the_slotted_row_exactly_and_by_splitting(folder):
    line = "ssmp.xml --places 36 --load 0.4 --service deterministic"
    exact = queue(folder, f"{line} --exact --generator chain.mtx")
    assert (f"{exact['loss']:.3e}", exact["relative_error"]) == ("1.567e-09", 0)
    assert mmread(folder / "chain.mtx").shape == (224, 224)
    rare = queue(folder, f"{line} --rare")
    assert abs(rare["loss"] - 1.567e-9) <= 3 * rare["relative_error"] * rare["loss"] <= 0.15 * 2e-9


def test_a_service_file_is_scaled_to_the_load(folder):
    line = "poisson.xml --places 9 --load 0.5 --exact --service"
    by_name = queue(folder, f"{line} erlang:2")["loss"]
    assert queue(folder, f"{line} service.xml")["loss"] == pytest.approx(by_name)


def test_repeated_flags_make_a_tandem(folder):
    line = "poisson.xml --places 60 --places 4 --load 0.5 --budget 1e6"
    first, second = queue(folder, line)["queues"]
    assert (first["loss"], first["relative_error"]) == (0, None)
    assert abs(second["loss"] / mm1n(4, 0.5)[-1] - 1) < 4 * second["relative_error"]
    table = run_command("queue", *line.split(), cwd=folder).stdout
    assert "none seen" in table
    assert "queue 2: loss" in table


def test_target_loss(folder):
    line = "poisson.xml --load 0.8 --target-loss 1e-9"
    assert queue(folder, line)["places"] == 85
    assert "1e-09: 85 places" in run_command("queue", *line.split(), cwd=folder).stdout


def test_a_trace_gives_the_reference(folder):
    (folder / "bellcore.gz").symlink_to(shared("traces/bellcore-pAug89.gaps.txt.gz"))
    result = queue(folder, "bellcore.gz --places 10 --load 0.833333")
    assert result["mean_waiting"] == pytest.approx(3.287, abs=4 * 0.0081 / np.sqrt(10))
    assert result["mean_waiting_error"] == pytest.approx(0.0081 / np.sqrt(20), rel=0.7)
    assert result["loss"] == pytest.approx(0.157, abs=0.001)


def test_a_link_by_bit_rate_and_bytes(folder):
    rows = "".join(f"{time},1000\n" for time in (0, 10, 10, 10, 10))
    (folder / "burst.csv").write_text("time_s,bytes\n" + rows)
    result = queue(folder, "burst.csv --bit-rate 8kbps --buffer 2kB")
    wanted = {"loss": 0.25, "mean_wait": 1, "p50_wait": 1, "load": 0.4, "bit_rate": 8000}
    assert {name: result[name] for name in wanted} == pytest.approx(wanted)


def test_the_load_that_meets_a_blocking(folder):
    done = run_command("queue", "poisson.xml", "--servers", 24, "--target-loss", 0.01, cwd=folder)
    assert "largest load for a loss of at most 0.01: 15.29" in done.stdout


def test_a_call_centre_has_exponential_calls_with_any_buffer(folder):
    result = queue(folder, "poisson.xml --servers 2 --load 1 --buffer unlimited --exact")
    assert result["mean_wait"] == pytest.approx(1 / 3)  # Erlang C


def test_what_has_no_chain_is_said_once_and_writes_nothing(folder):
    line = "poisson.xml --places 5 --load 0.5 --service deterministic --generator none.mtx"
    done = run_command("queue", *line.split(), cwd=folder)
    assert (done.returncode, done.stderr.count("no exact solution")) == (2, 1)
    assert done.stderr.startswith("poisson.xml: ")
    assert not (folder / "none.mtx").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("poisson.xml --load 0.5", "--places"),
        ("poisson.xml --places -1 --load 0.5", "-1 waiting places"),
        ("poisson.xml --places 5 --load nan", "load of nan"),
        ("poisson.xml --places 5 --load 0.5 --error 5", "0.05"),
        ("poisson.xml --places 5 --load 0.5 --budget 0", "budget of 0"),
        ("poisson.xml --places 5 --load 0.5 --service erlang", "erlang:K"),
        ("poisson.xml --places 5 --load 0.5 --exact --rare", "do not go together"),
        ("poisson.xml --places 5 --places 5 --load 1 --load 1 --load 1", "2 times for 3 queues"),
        ("trace.txt --places 5 --load 0.5 --rare", "trace.txt: --rare needs a model"),
        ("poisson.xml --places 5 --load 0.5 --generator q.mtx --rare", "do not go together"),
        ("poisson.xml --servers 2 --load 0.5 --rare", "--rare is for one FIFO server"),
        ("absent.xml --places 5 --load 0.5", "absent.xml"),
    ],
)
def test_bad_input_is_one_line(folder, line, message):
    done = run_command("queue", *line.split(), cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
