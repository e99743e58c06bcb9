"""What the adapter costs an OMNeT++ run: for each arrival, at start-up, and for each source.

python -m benchmarks.bench_omnetpp [MODEL...]

Method: the processor time of the whole opp_run and of its private server, the best of a few, with
each source wired straight to a sink so that nothing else hides its cost. The rival is a plain
module that draws each gap from a volatile parameter set to exponential(), and records the same
statistic. The model is a multi-scale ARTA with an empirical marginal.

Set-up is a run of 100,000 sources with one arrival each. Memory is that run's peak resident set
beyond the rival's, for each source. Models on the command line get these two rows alone.
"""

import resource
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import bridge
from benchmarks.timing import report
from bridge.simulators import omnetpp
from tests.omnetpp.harness import Simulation, opp_run, simulate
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
Run = Callable[[], Simulation]


def runner(
    folder: Path, arrivals: int, lines: str = "", sources: int = 1, interval: str = ""
) -> Run:
    """A run of ArrivalProcess modules, or of plain ones if their `interval` is given."""
    ini = f'**.model = xmldoc("model.xml")\n**.limit = {arrivals}'
    if interval:
        ini = f"**.interval = {interval}\n**.count = {arrivals}"
    ned = NETWORK.format(sources, "Ticker" if interval else "ArrivalProcess")
    return lambda: simulate(folder, f"network = Sources\n{lines}\n{ini}", ned, with_probes=True)


def timed(run: Run) -> tuple[float, Simulation]:
    """The seconds of processor time that the run's processes take, and its results."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    results = run()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, results


def least_times(rounds: int, **rivals: Run) -> dict[str, float]:
    times = [{name: timed(run)[0] for name, run in rivals.items()} for _ in range(rounds)]
    return {name: min(round_[name] for round_ in times) for name in rivals}


def each_arrival(folder: Path) -> None:
    rivals = {
        f"{source} through {place}": runner(folder, ARRIVALS, lines, interval=interval)
        for source, interval in (("ArrivalProcess", ""), ("arrival()", ARRIVAL))
        for place, lines in (("the private server", ""), ("a library", LIBRARY))
    }
    times = least_times(3, plain=runner(folder, ARRIVALS, interval=EXPONENTIAL), **rivals)
    for name in rivals:
        report(f"OMNeT++ run, {name}", times[name] / times["plain"], "× with exponential()", 1)
    times = least_times(3, plain=runner(folder, 1, interval="1s"), server=runner(folder, 1))
    report("starting the private server", times["server"] - times["plain"], "s", at_most=0.5)


def many_sources(folder: Path, cases: list[tuple[Path, str]]) -> None:
    """Each case is a model file, and the `interval` of `runner`."""

    def measure(interval: str) -> tuple[float, float]:
        time, results = timed(runner(folder, 1, "", SOURCES, interval))
        return time, results.scalar("Sources.memory", "KiB")

    plain_time, plain_memory = measure(EXPONENTIAL)
    for file, interval in cases:
        shutil.copyfile(file, folder / "model.xml")
        time, memory = measure(interval)
        work = (
            f"{SOURCES:,} sources of {file.name}, {'arrival()' if interval else 'ArrivalProcess'}"
        )
        report(f"{work}: set-up", time / plain_time, "× those with exponential()", at_most=2)
        report(f"{work}: memory", (memory - plain_memory) / SOURCES, "KiB more each", at_most=4)


def main(*models: str) -> None:
    if omnetpp.find() is None:
        print("skipped: it needs OMNeT++ on the PATH", file=sys.stderr)
        return
    opp_run(with_probes=True)  # compiles, so that no timed run does
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if models:
            many_sources(folder, [(Path(model), ARRIVAL) for model in models])
            return
        trace = bridge.load(ROOT / "examples" / "inet" / "udp" / "web.xml").sample(200_000, seed=1)
        own = folder / "multiscale.xml"
        bridge.fit(trace, family="multiscale").model.save(own)
        shutil.copyfile(own, folder / "model.xml")
        run_command("export", folder / "model.xml", "-o", folder / "lib", check=True)
        each_arrival(folder)
        many_sources(folder, [(own, ARRIVAL), (own, "")])


if __name__ == "__main__":
    main(*sys.argv[1:])
