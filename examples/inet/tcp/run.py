"""Four TCP clients in INET, driven by a trace, by models fitted to it, and by Poisson arrivals.

python examples/inet/tcp/run.py TRACE --adapter DIR -o FOLDER

Each client gets its own part of the trace, scaled to a mean gap of 10 ms. The script prints the
mean queue lengths, and draws their distributions in FOLDER/queues.png.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bridge

CLIENTS = 4
MEAN_GAP = 0.01
INPUTS = ["trace", "model", "poisson"]
QUEUES = {
    "server": "FourClients.server.ppp[0].queue",
    "router, towards client 0": "FourClients.router[0].ppp[0].queue",
}


def write_models(gaps: np.ndarray, family: str, folder: Path) -> None:
    for client, part in enumerate(np.array_split(gaps, CLIENTS)):
        part = part * MEAN_GAP / part.mean()
        bridge.Replay(part, mode="loop").save(folder / f"trace-{client}.xml")
        bridge.fit(part, family=family).model.save(folder / f"model-{client}.xml")
        bridge.Exponential(MEAN_GAP).save(folder / f"poisson-{client}.xml")


def simulate(adapter: Path, inet: Path, folder: Path, source: str, seconds: float) -> None:
    exclusions = inet / ".nedexclusions"
    command = ["opp_run", "-u", "Cmdenv", "-r", str(INPUTS.index(source))]
    command += ["-l", f"{inet}/src/INET", "-l", f"{adapter}/arrivalbridge"]
    command += ["-n", f".:{inet}/src", f"--sim-time-limit={seconds}s"]
    if exclusions.exists():
        command += ["-x", ";".join(exclusions.read_text().split())]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL)
    if done.returncode:
        sys.exit(f"opp_run failed on the {source} input")


def time_shares(vector_file: Path, module: str, seconds: float) -> np.ndarray:
    """The share of the time that the queue holds 0, 1, 2, ... packets."""
    lines = vector_file.read_text("utf-8").splitlines()
    number = next(line.split()[1] for line in lines if f" {module} queueLength:vector" in line)
    rows = [line for line in lines if line.startswith(f"{number}\t")]
    times, lengths = np.loadtxt(rows, usecols=(-2, -1), unpack=True)
    return np.bincount(lengths.astype(int), np.diff(times, append=seconds)) / (seconds - times[0])


def plot(shares: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, queue in zip(figure.subplots(1, len(QUEUES)), QUEUES, strict=True):
        for source, style in zip(INPUTS, ["k-", "C0--", "C3:"], strict=True):
            tail = np.cumsum(shares[source][queue][::-1])[::-1]
            axes.loglog(np.arange(1, tail.size), tail[1:], style, label=source)
        axes.set(title=queue, xlabel="queue length n (packets)", ylabel="P(length ≥ n)")
        axes.set_ylim(1e-5, 1)
        axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trace")
    parser.add_argument("--adapter", type=Path, required=True, help="from `build omnetpp -o`")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder to work in")
    parser.add_argument("--gaps", type=int, default=100_000, help="how many of the trace to use")
    parser.add_argument("--family", default="auto", help="as for `arrival-bridge fit`")
    options = parser.parse_args()
    if "INET_ROOT" not in os.environ:
        sys.exit("INET_ROOT is not set; source INET's setenv script")
    adapter, inet = options.adapter.resolve(), Path(os.environ["INET_ROOT"]).resolve()

    gaps = bridge.read_trace(options.trace).gaps[: options.gaps]
    options.output.mkdir(parents=True, exist_ok=True)
    write_models(gaps, options.family, options.output)
    for name in ("omnetpp.ini", "FourClients.ned"):
        (options.output / name).write_bytes(Path(__file__).with_name(name).read_bytes())

    seconds = gaps.size / CLIENTS * MEAN_GAP
    shares = {}
    print(f"{'mean queue length':18}" + "".join(f"{queue:>26}" for queue in QUEUES))
    for source in INPUTS:
        simulate(adapter, inet, options.output, source, seconds)
        vectors = options.output / f"{source}.vec"
        shares[source] = {name: time_shares(vectors, QUEUES[name], seconds) for name in QUEUES}
        means = [share @ np.arange(share.size) for share in shares[source].values()]
        print(f"{source:18}" + "".join(f"{mean:26.2f}" for mean in means), flush=True)
    plot(shares, options.output / "queues.png")


if __name__ == "__main__":
    try:
        main()
    except bridge.BridgeError as error:
        sys.exit(str(error))
