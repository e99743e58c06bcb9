"""The FDDI ring under four strategies, with Poisson and with correlated messages.

python examples/fddi/run.py --adapter DIR -o FOLDER

It builds the ring's one module in FOLDER, checks the mean wait against Görg's equation 6.1, and
prints the mean transfer times. Each figure has the standard error over the repetitions.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

STRATEGIES = ["Exhaustive", "TimedToken", "ShortestFirst", "Priorities"]
TRAFFIC = ["poisson", "bursty"]

# As in Ring.ned and omnetpp.ini.
STATIONS, BITRATE, LOAD, WARM_UP = 86, 100e6, 0.6, 10
EMPTY_ROTATION = 100e3 / 2e8 + STATIONS * (60 + 88) / BITRATE
SHARES, MEAN_BYTES = np.array([0.9, 0.1]), np.array([1000, 91_000])


def mean_wait(load: float, mean: float, second_moment: float) -> float:
    """Equation 6.1, for exhaustive service of Poisson messages with these moments of their time."""
    for_token = EMPTY_ROTATION * (1 - load / STATIONS)
    return (for_token + load * second_moment / mean) / (2 * (1 - load))


def call(command: list[str], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")


def build(folder: Path) -> None:
    """Copies the example to `folder`, and makes the library `fddi` there."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in Path(__file__).parent.iterdir():
        if source.suffix in (".cc", ".ned", ".ini", ".xml") and not folder.samefile(source.parent):
            shutil.copy(source, folder)
    call(["opp_makemake", "-f", "--make-so", "-o", "fddi"], folder)
    call(["make", "MODE=release"], folder)


def simulate(adapter: Path, folder: Path, strategy: str, seconds: float, repeat: int) -> None:
    command = ["opp_run", "-u", "Cmdenv", "-l", "fddi", "-l", f"{adapter}/arrivalbridge", "-n", "."]
    command += ["-c", strategy, f"--sim-time-limit={WARM_UP + seconds}s", f"--repeat={repeat}"]
    call([*command, "--output-scalar-file=results/${configname}-${runnumber}.sca"], folder)


def milliseconds(folder: Path, strategy: str, traffic: str, statistic: str, repeat: int) -> str:
    first = TRAFFIC.index(traffic) * repeat
    means = [
        1000 * float(line.split()[-1])
        for run in range(first, first + repeat)
        for line in (folder / f"results/{strategy}-{run}.sca").read_text("utf-8").splitlines()
        if line.startswith(f"scalar Ring {statistic}:mean ")
    ]
    return f"{np.mean(means):.2f} ± {np.std(means, ddof=1) / np.sqrt(repeat):.2f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--adapter", type=Path, required=True, help="from `build omnetpp -o`")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder to work in")
    parser.add_argument("--seconds", type=float, default=60, help="measured in each run")
    parser.add_argument("--repeat", type=int, default=8, help="runs of each case")
    options = parser.parse_args()
    if options.repeat < 2 or not options.seconds > 0:
        parser.error("--repeat must be 2 or more, and --seconds above 0")
    if not shutil.which("opp_run"):
        sys.exit("opp_run is not on the PATH; source OMNeT++'s setenv script")
    folder, repeat = options.output, options.repeat

    build(folder)
    print(f"{'mean transfer time':20}" + "".join(f"{traffic:>20}" for traffic in TRAFFIC))
    for strategy in STRATEGIES:
        simulate(options.adapter.resolve(), folder, strategy, options.seconds, repeat)
        cells = [milliseconds(folder, strategy, kind, "transferTime", repeat) for kind in TRAFFIC]
        print(f"{strategy:20}" + "".join(f"{cell:>20}" for cell in cells), flush=True)

    times = 8 * MEAN_BYTES / BITRATE
    expected = mean_wait(LOAD, SHARES @ times, 2 * SHARES @ times**2)
    simulated = milliseconds(folder, "Exhaustive", "poisson", "waitingTime", repeat)
    print(f"\nmean wait, exhaustive and Poisson: {simulated}; Eq. 6.1: {1000 * expected:.2f} ms")


if __name__ == "__main__":
    main()
