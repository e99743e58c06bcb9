"""A capture with sizes through `fit` onto a real ns-3 link, against the capture's own replay.

Method: the Bellcore LAN's first 100,001 frames are written as a pcap file, and fitted with no
options. examples/ns3/bottleneck.cc gets the attributes of the ns-3 lines that `fit` prints. Its
point-to-point link has 100 places, and the bit rate that gives each load. The replay is one run of
the whole capture. The model's figure is the mean of 8 independent runs of the same length, which
also give its standard error.

`python -m benchmarks.bench_ns3_link [CAPTURE [MODEL]]` takes another capture, and a model that
`fit` has written for it.
"""

import re
import struct
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import report
from bridge.sampling.compilers import find_compiler
from bridge.simulators import ns3
from bridge.simulators.snippets import snippets
from tests.support import ROOT, SHARED

LAN = SHARED / "corpus" / "lan.csv.gz"
LOADS = (0.5, 0.8)
RUNS = 8


def write_capture(trace: bridge.Trace, path: Path) -> None:
    """Ethernet frames of the trace's sizes, of which the header alone is captured."""
    header = bytes(12) + b"\x88\xb5"  # the type for local experiments
    microseconds = np.rint(np.cumsum([0, *trace.gaps]) * 1e6).astype(int).tolist()
    with path.open("wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, len(header), 1))
        for time, size in zip(microseconds, trace.sizes.tolist(), strict=True):
            file.write(struct.pack("<IIII", *divmod(time, 10**6), len(header), size) + header)


def run(program: Path, *words: str) -> tuple[float, float]:
    """The mean wait in seconds, and the share of time for which the link was busy."""
    output = subprocess.run([program, *words], capture_output=True, text=True, check=True).stdout
    wait, busy = re.findall(r"mean wait (\S+) s, utilisation (\S+)", output)[0]
    return float(wait), float(busy)


def measure(folder: Path, capture: Path, fitted_before: str) -> None:
    program, file = folder / "bottleneck", Path(fitted_before or folder / "model.xml")
    ns3.build(folder)
    source = ROOT / "examples/ns3/bottleneck.cc"
    subprocess.run([*find_compiler(), source, "-o", program, f"@{folder}/flags"], check=True)
    trace = bridge.read_trace(capture)
    if not fitted_before:
        bridge.fit(trace).model.save(file)
    lines = snippets(bridge.load(file), str(file)).ns3
    printed = dict(re.findall(r'SetAttribute\("(\w+)", StringValue\("(.*?)"\)\)', lines))
    model = f"--model={printed.pop('Model')}"
    for load in LOADS:
        rate = 8 * trace.gap_sizes.sum() / trace.gaps.sum() / load
        link = [f"--bitRate={rate}", f"--packets={len(trace)}"]
        link += [f"--ns3::ArrivalApplication::{name}={value}" for name, value in printed.items()]
        sources = [[f"--trace={capture}"], *([model, f"--RngRun={n + 1}"] for n in range(RUNS))]
        with ThreadPoolExecutor(2) as pool:
            runs = [pool.submit(run, program, *link, *words) for words in sources]
        (replayed, busy), *fitted = (done.result() for done in runs)
        waits = np.array(fitted)[:, 0]
        error = waits.std(ddof=1) / np.sqrt(RUNS)
        report(
            f"load {load}: the replay, which keeps the link {busy:.1%} busy", 1e3 * replayed, "ms"
        )
        report(f"load {load}: the model", 1e3 * waits.mean(), f"± {1e3 * error:.2f} ms")
        miss = 100 * abs(waits.mean() / replayed - 1)
        report(f"load {load}: their difference", miss, f"± {100 * error / replayed:.1f} %", 15)


def main(capture: str = "", fitted_before: str = "") -> None:
    if ns3.installation() is None or not (capture or LAN.exists()):
        print("skipped: it needs ns-3, and the LAN trace", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not capture:
            write_capture(bridge.read_trace(LAN), folder / "lan.pcap")
        measure(folder, Path(capture or folder / "lan.pcap"), fitted_before)


if __name__ == "__main__":
    main(*sys.argv[1:])
