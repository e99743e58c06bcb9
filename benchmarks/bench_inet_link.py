"""Whether the ini lines that `fit` prints load a real INET link as the trace does.

python -m benchmarks.bench_inet_link [CAPTURE [PACKETS]]

Method: the default fit of the capture (the tutorial's, if none is given), in examples/inet/link at
a load of 0.7. Its mean wait is averaged over 5 runs, with the standard error between them. A run
lasts for as many whole lengths of the trace as come nearest to PACKETS packets. The trace is
replayed in the same network with the same lines, and once more in Python with its own bytes, which
checks that the lines put those bytes on the link. A replay has no sampling error.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import report
from bridge.simulators import omnetpp
from tests.omnetpp.harness import simulate
from tests.support import ROOT, run_command

LOAD, RUNS, PACKETS = 0.7, 5, 100_000
PLACES = 1000  # as in the example's ini file
ONLY_THE_WAIT = (
    "*.sender.**.queueingTime.statistic-recording = true\n**.statistic-recording = false\n"
)


def waits_in_inet(
    folder: Path, lines: str, bitrate: float, seconds: float, runs: int
) -> list[float]:
    (folder / "lines.ini").write_text(f"{lines}\nrepeat = {runs}\n{ONLY_THE_WAIT}")
    options = [f"--*.bitrate={bitrate}bps", f"--sim-time-limit={seconds}s"]
    simulate(folder, None, "", *options, with_inet=True)
    pattern = r"sender.ppp\[0\].queue queueingTime:mean (\S+)"
    return [
        float(re.findall(pattern, file.read_text())[0]) for file in folder.glob("results/*.sca")
    ]


def wait_in_python(times: np.ndarray, service_times: np.ndarray) -> float:
    starts: list[float] = []
    free = total = 0.0
    for time, service_time in zip(times.tolist(), service_times.tolist(), strict=True):
        if len(starts) < PLACES or starts[-PLACES] <= time:
            starts.append(max(free, time))
            free, total = starts[-1] + service_time, total + starts[-1] - time
    return total / len(starts)


def main(capture: str | None = None, packets: float = PACKETS) -> None:
    if omnetpp.find() is None or not os.environ.get("INET_ROOT"):
        print("skipped: it needs OMNeT++ on the PATH, and INET_ROOT", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(ROOT / "examples" / "inet" / "link", Path(name, "link")))
        if capture is None:
            capture = str(folder / "capture.pcap")
            script = ROOT / "examples" / "make_capture.py"
            subprocess.run([sys.executable, script, capture], check=True, capture_output=True)
        fit = ["fit", Path(capture).resolve(), "-o", "model.xml", "--json"]
        lines = json.loads(run_command(*fit, cwd=folder, check=True, timeout=3600).stdout)["ini"]
        trace = bridge.read_trace(capture)
        gaps, sizes = trace.gaps, trace.gap_sizes
        bitrate = 8 * sizes.sum() / gaps.sum() / LOAD

        laps = max(1, round(float(packets) / len(gaps)))
        runs = waits_in_inet(folder, lines, bitrate, laps * gaps.sum(), RUNS)
        bridge.Replay(gaps, "loop", sizes=sizes).save(folder / "model.xml")
        (replayed,) = waits_in_inet(folder, lines, bitrate, gaps.sum(), 1)
    own_bytes = wait_in_python(np.cumsum(gaps), 8 * sizes / bitrate)
    error = np.std(runs, ddof=1) / np.sqrt(RUNS)
    report("mean wait on the link: the trace's own bytes, in Python", 1e3 * own_bytes, "ms")
    report("the trace, replayed in INET", 1e3 * replayed, "ms")
    report(f"its model, in INET (± {1e3 * error:.2f} ms)", 1e3 * np.mean(runs), "ms")
    miss = 100 * abs(np.mean(runs) / replayed - 1)
    report(f"the model's distance from the replay (± {100 * error / replayed:.1f})", miss, "%", 15)


if __name__ == "__main__":
    main(*sys.argv[1:])
