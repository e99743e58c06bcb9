"""RESTART's processes leave no trace, and what it cannot do gets a clear error."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import bridge
from tests.omnetpp.harness import Results, installation, opp_run, simulate, write_network
from tests.omnetpp.restart_cases import OPTIONS, queue, walk, walker_options, write_walk
from tests.support import ROOT

SPLIT = "restart-thresholds = 2 4\nrestart-retrials = 3\nrestart-budget = 1e6\n"
needs_proc = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux's /proc")


def written(folder):
    """The lines of all output files, less those that tell of RESTART or of the clock."""
    files = {}
    for path in [folder / "own.txt", *(folder / "results").iterdir()]:
        lines = path.read_text().partition("statistic Walk restart:")[0].splitlines()
        skipped = ("run ", "attr ", "config ", "file ", "SB ", "scalar Walk restart:")
        files[path.name] = [line for line in lines if line and not line.startswith(skipped)]
    return files


def test_retrials_write_nothing_and_read_for_themselves(tmp_path):
    (tmp_path / "steps.txt").write_text("".join(f"{step}\n" for step in range(50)))
    lines = "sim-time-limit = 40s\n**.usesFiles = true\n**.vector-buffer = 16B\n"
    lines += "cmdenv-express-mode = false\n"

    def run(more):
        result = walk(tmp_path, lines + more)
        console = [
            line for line in result.run.output.splitlines() if line.startswith(("step", "** "))
        ]
        results = [line for line in (tmp_path / "results/0.sca").open() if "passed" in line]
        return result, console, results, written(tmp_path)

    split, *with_restart = run(SPLIT)
    plain, *without = run('restart-importance = ""\nrestart-event = ""')
    assert split["forks"] > 300 and not plain.scalars
    assert split.run.output.count("time limit reached") == 1
    assert with_restart[:2] == without[:2] and len(without[1]) == 40
    assert with_restart[2].keys() == without[2].keys()
    for name in ("own.txt", "0.vec"):
        assert with_restart[2][name] == without[2][name]


def test_the_eventlog_holds_the_plain_run_alone(tmp_path):
    walk(tmp_path, f"{SPLIT}sim-time-limit = 40s\nrecord-eventlog = true\neventlog-file = run.elog")
    events = [line for line in (tmp_path / "run.elog").open() if line.startswith("E # ")]
    assert [int(line.split()[2]) for line in events] == list(range(42))


def in_session(leader):
    """The state of each process in that session."""
    states = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, session = stat.read_text().rpartition(")")[2].split()[:4]
        except (OSError, ValueError):
            continue
        if int(session) == leader:
            states.append(state)
    return states


@contextmanager
def endless_restart(folder):
    """A run with two workers and three thresholds, once it is past its pilot."""
    lines = "restart-thresholds = 2 4 6\nrestart-retrials = 9\nrestart-error = 0.0001\n**.top = 7\n"
    write_walk(folder, f"{lines}restart-workers = 2\nrestart-length = 100s\nrepeat = 2")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = [*opp_run(), *walker_options()]
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **pipes) as run:
        try:
            assert any(line.startswith("RESTART: thresholds") for line in run.stdout)
            yield run
        finally:
            run.kill()


def wait_for_retrials(run):
    deadline = time.monotonic() + 60
    while (count := len(in_session(run.pid))) < 5:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return count


@needs_proc
@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to the run", "to its group"])
def test_an_interrupt_records_what_is_known_and_leaves_no_process(tmp_path, send):
    with endless_restart(tmp_path) as run:
        # A few more for those that end and start while /proc is being read.
        assert max(wait_for_retrials(run) for _ in range(10)) <= 1 + 2 * (1 + 3) + 2
        send(run.pid, signal.SIGINT)
        output = run.communicate(timeout=60)[0]
        assert not in_session(run.pid)
    assert run.returncode == 2 and "ended by an interrupt" in output and "run #1" not in output
    assert Results(tmp_path / "results/0").scalar("Walk", "restart:reached") == 0


@needs_proc
def test_no_process_survives_kill_9(tmp_path):
    with endless_restart(tmp_path) as run:
        wait_for_retrials(run)
    deadline = time.monotonic() + 10
    while set(in_session(run.pid)) - {"Z"}:
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('restart-importance = "waker:height"', 'Walk has no module "waker"; it has walker'),
        ('restart-event = "walker:lost"', "it has depth, height, overflow, twice"),
        ('restart-per = "walker"', "give a module, a colon"),
        ('restart-importance = "walker:overflow"', "carries objects"),
        ('restart-event = ""', "name the rare event"),
        ('restart-importance = ""', "name the value that rises"),
        ("**.up = 0\nsim-time-limit = 1000s", "never rises"),
        ("**.up = int(simTime() / 1s) % 2\nsim-time-limit = 9999s", "the same course"),
        ("**.offset = inf", "must be finite"),
        ("restart-error = 10", "between 0 and 1"),
        ("restart-budget = 0", "a number of events"),
        ("restart-workers = 0", "give 1 to 256"),
        ("restart-length = 0s", "a time above 0"),
        ("restart-thresholds = 4 2", "each above the one before"),
        ("restart-thresholds = 4 five", "plain numbers"),
        ("restart-retrials = 3", "restart-retrials needs it"),
        ("restart-thresholds = 1 2 3\nrestart-retrials = 3 3", "each of the 3 thresholds"),
        ("restart-thresholds = 1\nrestart-retrials = 1e9", "from 1 to 10000"),
        ("warmup-period = 9s\nsim-time-limit = 9s", "after warmup-period"),
        ("cmdenv-fake-gui = true", "Qtenv"),
        ('scheduler-class = "omnetpp::cRealTimeScheduler"', "default scheduler-class"),
        (f'{SPLIT}**.atTop = "throw"\nsim-time-limit = 50s', "the walker fell off"),
        (f'{SPLIT}**.atTop = "crash"\nsim-time-limit = 50s', 'the signal "Killed"'),
    ],
)
def test_a_clear_error(tmp_path, lines, message):
    assert message in walk(tmp_path, lines, check=False).run.error


def test_a_replayed_trace_needs_a_time_limit(tmp_path):
    gaps = bridge.Exponential(1.0).sample(60_000)
    (tmp_path / "gaps.txt").write_text("".join(f"{gap}\n" for gap in gaps))
    lines = queue(5).replace('model = xmldoc("poisson.xml")', 'trace = "gaps.txt"')
    assert "set sim-time-limit" in simulate(tmp_path, OPTIONS + lines, check=False).error


def test_a_platform_without_fork_gets_an_error(tmp_path):
    mode = installation().built_modes()[0]
    (tmp_path / "main.cc").write_text(
        '#include "restart/System.cc"\n'
        "EXECUTE_ON_STARTUP(arrivalbridge::restart::os::requireFork());\n"
    )
    command = [
        *mode.linker,
        *mode.compile_flags,
        "-DARRIVAL_BRIDGE_NO_FORK",
        "-I",
        ROOT / "omnetpp",
    ]
    subprocess.run([*command, "main.cc", "-o", "libforkless.so"], cwd=tmp_path, check=True)
    write_network(tmp_path, "")
    done = subprocess.run(
        ["opp_run", "-l", "forkless"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode and "fork(), which this platform lacks" in done.stdout + done.stderr
