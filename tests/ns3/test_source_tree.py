"""The contrib route of docs/ns3.md, in a real source tree.

NS3_TREE names a configured tree that is kept for this purpose: the module and the example are
written into it. Building ns-3 itself takes minutes, the first time.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import bridge
from bridge.simulators import ns3
from tests.server.harness import MODEL, export_with_files
from tests.support import ROOT

PACKETS, BIT_RATE = 2000, 20_000


def mean_wait(arrivals):
    """By Lindley's recursion."""
    wait = total = transmission = 0.0
    for gap, size in zip(arrivals.gaps, arrivals.sizes, strict=True):
        wait = max(wait + transmission - gap, 0.0)
        total, transmission = total + wait, 8 * size / BIT_RATE
    return total / len(arrivals)


def test_the_example_carries_pythons_packets(tmp_path):
    if "NS3_TREE" not in os.environ:
        pytest.skip("NS3_TREE does not name an ns-3 source tree")
    tree = Path(os.environ["NS3_TREE"])
    ns3.build(tree / "contrib/arrival-bridge")
    shutil.copy(ROOT / "examples/ns3/bottleneck.cc", tree / "scratch")
    subprocess.run([tree / "ns3", "configure"], check=True)
    words = f"bottleneck --bitRate={BIT_RATE} --packets={PACKETS} --places={PACKETS} --RngRun=3"
    model = bridge.Sized(MODEL, bridge.Discrete([64, 576, 1500], [0.5, 0.2, 0.3]), "frame")
    export_with_files({"web": model}, tmp_path)
    for way in ("", "--library=."):
        command = [tree / "ns3", "run", "--cwd", tmp_path, f"{words} --model=web.xml {way}"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        found = float(re.search(r"mean wait (\S+) s", done.stdout)[1])
        assert found == pytest.approx(mean_wait(model.arrivals(PACKETS, seed=3)), rel=1e-5)
