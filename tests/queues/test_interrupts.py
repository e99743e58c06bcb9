"""Each job would take from many minutes to days, so it ends only if the interrupt gets through."""

import subprocess
import sys

import pytest

PROGRAM = """
import os, signal, threading, time
import bridge
from bridge.analysis.queues import *

def interrupt():
    while time.process_time() < start + 0.7:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
source = bridge.ARTA(bridge.Exponential(1.0), bridge.FGN(0.9))
simulate(source, Queue(1, 0.5), budget=1e4)
start = time.process_time()
threading.Thread(target=interrupt).start()
try:
    {job}
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize(
    "job",
    [
        "simulate(source, Queue(10, 0.5), budget=1e15)",
        "simulate_rare(source, Queue(100, 0.1), budget=1e15)",
        "compare_queues([1.0, 2.0], {'model': source}, arrivals=10**13)",
    ],
    ids=["plain", "rare", "grid"],
)
def test_ctrl_c_ends_the_work(job):
    command = [sys.executable, "-c", PROGRAM.format(job=job)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.stdout == "interrupted\n", done.stderr
