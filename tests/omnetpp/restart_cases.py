"""Networks with known losses for RESTART, shared by its tests and its benchmark."""

import shutil
import subprocess
from functools import cache
from pathlib import Path

from tests.omnetpp.harness import _built_once, installation, simulate, write_network

WALKER = Path(__file__).parent / "restart_probes"

OPTIONS = 'restart-importance = "server:queueLength"\nrestart-event = "server:lost"\n'


def queue(places, load=0.5, source='xmldoc("poisson.xml")', mean_gap=1.0):
    """The ini lines for one exponential server. Lines before them take precedence."""
    return (
        f"network = Example1\n**.arrivalProcess.model = {source}\n**.server.buffer = {places}\n"
        f"**.server.serviceTime = exponential({load * mean_gap!r}s)\n"
    )


def mm1_occupancy(places, load=0.5):
    """P(0), ..., P(places + 1) customers in an M/M/1 queue. The last is its loss."""
    return [(1 - load) * load**count / (1 - load ** (places + 2)) for count in range(places + 2)]


def mm1_loss(places, load=0.5):
    return mm1_occupancy(places, load)[-1]


class Restarted:
    """The `restart:` results of a run: `result["mean"]`."""

    def __init__(self, run):
        self.run = run
        recorded = run.scalars if run.returncode == 0 else {}
        self.scalars = {
            name.removeprefix("restart:"): value
            for (_, name), value in recorded.items()
            if name.startswith("restart:")
        }

    def __getitem__(self, name):
        return self.scalars[name]

    def errors_from(self, exact, name="mean"):
        """By how many of its standard errors the estimate is too high."""
        return (self[name] - exact) / abs(self[name] * self["relativeError"])

    @property
    def was_split(self):
        """Whether there were thresholds, and more retrials than replications."""
        planned = "RESTART: thresholds" in self.run.output
        return planned and self["forks"] > 2 * self["replications"]

    @property
    def importance(self):
        """lower edge: share of the time"""
        text = self.run.stem.with_suffix(".sca").read_text("utf-8")
        lines = text.partition("restart:importance\n")[2].partition("\npar ")[0].splitlines()
        bins = (line.split() for line in lines if line.startswith("bin"))
        return {float(edge): float(share) for _, edge, share in bins if float(share)}

    @property
    def warnings(self):
        return "\n".join(line for line in self.run.output.splitlines() if "<!> Warning" in line)


@cache
def walker_options():
    def build(folder):
        mode = installation().built_modes()[0]
        command = [*mode.linker, *mode.compile_flags, WALKER / "walker.cc"]
        subprocess.run([*command, "-o", folder / mode.library_name("walker")], check=True)

    return "-l", str(_built_once("omnetpp walker", WALKER.iterdir(), build) / "walker")


def write_walk(folder, lines):
    """The random walk of restart_probes/. The first line that sets an option counts."""
    shutil.copy(WALKER / "walker.ned", folder)
    lines += '\nrestart-importance = "walker:height"\nrestart-event = "walker:overflow"'
    by_key = {line.partition("=")[0].strip(): line for line in reversed(lines.splitlines())}
    write_network(folder, "\n".join(["network = Walk", *by_key.values()]))


def walk(folder, lines, check=True):
    write_walk(folder, lines)
    return Restarted(simulate(folder, None, "", *walker_options(), check=check))


def walk_overflows(top, up=0.25):
    """In each step: the stationary probability of the top, times that of a step up."""
    odds = up / (1 - up)
    return up * odds**top / sum(odds**height for height in range(top + 1))
