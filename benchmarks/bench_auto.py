"""The time and memory of the default fit, verdict included.

Each fit is `bridge.fit` on arrays, in a process of its own, and is timed by the wall clock after
the imports. The long traces with sizes are the corpus's `lan`, repeated at other starts and rates.

`python -m benchmarks.bench_auto --against PYTHON` also times the corpus, sizes included, against
another installation's fit of the gaps alone, such as that of the first release.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import best_times, report
from tests.support import SHARED

FIT = """
import sys, time, warnings
import numpy as np, scipy.stats, scipy.signal, bridge.fitting.auto
warnings.simplefilter("ignore")
gaps, *sizes = np.load(sys.argv[1])
start = time.perf_counter()
bridge.fit(gaps, **({"sizes": sizes[0]} if sizes else {}))
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def cost(*arrays: np.ndarray | None, python: str = sys.executable) -> tuple[float, float]:
    """The seconds and the GiB of fitting gaps, or gaps and sizes."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "trace.npy"), [array for array in arrays if array is not None])
        command = [python, "-c", FIT, "trace.npy"]
        seconds, kib = subprocess.check_output(command, cwd=folder).split()
    return float(seconds), float(kib) / 2**20


def repeated(trace: bridge.Trace, times: int) -> tuple[np.ndarray, np.ndarray]:
    rates = np.random.default_rng(0).lognormal(0, 0.15, times)
    gaps = [np.roll(trace.gaps, 1013 * k) / rate for k, rate in enumerate(rates)]
    sizes = [np.roll(trace.gap_sizes, 1013 * k) for k in range(times)]
    return np.concatenate(gaps), np.concatenate(sizes)


def main(other_python: str | None) -> None:
    gaps = bridge.read_trace(SHARED / "traces/bellcore-pAug89.gaps.txt.gz", quiet=True).gaps
    random = np.random.default_rng(0)
    exponentials = best_times(numpy=lambda: random.exponential(size=len(gaps)))["numpy"]
    whole = cost(gaps)[0]
    report("Bellcore's million gaps", whole, "s")
    report("the same, a gap", whole / exponentials, "numpy exponentials", at_most=2000)
    report("its first 10,000, over the million", cost(gaps[:10_000])[0] / whole, "", at_most=0.15)

    lan = bridge.read_trace(SHARED / "corpus/lan.csv.gz", quiet=True)
    (million, _), (ten, memory) = (cost(*repeated(lan, times)) for times in (10, 100))
    report("10 million arrivals with sizes, over a million", ten / million, "", at_most=5)
    report("their memory", memory, "GiB", at_most=1.5)

    traces = [bridge.read_trace(path, quiet=True) for path in sorted(SHARED.glob("corpus/*.gz"))]
    times = [cost(trace.gaps, trace.gap_sizes)[0] for trace in traces]
    report("a trace of the corpus, median", float(np.median(times)), "s")
    report("the slowest", max(times), "s")
    if other_python:
        others = sum(cost(trace.gaps, python=other_python)[0] for trace in traces)
        report("the corpus, over the other installation", sum(times) / others, "", at_most=0.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--against", metavar="PYTHON")
    given = parser.parse_args()
    if SHARED.exists():
        main(given.against)
    else:
        print("skipped: ../shared is absent")
