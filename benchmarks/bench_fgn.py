"""Streaming fractional Gaussian noise against numpy and the PyPI packages `fbm` and `stochastic`.

Method: H = 0.8; each rival returns a new array of 2²⁰ values, and its best round counts. The peers
use their fastest method (Davies and Harte), on an object that has already cached its eigenvalues.
Memory is the peak resident size of a fresh process that fills one 65,536-value block again and
again. A peer that is not installed is left out, with a note.
"""

import subprocess
import sys
from collections.abc import Callable

import numpy as np

import bridge
from benchmarks.timing import best_times, report

N, HURST = 2**20, 0.8
DRAIN = """
import resource, sys, numpy, bridge
stream, block = bridge.FGN(0.8).stream(seed=1), numpy.empty(65536)
for _ in range(-(-int(sys.argv[1]) // block.size)):
    stream.fill(block)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def peak_memory(samples: int) -> int:
    return int(subprocess.check_output([sys.executable, "-c", DRAIN, str(samples)]))


def peers() -> dict[str, Callable[[], object]]:
    found = {}
    try:
        from fbm import FBM

        found["fbm"] = FBM(N, HURST, method="daviesharte").fgn
    except ImportError:
        print("fbm is not installed", file=sys.stderr)
    try:
        from stochastic.processes.noise import FractionalGaussianNoise

        noise = FractionalGaussianNoise(HURST)
        found["stochastic"] = lambda: noise.sample(N)
    except ImportError:
        print("stochastic is not installed", file=sys.stderr)
    return found


def main() -> None:
    # First, because a child's peak starts from its parent's size.
    growth = peak_memory(10**9) / peak_memory(10**6)
    report("streaming fGn: peak memory for 10⁹ samples", growth, "times that for 10⁶", at_most=1.01)

    random, stream = np.random.default_rng(1), bridge.FGN(HURST).stream(seed=1)
    times = best_times(15, numpy=lambda: random.standard_normal(N), ours=lambda: stream.take(N))
    ratio = times["ours"] / times["numpy"]
    report("streaming fGn: time a sample", ratio, "times numpy's standard_normal", at_most=3)

    if rivals := peers():
        times = best_times(3, ours=lambda: stream.take(N), **rivals)
        faster = min(rivals, key=times.__getitem__)
        ratio = times[faster] / times["ours"]
        report("streaming fGn: speed", ratio, f"times {faster}, the faster peer", at_least=5)


if __name__ == "__main__":
    main()
