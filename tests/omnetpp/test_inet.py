"""The two examples, in the real INET."""

import shutil
import subprocess
import sys

import numpy as np
from numpy.testing import assert_allclose

import bridge
from bridge.server import stream_number
from tests.omnetpp.harness import Results, adapter, inet_root, simulate
from tests.support import ROOT

EXAMPLES = ROOT / "examples" / "inet"


def test_stock_udp_senders_send_at_pythons_times(tmp_path):
    shutil.copytree(EXAMPLES / "udp", tmp_path, dirs_exist_ok=True)
    options = ["--output-scalar-file=results/0.sca", "--output-vector-file=results/0.vec"]
    options += ["--sim-time-limit=20s", "--**.app[0].packetSent*.vector-recording=true"]
    queue = "Udp.router.ppp[0].queue", "queueLength:timeavg"

    bursty = simulate(tmp_path, None, "", "-c", "Bursty", *options, with_inet=True)
    for sender in (f"Udp.sender[{index}].app[0]" for index in range(3)):
        identity = bursty.identity(sender, "sendInterval")
        assert identity == {"seed": 0, "stream": stream_number(f"{sender}.sendInterval")}
        times = np.cumsum(bridge.load(tmp_path / "web.xml").sample(20_000, **identity))
        sent = bursty.vectors[sender, "packetSent:vector(packetBytes)"][0]
        assert_allclose(sent, times[times <= 20], rtol=0, atol=1e-9)
    bursty_queue = bursty.scalar(*queue)
    poisson = simulate(tmp_path, None, "", "-c", "Poisson", *options, with_inet=True)
    assert bursty_queue > 3 * poisson.scalar(*queue)


def test_the_tcp_example_prints_and_plots_three_queues(tmp_path):
    inet_root()
    gaps = bridge.load(EXAMPLES / "udp" / "web.xml").sample(6000, seed=1)
    np.savetxt(tmp_path / "trace.txt", gaps)
    command = [sys.executable, EXAMPLES / "tcp" / "run.py", "trace.txt", "--family", "multiscale"]
    command += ["--adapter", adapter(), "-o", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr

    server = {row[0]: float(row[1]) for row in map(str.split, done.stdout.splitlines()[1:])}
    for source, mean in server.items():
        scalars = Results(tmp_path / "out" / source)
        inets_own = scalars.scalar("FourClients.server.ppp[0].queue", "queueLength:timeavg")
        assert_allclose(mean, inets_own, rtol=0, atol=0.006)  # two decimals are printed
    assert min(server["trace"], server["model"]) > 2 * server["poisson"]
    assert (tmp_path / "out" / "queues.png").read_bytes().startswith(b"\x89PNG")
