"""The main job from end to end: fit a trace, export and validate the model, and load a queue.

    python examples/demo.py [TRACE]

Every step is the command that you would type. The files stay in demo-output/.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import bridge

OUTPUT = Path("demo-output")
CELLS = [(10, 0.5), (10, 0.8), (100, 0.5), (100, 0.8)]  # waiting places, load
SOURCES = ("trace", "model", "poisson")
OMNETPP_ARRIVALS = 2_000_000

INI = """\
[General]
network = Example1
cmdenv-express-mode = true
**.server.serviceTime = exponential({service!r}s)
**.server.buffer = {places}
**.arrivalProcess.limit = {arrivals}

[Config trace]
**.arrivalProcess.trace = "gaps.txt"

[Config model]
**.arrivalProcess.model = xmldoc("model.xml")

[Config poisson]
**.arrivalProcess.model = xmldoc("poisson.xml")
"""


def run(*words: object, quiet: bool = False) -> str:
    command = [str(word) for word in words]
    print("\n$", shlex.join(command), flush=True)
    if command[0] == "arrival-bridge":
        command[:1] = [sys.executable, "-m", "bridge"]
    done = subprocess.run(command, stdout=subprocess.PIPE if quiet else None, text=True)
    if done.returncode:
        print(done.stdout or "", end="")
        sys.exit(done.returncode)
    return done.stdout


def synthetic_trace() -> Path:
    """Trains of packets, whose spacing and pauses drift slowly."""
    drift = bridge.MultiScale([0.25, 0.2, 0.1], [5, 100, 2000])
    train, pause = bridge.Gamma(2, 0.0003), bridge.Lognormal(np.log(0.002), 1.0)
    source = bridge.SSMP([[0.85, 0.15], [0.4, 0.6]], [train, pause], drift)
    path = OUTPUT / "synthetic.txt"
    np.savetxt(path, source.sample(200_000, seed=1), "%.9f", header="synthetic gaps, in seconds")
    print(f"No trace was given, so {path} holds a SYNTHETIC one. Try: make demo TRACE=yours")
    return path


def print_queues(title: str, rows: dict[tuple[int, float], list[float]]) -> None:
    print(f"\nMean number waiting, {title}")
    print(f"{'places':>6} {'load':>5} {'trace':>9} {'model':>17} {'Poisson':>17}")
    for (places, load), (trace, *others) in rows.items():
        cells = [f"{x:9.3f} {f'({x / trace - 1:+.0%})' if trace else '':>7}" for x in others]
        print(f"{places:6} {load:5} {trace:9.3f}", *cells)


def in_the_built_in_queue(gaps: Path, models: list[Path]) -> None:
    grid = [f"--places={n}" for n in sorted({n for n, _ in CELLS})]
    grid += [f"--load={x}" for x in sorted({x for _, x in CELLS})]
    result = run("arrival-bridge", "compare", gaps, *models, *grid, "--json", quiet=True)
    rows = {
        (cell["places"], cell["load"]): [
            queue["mean_waiting"] for queue in (cell["trace"], *cell["models"].values())
        ]
        for cell in json.loads(result)["queues"]
    }
    print_queues("in the built-in queue", rows)


def in_omnetpp(mean_gap: float) -> None:
    """The first example of Kriege and Buchholz (2011)."""
    adapter, ini, (places, load) = OUTPUT / "adapter", OUTPUT / "omnetpp.ini", CELLS[1]
    run("arrival-bridge", "build", "omnetpp", "-o", adapter)
    ini.write_text(INI.format(service=load * mean_gap, places=places, arrivals=OMNETPP_ARRIVALS))
    waiting = []
    for source in SOURCES:
        options = ["-u", "Cmdenv", "-l", adapter / "arrivalbridge", "-c", source]
        run("opp_run", *options, ini, quiet=True)
        scalars = (OUTPUT / "results" / f"{source}-#0.sca").read_text()
        waiting += map(float, re.findall(r"queueLength:timeavg (\S+)", scalars))
    print_queues("in OMNeT++", {(places, load): waiting})


def main() -> None:
    OUTPUT.mkdir(exist_ok=True)
    trace = sys.argv[1] if len(sys.argv) > 1 else synthetic_trace()
    gaps, model, poisson = (OUTPUT / name for name in ("gaps.txt", "model.xml", "poisson.xml"))
    run("arrival-bridge", "convert", trace, "-o", gaps)
    run("arrival-bridge", "fit", trace, "-o", model)
    run("arrival-bridge", "export", model, "-o", OUTPUT / "lib")
    run("arrival-bridge", "validate", model, "--library", OUTPUT / "lib")
    mean_gap = float(bridge.read_trace(gaps, kind="gaps").gaps.mean())
    bridge.Exponential(mean_gap).save(poisson)
    in_the_built_in_queue(gaps, [model, poisson])
    if shutil.which("opp_run"):
        in_omnetpp(mean_gap)
    else:
        print("\nOMNeT++ is not on the PATH, so only the built-in queue was used.")
    print(f'\nTo use the model:  **.app[0].sendInterval = arrival("{model}")')


if __name__ == "__main__":
    main()
