"""What the adapter costs an OMNeT++ run: for each arrival, at start-up, and for each source.

Method: wall-clock time of the whole opp_run, the best of a few, with each source wired straight to
a sink so that nothing else hides its cost. The rival is a plain module that draws each gap from a
volatile parameter set to exponential(), and records the same statistic. The model is a multi-scale
ARTA with an empirical marginal, as `fit` gives. The private server's start-up is part of its run.

Set-up is a run of 100,000 sources with one arrival each. Memory is that run's peak resident set
beyond the rival's, for each source.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import bridge
from benchmarks.timing import best_times, report
from bridge.simulators import omnetpp
from tests.omnetpp.harness import Simulation, simulate
from tests.support import ROOT, run_command

ARRIVALS = 3_000_000
SOURCES = 100_000
NETWORK = """
network Sources {{
    submodules: source[{0}]: {1}; sink[{0}]: Sink; memory: PeakMemory;
    connections: for i = 0..{0}-1 {{ source[i].out --> sink[i].in; }}
}}"""
LIBRARY = "arrival-bridge-library = lib"
EXPONENTIAL, ARRIVAL = "exponential(10ms)", 'arrival("model.xml")'


def runner(
    folder: Path, arrivals: int, lines: str = "", sources: int = 1, interval: str = ""
) -> Callable[[], Simulation]:
    """A run of ArrivalProcess modules, or of plain ones if their `interval` is given."""
    ini = f'**.model = xmldoc("model.xml")\n**.limit = {arrivals}'
    if interval:
        ini = f"**.interval = {interval}\n**.count = {arrivals}"
    ned = NETWORK.format(sources, "Ticker" if interval else "ArrivalProcess")
    return lambda: simulate(folder, f"network = Sources\n{lines}\n{ini}", ned, with_probes=True)


def each_arrival(folder: Path) -> None:
    times = best_times(
        3,
        plain=runner(folder, ARRIVALS, interval=EXPONENTIAL),
        server=runner(folder, ARRIVALS),
        library=runner(folder, ARRIVALS, LIBRARY),
        function=runner(folder, ARRIVALS, LIBRARY, interval=ARRIVAL),
    )
    ratios = {name: time / times["plain"] for name, time in times.items()}
    unit = "× a run with exponential()"
    report("OMNeT++ run, ArrivalProcess through the private server", ratios["server"], unit, 1)
    report("OMNeT++ run, ArrivalProcess through a library", ratios["library"], unit, 1)
    report("OMNeT++ run, arrival() through a library", ratios["function"], unit, 1)
    times = best_times(3, plain=runner(folder, 1, interval="1s"), server=runner(folder, 1))
    report("starting the private server", times["server"] - times["plain"], "s", at_most=0.5)


def many_sources(folder: Path) -> None:
    def measure(interval: str) -> tuple[float, float]:
        run, results = runner(folder, 1, "", SOURCES, interval), []
        time = best_times(1, run=lambda: results.append(run()))["run"]
        return time, results[0].scalar("Sources.memory", "KiB")

    plain_time, plain_memory = measure(EXPONENTIAL)
    for name, interval in (("arrival()", ARRIVAL), ("ArrivalProcess", "")):
        time, memory = measure(interval)
        work = f"{SOURCES:,} sources with {name}, through the private server"
        report(f"{work}: set-up", time / plain_time, "× those with exponential()", at_most=2)
        report(f"{work}: memory", (memory - plain_memory) / SOURCES, "KiB more each", at_most=4)


def main() -> None:
    if omnetpp.find() is None:
        print("skipped: it needs OMNeT++ on the PATH", file=sys.stderr)
        return
    trace = bridge.load(ROOT / "examples" / "inet" / "udp" / "web.xml").sample(200_000, seed=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bridge.fit(trace, family="multiscale").model.save(folder / "model.xml")
        run_command("export", folder / "model.xml", "-o", folder / "lib", check=True)
        each_arrival(folder)
        many_sources(folder)


if __name__ == "__main__":
    main()
