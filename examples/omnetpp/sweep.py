"""Sweeps the load of a queue through opp_runall, and plots the mean wait against it.

python examples/omnetpp/sweep.py MODEL --adapter DIR -o FOLDER

Each load is run several times, for the model and for Poisson arrivals of the same rate. If the
model has sizes, they decide the service times, and the Poisson arrivals get independent sizes of
the same distribution. Otherwise service is exponential.
"""

import argparse
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import bridge

SOURCES = ("model", "poisson")
INI = """[General]
network = Example1
load-libs = inputs/arrivalbridge
repeat = {repeat}
output-scalar-file = results/${{source}}-${{load}}-${{repetition}}.sca
**.arrivalProcess.model = xmldoc("inputs/${{source={sources}}}.xml")
**.arrivalProcess.limit = {arrivals}
**.server.buffer = {buffer}
{service}
"""


def service_line(model: bridge.Model, loads: list[float]) -> str:
    load = f"${{load={', '.join(map(str, loads))}}}"
    if not model.has_sizes:
        return f"**.server.serviceTime = exponential({load} * {model.mean()}s)"
    work = model.mean_size() / model.mean()
    if model.size_kind == "seconds":
        return f'**.arrivalProcess.sizeTransform = "$ARRIVAL * {load} / {work}"'
    return f"**.server.bitrate = {8 * work}bps / {load}"


def poisson_like(model: bridge.Model) -> bridge.Model:
    gaps = bridge.Exponential(model.mean())
    return bridge.Sized(gaps, model.size_marginal, model.size_kind) if model.has_sizes else gaps


def mean_waits(results: Path) -> dict[tuple[str, float], list[float]]:
    """(source, load): the mean wait of each repetition."""
    waits = defaultdict(list)
    for file in results.glob("*.sca"):
        source, load = file.stem.rpartition("-")[0].split("-", 1)
        waits[source, float(load)] += map(
            float, re.findall(r"server waitingTime:mean (\S+)", file.read_text())
        )
    return waits


def summarise(waits: dict[tuple[str, float], list[float]], loads: list[float], plot: Path) -> None:
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    print(f"{'source':<8}{'load':>6}{'mean wait (s)':>15}{'± (95%)':>12}")
    for source, label in zip(SOURCES, ("model", "Poisson"), strict=True):
        runs = np.array([waits[source, load] for load in loads])
        means = runs.mean(axis=1)
        errors = stats.sem(runs, axis=1) * stats.t.ppf(0.975, runs.shape[1] - 1)
        axes.errorbar(loads, means, errors, marker="o", capsize=3, label=label)
        for load, mean, error in zip(loads, means, errors, strict=True):
            print(f"{source:<8}{load:>6}{mean:>15.4g}{error:>12.2g}")
    axes.set(xlabel="load", ylabel="mean wait (s), with its 95% interval", yscale="log")
    axes.legend()
    figure.savefig(plot, dpi=120)
    print(f"wrote {plot}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("--adapter", type=Path, required=True, help="from `build omnetpp -o`")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--loads", type=float, nargs="+", default=[0.3, 0.5, 0.7, 0.9])
    parser.add_argument("--repeat", type=int, default=5, help="runs for each load, at least 2")
    parser.add_argument("--arrivals", type=int, default=100_000, help="in each run")
    parser.add_argument("--buffer", type=int, default=1000, help="waiting places")
    options = parser.parse_args()
    if options.repeat < 2:
        parser.error("--repeat must be at least 2, for the error bars")

    model, folder = bridge.load(options.model), options.output
    (folder / "results").mkdir(parents=True, exist_ok=True)
    for source in SOURCES:
        for earlier in (folder / "results").glob(f"{source}-*.sca"):
            earlier.unlink()
    # With its own copy of the adapter, the ini file names no path that could hold a space.
    inputs = folder / "inputs"
    inputs.mkdir(exist_ok=True)
    libraries = list(options.adapter.glob("*arrivalbridge.*"))
    if not libraries:
        sys.exit(f"{options.adapter}: has no adapter; run arrival-bridge build omnetpp -o DIR")
    for library in libraries:
        shutil.copy(library, inputs)
    model.save(inputs / "model.xml")
    poisson_like(model).save(inputs / "poisson.xml")
    settings = vars(options) | {
        "sources": ", ".join(SOURCES),
        "service": service_line(model, options.loads),
    }
    (folder / "sweep.ini").write_text(INI.format(**settings), encoding="utf-8")

    command = ["opp_runall", "opp_run", "-u", "Cmdenv", "-c", "General", "sweep.ini"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout[-2000:] + done.stderr)
    summarise(mean_waits(folder / "results"), options.loads, folder / "sweep.png")


if __name__ == "__main__":
    try:
        main()
    except (bridge.BridgeError, OSError) as error:
        sys.exit(str(error))
