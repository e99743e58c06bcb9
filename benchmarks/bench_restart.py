"""RESTART in OMNeT++: its speed against a plain run, and its estimates against exact values.

Method: processor time of the whole opp_run with all its forks, at a relative error of 10%
(20% in coverage and inet-rare). The plain run's time is that of a million arrivals, scaled to the
number that it would need: for a loss p at load r and an error e,
(1 + r) / (1 - r) / (p e²), since losses come in bursts.

Only `speed` runs by default. `python -m benchmarks.bench_restart CASE...` also has tandem, map,
coverage, inet and inet-rare, which take up to a few minutes each.
"""

import math
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import report
from bridge.analysis.queues import Queue, solve
from bridge.simulators import omnetpp
from tests.omnetpp.harness import Simulation, adapter, simulate
from tests.omnetpp.restart_cases import OPTIONS, Restarted, mm1_loss, queue
from tests.support import ROOT

EXAMPLES = ROOT / "examples" / "restart"
INET_EXAMPLE = ROOT / "examples" / "inet" / "restart"
SCALARS = "--output-scalar-file=results/${runnumber}.sca"
MAP3 = bridge.MAP(
    [[-3.721, 0.5, 0.02], [0.1, -1.206, 0.005], [0.001, 0.002, -0.031]],
    [[0.2, 3, 0.001], [1, 0.1, 0.001], [0.005, 0.003, 0.02]],
)


def timed(run: Callable[[], Simulation]) -> tuple[Simulation, float]:
    before = sum(os.times()[2:4])
    return run(), sum(os.times()[2:4]) - before


def example(folder: Path, config: str, *options: str, inet: bool = False) -> Simulation:
    shutil.copytree(INET_EXAMPLE if inet else EXAMPLES, folder, dirs_exist_ok=True)
    return simulate(folder, None, "", "-c", config, SCALARS, *options, with_inet=inet)


def against(
    case: str, exact: float, run: Callable[[], Simulation], name: str = "mean"
) -> tuple[Restarted, float]:
    simulation, seconds = timed(run)
    result = Restarted(simulation)
    found = f"{result[name]:.3g} ± {result['relativeError']:.1%} for {exact:.4g}"
    work = f"{result['events']:.2g} events, {result['forks']:,.0f} forks, {seconds:.0f} s"
    work += f", excess variance {result['excessVariance']:.1f}"
    off = abs(result.errors_from(exact, name))
    report(f"{case}: {found} ({work}); off by", off, "errors", at_most=3)
    if result.warnings:
        print(result.warnings)
    return result, seconds


def speed(folder: Path) -> None:
    loss, load, arrivals = mm1_loss(28), 0.5, 1_000_000
    _, seconds = against("M/M/1/28", loss, lambda: example(folder, "Queue"))
    idle, busy = (
        timed(lambda count=count: simulate(folder, f"{queue(28)}**.limit = {count}"))[1]
        for count in (1, arrivals)
    )
    needed = (1 + load) / (1 - load) / (loss * 0.1**2)
    plain = (busy - idle) * needed / arrivals
    report(f"a plain run, {plain / 3600:.0f} h, over RESTART", plain / seconds, "×", at_least=1000)


def tandem(folder: Path) -> None:
    against("Görg's tandem", 3.352e-6, lambda: example(folder, "Tandem"))


def correlated(folder: Path) -> None:
    MAP3.save(folder / "map3.xml")
    places, load = 31, 0.3
    ini = OPTIONS + queue(places, load, 'xmldoc("map3.xml")', MAP3.mean())
    exact = solve(MAP3, Queue(places=places, load=load)).loss.value
    against(f"MAP(3)/M/1/{places}", exact, lambda: simulate(folder, ini))


def coverage(folder: Path) -> None:
    shutil.copy(EXAMPLES / "poisson.xml", folder)
    bridge.export({"poisson": bridge.load(folder / "poisson.xml")}, folder / "lib")
    ini = f"{OPTIONS}{queue(13)}arrival-bridge-library = lib\nrestart-error = 0.2\n"
    ini += "warmup-period = 50s\nrestart-length = 2000s\n"
    runs = (simulate(folder, f"{ini}seed-set = {seed}") for seed in range(50))
    results = [Restarted(run) for run in runs]
    covered = sum(abs(result.errors_from(mm1_loss(13))) < 1.96 for result in results)
    average = np.mean([result["mean"] for result in results]) / mm1_loss(13)
    report("M/M/1/13 at 20%: 95% intervals that cover it", covered, "of 50", at_least=43)
    report("the mean of those estimates over the exact loss", float(average), "×")


def inet(folder: Path) -> None:
    capacity, repeat, seconds = "--*.queue.packetCapacity=11", 10, 300
    options = [f"--repeat={repeat}", f"--sim-time-limit={seconds}s"]
    plain = example(folder, "Plain", capacity, *options, inet=True)
    name = "InetQueue.queue", "droppedPacketsQueueOverflow:count"
    rates = np.array([plain.run(number).scalar(*name) for number in range(repeat)]) / seconds
    error = rates.std(ddof=1) / math.sqrt(repeat)

    def run() -> Simulation:
        # A loss this common would get no thresholds from the pilot, and nothing would split.
        split = "--restart-thresholds=6 9", "--warmup-period=50ms", "--restart-length=1s"
        return example(folder, "Restart", capacity, *split, inet=True)

    result, _ = against("INET's DropTailQueue", mm1_loss(11), run, "ratio")
    off = abs(result["rate"] - rates.mean())
    off /= math.hypot(error, result["rate"] * result["relativeError"])
    both = f"{result['rate']:.3g}/s against plain runs' {rates.mean():.3g} ± {error:.2g}/s"
    report(f"its drops, {both}; off by", off, "errors", at_most=3)


def inet_rare(folder: Path) -> None:
    def run() -> Simulation:
        return example(folder, "Restart", "--restart-error=0.2", inet=True)

    against("INET's DropTailQueue", mm1_loss(24), run, "ratio")


CASES = {
    "speed": speed,
    "tandem": tandem,
    "map": correlated,
    "coverage": coverage,
    "inet": inet,
    "inet-rare": inet_rare,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(CASES):
        sys.exit(f"there is no case {unknown.pop()}; choose from {', '.join(CASES)}")
    if omnetpp.find() is None:
        print("skipped: OMNeT++ is not on the PATH")
        sys.exit()
    adapter()
    for chosen in sys.argv[1:] or ["speed"]:
        with tempfile.TemporaryDirectory() as scratch:
            CASES[chosen](Path(scratch))
