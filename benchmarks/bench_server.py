"""What the server costs: its rate to one client, its start-up, and many sources.

Method: wall-clock time, the best of 5 rounds in turn, over ipc, with the models of examples/.
The kernel's bulk rate is that of filling one reused block of 131,072 samples in this process.
The Python client takes the same number of samples in blocks of a million. The C++ client draws
them one at a time, and its time is that of the whole program. Server and client need a core each.
The rate on one core does not depend on the scheduler or on other programs: it sets the processor
time of the C++ client and its private server together, less their start-up, against the kernel's.
It is the worst of 3 rounds.

Start-up is the whole time of a program that starts a private server, sends a model, draws one
sample and waits for the server to end. Set-up draws one sample from each of 100,000 sources, the
server's start-up included.
"""

import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import best_times, report
from bridge.server import Client, private_server
from bridge.server.protocol import MAX_BLOCK
from bridge.simulators.compiler import compile_with_client
from tests.support import ROOT

BLOCK = 8 * MAX_BLOCK
SAMPLES = 64 * BLOCK
MODELS = {name: ROOT / f"examples/models/{name}.xml" for name in ("map", "arta-multiscale")}


def in_kernel(model: bridge.Model, samples: int = SAMPLES) -> None:
    stream, block = model.stream(), np.empty(MAX_BLOCK)
    for _ in range(samples // MAX_BLOCK):
        stream.fill(block)


def in_python(client: Client, model: bridge.Model) -> None:
    stream = client.stream(model)
    for _ in range(SAMPLES // BLOCK):
        stream.take(BLOCK)


def in_cpp(program: Path, model: Path, endpoint: str = "", sources: int = 1, n: int = 1) -> None:
    command = [str(word) for word in (program, model, endpoint, sources, n)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def processor_time(work: Callable[[], None]) -> float:
    """Seconds, of this process and of the children that have ended."""
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def share_on_one_core(program: Path, path: Path, model: bridge.Model) -> float:
    start_up = processor_time(partial(in_cpp, program, path))
    both = processor_time(partial(in_cpp, program, path, n=4 * SAMPLES)) - start_up
    return processor_time(partial(in_kernel, model, 4 * SAMPLES)) / both


def measure(program: Path, name: str, path: Path) -> None:
    model = bridge.load(path)
    with private_server() as endpoint, Client(endpoint) as client:
        times = best_times(
            5,
            kernel=partial(in_kernel, model),
            python=partial(in_python, client, model),
            cpp=partial(in_cpp, program, path, endpoint, n=SAMPLES),
        )
    report(f"kernel in bulk, {name}", times["kernel"] / SAMPLES * 1e9, "ns a sample")
    for key, label in (("python", "Python"), ("cpp", "C++")):
        share = times["kernel"] / times[key]
        report(f"server to one {label} client, {name}", share, "× the kernel's rate", at_least=0.5)
    share = min(share_on_one_core(program, path, model) for _ in range(3))
    report(f"server to one C++ client on one core, {name}", share, "× the kernel's rate")
    times = best_times(
        5, one=partial(in_cpp, program, path), many=partial(in_cpp, program, path, sources=100_000)
    )
    report(f"starting the private server, {name}", times["one"], "s", at_most=0.5)
    report(f"setting up 100,000 sources, {name}", times["many"], "s", at_most=5)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "client_speed")
        compile_with_client([Path(__file__).with_name("client_speed.cc")], program, shared=False)
        for name, path in MODELS.items():
            measure(program, name, path)


if __name__ == "__main__":
    main()
