"""The automatic fit on the traces in ../shared: its cost, and the queue errors that remain.

The command `fit` runs with its defaults, and is timed whole. Each model then feeds the built-in
queue for 40 million arrivals. The nine cells with exponential service are set against queue.csv
where that has the trace, and else against replays. Nine other cells have deterministic service.
The Kolmogorov-Smirnov distance is scipy's, between the trace and 4 million samples.

`python -m benchmarks.bench_auto [--family F] [--seed S] [TRACE...]` measures something else.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.stats import ks_2samp

import bridge
from benchmarks.timing import report
from bridge.analysis.queues import GRID, compare_queues
from tests.support import SHARED

ARRIVALS = 40_000_000
TRACES = ["bellcore-pAug89.gaps.txt.gz", "livemaps-1030.gaps.txt.gz", "azure-llm-conv.csv"]
OTHER_CELLS = [(places, load) for places in (20, 200, 500) for load in (0.4, 0.6, 0.9)]


def reference(name: str) -> list[float]:
    with (SHARED / "reference/queue.csv").open() as file:
        return [float(row["mean_waiting"]) for row in csv.DictReader(file) if row["trace"] == name]


def fitted(trace: Path, options: list[str]) -> bridge.Model:
    print(f"\n{trace.name}")
    with tempfile.TemporaryDirectory() as folder:
        model, start = Path(folder, "model.xml"), time.perf_counter()
        command = [sys.executable, "-m", "bridge", "fit", trace, "-o", model, *options]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        usage = os.wait4(child.pid, 0)[2]
        report("time of `fit`", time.perf_counter() - start, "s", at_most=60)
        report("its memory", usage.ru_maxrss / 1024, "MiB", at_most=1024)
        report("the model file", model.stat().st_size / 1024, "KiB", at_most=64)
        return bridge.load(model)


def report_errors(name: str, errors: np.ndarray, at_most: float | None = None) -> None:
    each = " ".join(f"{error:+z.0f}" for error in 100 * errors)
    report(f"{name} ({each}), worst", 100 * np.abs(errors).max(), "%", at_most=at_most)


def measure(trace: Path, model: bridge.Model) -> None:
    print(f"\n{trace.name}")
    gaps = bridge.read_trace(trace, quiet=True).gaps
    print(f"| chosen | {model.provenance.get('chosen', model.provenance['family'])} | |")
    distance = ks_2samp(gaps, model.sample(4_000_000, seed=1), method="asymp").statistic
    report("Kolmogorov-Smirnov distance", 1000 * distance, "thousandths", at_most=10)
    report("error of the mean", 100 * abs(model.mean() / gaps.mean() - 1), "%", at_most=0.5)

    models = {"model": model, "Poisson": bridge.Exponential(gaps.mean())}
    cells = compare_queues(gaps, models, GRID, arrivals=ARRIVALS, seed=1)
    published = reference(trace.name)
    expected = np.array(published or [cell.trace.mean_waiting for cell in cells])
    for name in models:
        errors = np.array([cell.models[name].mean_waiting for cell in cells]) / expected - 1
        report_errors(f"queue error, {name}", errors, 10 if published and name == "model" else None)
    cells = compare_queues(gaps, {"": model}, OTHER_CELLS, "deterministic", ARRIVALS, seed=1)
    report_errors("with deterministic service", np.array([cell.errors[""] for cell in cells]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--family", default="auto")
    parser.add_argument("--seed", default="0")
    parser.add_argument("traces", nargs="*", type=Path)
    given = parser.parse_args()
    if not SHARED.exists():
        print("skipped: ../shared is absent")
        sys.exit()
    paths = given.traces or [SHARED / "traces" / name for name in TRACES]
    # All fits come first, since a child's peak memory starts at its parent's.
    fits = [fitted(path, ["--family", given.family, "--seed", given.seed]) for path in paths]
    for path, fit in zip(paths, fits, strict=True):
        measure(path, fit)
