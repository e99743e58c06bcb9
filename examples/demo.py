"""The main job from end to end: fit a trace, export and validate the model, and load a link.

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
LOAD, BUFFER = 0.8, 100  # the buffer is in packets
SOURCES = ("trace", "model", "Poisson")
ARRIVALS = 1_000_000  # of each model

INI = """\
[General]
network = Example1
cmdenv-express-mode = true
simtime-resolution = {resolution}
{link}
**.server.buffer = {buffer}
**.arrivalProcess.limit = {arrivals}

[Config trace]
**.arrivalProcess.trace = "{trace}"
**.arrivalProcess.limit = inf

[Config model]
**.arrivalProcess.model = xmldoc("model.xml")

[Config Poisson]
**.arrivalProcess.model = xmldoc("poisson.xml")
"""


def say(heading: str) -> None:
    print(f"\n== {heading}", flush=True)


def run(*words: object, quiet: bool = False) -> str:
    command = [str(word) for word in words]
    print("$", shlex.join(command), flush=True)
    if command[0] == "arrival-bridge":
        command[:1] = [sys.executable, "-m", "bridge"]
    done = subprocess.run(command, stdout=subprocess.PIPE if quiet else None, text=True)
    if done.returncode:
        print(done.stdout or "", end="")
        sys.exit(done.returncode)
    return done.stdout


def synthetic_trace() -> Path:
    """Trains of full frames, with small ones between them, at a rate that drifts."""
    drift = bridge.MultiScale([0.2, 0.15], [5, 60])
    train, pause = bridge.Gamma(2, 0.0003), bridge.Lognormal(np.log(0.002), 0.8)
    gaps = bridge.SSMP([[0.85, 0.15], [0.4, 0.6]], [train, pause], drift)
    sizes = [bridge.Discrete([576, 1514], [0.1, 0.9]), bridge.Discrete([66, 300], [0.7, 0.3])]
    drawn = bridge.Marked(gaps, sizes).arrivals(50_000, seed=1)
    path = OUTPUT / "synthetic.csv"
    rows = np.c_[drawn.times, drawn.sizes]
    np.savetxt(path, rows, "%.6f,%d", header="time_s,frame.len", comments="")
    print(f"No trace was given, so {path} holds a SYNTHETIC one. Try: make demo TRACE=yours")
    return path


def poisson_like(trace: bridge.Trace) -> bridge.Model:
    """What a simulator offers without a fit: independent gaps, and independent sizes."""
    gaps = bridge.Exponential(trace.gaps.mean())
    if trace.sizes is None:
        return gaps
    sizes = np.quantile(trace.sizes, (np.arange(2000) + 0.5) / 2000, method="nearest")
    values, counts = np.unique(sizes, return_counts=True)
    return bridge.Sized(gaps, bridge.Discrete(values, counts / sizes.size), trace.size_kind)


def link_for(trace: bridge.Trace) -> tuple[str, str]:
    """The flag of `queue` and the ini line for a link that the trace loads to LOAD."""
    service = float(LOAD * trace.gaps.mean())
    if trace.gap_sizes is None:
        return f"--load={LOAD}", f"**.server.serviceTime = {service!r}s"
    size = float(trace.gap_sizes.mean())
    if trace.size_kind == "seconds":
        return f"--load={LOAD}", f'**.sizeTransform = "$ARRIVAL * {service / size!r}"'
    rate = f"{8 * size / service / 1e6:.4g}Mbps"
    return f"--bit-rate={rate}", f"**.server.bitrate = {rate}"


def print_figures(rows: dict[str, list[float]]) -> None:
    print(f"\n{'':<24}{SOURCES[0]:>9}{SOURCES[1]:>18}{SOURCES[2]:>18}")
    for label, (trace, *others) in rows.items():
        cells = (f"{x:10.4g}{f'({x / trace - 1:+.0%})' if trace else '':>8}" for x in others)
        print(f"{label:<24}{trace:9.4g}", *cells, sep="")


def on_the_built_in_link(trace: bridge.Trace, files: list[Path]) -> None:
    flags = [link_for(trace)[0], f"--buffer={BUFFER}p", f"--budget={ARRIVALS}", "--json"]
    results = [json.loads(run("arrival-bridge", "queue", f, *flags, quiet=True)) for f in files]
    print_figures(
        {
            "mean wait (ms)": [1000 * result["mean_wait"] for result in results],
            "99th percentile (ms)": [1000 * result["p99_wait"] for result in results],
            "loss (%)": [100 * result["loss"] for result in results],
        }
    )


def in_omnetpp(trace: bridge.Trace, file: Path) -> None:
    """The first example of Kriege and Buchholz (2011), with the link as its server."""
    adapter, ini = OUTPUT / "adapter", OUTPUT / "omnetpp.ini"
    run("arrival-bridge", "build", "omnetpp", "-o", adapter)
    # The ini file gets a plain name for the trace, whatever its own holds.
    link = OUTPUT / ("replayed" + re.sub(r"[^\w.]", "", "".join(file.suffixes)))
    link.unlink(missing_ok=True)
    link.symlink_to(file.resolve())
    seconds = max(ARRIVALS, len(trace)) * trace.gaps.mean()
    ini.write_text(
        INI.format(
            resolution="ps" if seconds < 1e6 else "us",
            link=link_for(trace)[1],
            buffer=BUFFER,
            arrivals=ARRIVALS,
            trace=link.name,
        )
    )
    waits, losses = [], []
    for source in SOURCES:
        options = ["-u", "Cmdenv", "-l", adapter / "arrivalbridge", "-c", source]
        run("opp_run", *options, ini, quiet=True)
        scalars = (OUTPUT / "results" / f"{source}-#0.sca").read_text()
        waits += (1000 * float(x) for x in re.findall(r"waitingTime:mean (\S+)", scalars))
        losses += (100 * float(x) for x in re.findall(r"lost:mean (\S+)", scalars))
    print_figures({"mean wait (ms)": waits, "loss (%)": losses})


def main() -> None:
    OUTPUT.mkdir(exist_ok=True)
    file = Path(sys.argv[1]) if len(sys.argv) > 1 else synthetic_trace()
    model, poisson = OUTPUT / "model.xml", OUTPUT / "poisson.xml"
    say("Fit a model to the trace")
    run("arrival-bridge", "fit", file, "-o", model)
    say("Compile the model into a C library, and check that every engine gives the same arrivals")
    run("arrival-bridge", "export", model, "-o", OUTPUT / "lib")
    run("arrival-bridge", "validate", model, "--library", OUTPUT / "lib")
    trace = bridge.read_trace(file, quiet=True)
    poisson_like(trace).save(poisson)
    say(f"Load a link to {LOAD:.0%}, with room for {BUFFER} packets: trace, model and Poisson")
    on_the_built_in_link(trace, [file, model, poisson])
    if shutil.which("opp_run"):
        say("The same in OMNeT++")
        in_omnetpp(trace, file)
    else:
        print("\nOMNeT++ is not on the PATH, so only the built-in link was used.")
    print(f"\nThe model is {model}. The lines for your own simulation are above, after the fit.")


if __name__ == "__main__":
    main()
