"""BC-pAug89 through `fit` into the real OMNeT++, in the nine cells of the reference queue grid.

Method: the network Example1, with exponential service whose mean is the load times the trace's
mean gap. A cell's error is its time-average queue over the reference value, minus 1. The model is
the default fit, drawn through the private server. Each cell is the mean of 8 independent runs,
which also give its standard error. The replay is one run of the whole trace, and is set against
the reference's deviation between service seeds.

`python -m benchmarks.bench_omnetpp_bellcore [ARRIVALS [MODEL]]` sets the arrivals a cell (8
million), and takes a model that `fit` has written in place of fitting again.
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import report
from bridge.simulators import omnetpp
from tests.omnetpp.harness import adapter, simulate
from tests.omnetpp.test_queue import BELLCORE, SERVER, reference_cells
from tests.support import SHARED

RUNS = 8


def waiting(source: str, runs: int, places: int, service: float) -> np.ndarray:
    ini = f"network = Example1\nrepeat = {runs}\n{source}\n**.buffer = {places}\n"
    with tempfile.TemporaryDirectory() as folder:
        result = simulate(Path(folder), f"{ini}**.serviceTime = exponential({service:.17g}s)")
        return np.array([result.run(n).scalar(SERVER, "queueLength:timeavg") for n in range(runs)])


def main(arrivals: str = "8e6", fitted_before: str = "") -> None:
    trace = SHARED / "traces" / BELLCORE
    if omnetpp.find() is None or not trace.exists():
        print("skipped: it needs OMNeT++ on the PATH, and the Bellcore trace", file=sys.stderr)
        return
    adapter()
    gaps, cells = bridge.read_trace(trace).gaps, reference_cells()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        model = Path(folder, "model.xml")
        (bridge.load(fitted_before) if fitted_before else bridge.fit(gaps).model).save(model)

        def grid(source: str, runs: int) -> list[np.ndarray]:
            return list(pool.map(lambda c: waiting(source, runs, c[0], c[1] * gaps.mean()), cells))

        fitted = grid(f'**.model = xmldoc("{model}")\n**.limit = {float(arrivals) // RUNS}', RUNS)
        replayed = grid(f'**.trace = "{trace}"', 1)

    for ((places, load), (expected, _)), runs in zip(cells.items(), fitted, strict=True):
        errors = 100 * (runs / expected - 1)
        measured = f"{errors.mean():+.1f} ± {errors.std(ddof=1) / np.sqrt(RUNS):.1f}%"
        work = f"Bellcore's fit in OMNeT++, {places} places, load {load:.2f}: error {measured}"
        report(work, abs(errors.mean()), "%", at_most=15)
    distances = [
        abs(run[0] - expected) / deviation
        for run, (expected, deviation) in zip(replayed, cells.values(), strict=True)
    ]
    report("Bellcore replayed in OMNeT++, worst cell", max(distances), "deviations", at_most=4)


if __name__ == "__main__":
    main(*sys.argv[1:])
