"""The built-in queue against OMNeT++, and splitting against a plain run.

Splitting: SSMP(Geo,Geo)/D/1/36 at load 0.4 loses 1.567e-9. A plain run needs at least
1 / (loss · error²) arrivals for a relative error; that takes losses as independent, which favours
it. The arrivals of `simulate_rare` include its pilots, and the worst of five seeds counts.

Speed: M/M/1/10 at load 0.8, with sampling and statistics, on one core each. OMNeT++ runs the
adapter's ArrivalProcess, Server and Sink in Cmdenv's express mode, without vectors; the time of a
run with a single arrival, its start-up, is taken off.
"""

import tempfile
from pathlib import Path

import bridge
from benchmarks.timing import best_times, report
from bridge.analysis.queues import Queue, simulate, simulate_rare
from bridge.simulators import omnetpp
from tests.omnetpp import harness

ARRIVALS = 3_000_000
NED = """
network Net {
    submodules:
        source: ArrivalProcess;
        server: Server;
        sink: Sink;
    connections:
        source.out --> server.in;
        server.out --> sink.in;
}
"""
INI = """
network = Net
cmdenv-express-mode = true
**.vector-recording = false
**.source.model = xmldoc("poisson.xml")
**.server.serviceTime = exponential(0.8ms)
**.server.buffer = 10
"""


def splitting() -> None:
    source, queue = bridge.SSMP.geo_geo(0.4 / 3, 0.6, 0.9, 0.3), Queue(36, 0.4, "deterministic")
    runs = [simulate_rare(source, queue, error=0.05, seed=seed) for seed in range(5)]
    assert all(run.reached and abs(run.loss.value - 1.567e-9) < 4 * run.loss.error for run in runs)
    arrivals = max(run.arrivals for run in runs)
    report("SSMP loss of 1.567e-9 to 5%, by splitting", arrivals / 1e6, "million arrivals")
    plain = 1 / (1.567e-9 * 0.05**2)
    report("arrivals of a plain run over those", plain / arrivals, "times", at_least=10_000)


def against_omnetpp(folder: Path) -> None:
    source = bridge.Exponential(0.001)
    source.save(folder / "poisson.xml")
    harness.write_network(folder, INI, NED)
    harness.adapter()
    losses = {}

    def built_in() -> None:
        losses["built in"] = simulate(source, Queue(10, 0.8), budget=ARRIVALS).loss.value

    def in_omnetpp(arrivals: int) -> None:
        run = harness.simulate(folder, None, "", f"--**.source.limit={arrivals}")
        losses[arrivals] = run.scalar("Net.server", "lost:mean")

    times = best_times(
        3, built_in=built_in, whole=lambda: in_omnetpp(ARRIVALS), start=lambda: in_omnetpp(1)
    )
    assert abs(losses[ARRIVALS] / losses["built in"] - 1) < 0.06, losses
    theirs = times["whole"] - times["start"]
    report("M/M/1/10, built in", times["built_in"] / ARRIVALS * 1e9, "ns an arrival")
    report("M/M/1/10 in OMNeT++", theirs / ARRIVALS * 1e9, "ns an arrival")
    report("OMNeT++ over the built-in queue", theirs / times["built_in"], "times", at_least=10)


if __name__ == "__main__":
    splitting()
    if omnetpp.find() is None:
        print("| OMNeT++ over the built-in queue | skipped: OMNeT++ is not on the PATH | |")
    else:
        with tempfile.TemporaryDirectory() as scratch:
            against_omnetpp(Path(scratch))
