"""What the adapter costs an OMNeT++ run: for each arrival, at start-up, and for each source.

Method: wall-clock time of the whole opp_run, the best of 3, with a source wired straight to a sink
so that nothing else hides its cost. The rival is a plain module that draws each gap from a volatile
parameter set to exponential(), and records the same statistic. The model is a multi-scale ARTA with
an empirical marginal, as `fit` gives. The private server's start-up is part of its run.

Memory is the growth of the peak resident set, of the simulation and the server together, from one
source to 10,000 after 500 arrivals each. It includes OMNeT++'s own modules, the sinks among them.
"""

import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import bridge
from benchmarks.timing import best_times, report
from bridge.simulators import omnetpp
from tests.omnetpp.harness import Simulation, shared_server, simulate
from tests.support import ROOT

ARRIVALS = 5_000_000
SOURCES = 10_000
NETWORK = """
network Sources {{
    submodules: source[{0}]: {1}; sink[{0}]: Sink; memory: PeakMemory;
    connections: for i = 0..{0}-1 {{ source[i].out --> sink[i].in; }}
}}"""
LIBRARY = "arrival-bridge-library = lib"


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
        plain=runner(folder, ARRIVALS, interval="exponential(10ms)"),
        server=runner(folder, ARRIVALS),
        library=runner(folder, ARRIVALS, LIBRARY),
        function=runner(folder, ARRIVALS, LIBRARY, interval='arrival("model.xml")'),
    )
    ratios = {name: time / times["plain"] for name, time in times.items()}
    unit = "× a run with exponential()"
    report("OMNeT++ run, ArrivalProcess through the private server", ratios["server"], unit, 1)
    report("OMNeT++ run, ArrivalProcess through a library", ratios["library"], unit, 1)
    report("OMNeT++ run, arrival() through a library", ratios["function"], unit)


def set_up(folder: Path) -> None:
    times = best_times(5, plain=runner(folder, 1, interval="1s"), server=runner(folder, 1))
    report("starting the private server", times["server"] - times["plain"], "s", at_most=0.5)
    times = best_times(
        2, server=runner(folder, 1, "", SOURCES), library=runner(folder, 1, LIBRARY, SOURCES)
    )
    for place, time in times.items():
        report(f"a run of {SOURCES:,} sources with one arrival each, {place}", time, "s", at_most=5)


def peak_kib(folder: Path, sources: int, place: str) -> float:
    with shared_server() as (server, endpoint):
        lines = LIBRARY if place == "library" else f'arrival-bridge-endpoint = "{endpoint}"'
        simulation = runner(folder, 500, lines, sources)().scalar("Sources.memory", "KiB")
        status = Path(f"/proc/{server.pid}/status").read_text()
    return simulation + (
        float(re.findall(r"VmHWM:\s*(\d+)", status)[0]) if place == "server" else 0
    )


def main() -> None:
    if omnetpp.find() is None:
        print("skipped: it needs OMNeT++ on the PATH", file=sys.stderr)
        return
    trace = bridge.load(ROOT / "examples" / "inet" / "udp" / "web.xml").sample(200_000, seed=1)
    model = bridge.fit(trace, family="multiscale").model
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.save(folder / "model.xml")
        bridge.export({"model": model}, folder / "lib")
        each_arrival(folder)
        set_up(folder)
        for place in ("server", "library"):
            growth = peak_kib(folder, SOURCES, place) - peak_kib(folder, 1, place)
            report(f"memory a source, {place}", growth / SOURCES, "KiB", at_most=16)


if __name__ == "__main__":
    main()
