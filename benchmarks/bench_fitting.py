"""The EM fitters beside BuTools, and how their time and memory grow with the trace.

The trace is BC-pAug89, scaled to mean 1; a synthetic one stands in where ../shared is absent.
BuTools is the port in the package line-solver, which also needs IPython. It runs once, since it
takes so long; ours runs three times, and the best counts.

- Hyper-Erlang of order 5: the whole call, in which both try all branch structures.
- MAP of order 6 on the first 100,000 gaps: one EM iteration, E-step and M-step. BuTools fits six
  exponential branches. Ours is the general MAP, from BuTools' own starting point; both make
  five iterations, and the likelihoods after them are compared.
- Growth: the whole of `fit` on 1 and on 10 million samples of one MAP. Memory is the peak that
  tracemalloc sees, which includes numpy's arrays. Linear growth is a ratio of 10.
"""

import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import best_times, report
from bridge.arrays import Floats
from bridge.fitting.markovian.expm_grid import POLISH_POINTS_PER_OCTAVE, LogGrid
from bridge.fitting.markovian.map_algebra import map_matrices
from bridge.fitting.markovian.map_em import map_log_likelihood, map_step

BELLCORE = Path(__file__).resolve().parents[2] / "shared/traces/bellcore-pAug89.gaps.txt.gz"
SOURCE = bridge.MAP([[-10.5, 0.1], [0.02, -1.1]], [[10, 0.4], [0.08, 1]])
ITERATIONS = 5


def hyper_erlang(gaps: Floats) -> None:
    from line_solver.lib.thirdparty.butools.fitting import PHFromTrace

    found = {}
    peer = best_times(1, peer=lambda: found.update(peer=PHFromTrace(gaps, 5)[2] * len(gaps)))
    ours = best_times(
        3, ours=lambda: found.update(ours=bridge.fit(gaps, "hyper-erlang", 5).log_likelihood)
    )
    report(
        "hyper-Erlang of order 5, against BuTools",
        peer["peer"] / ours["ours"],
        "times as fast",
        at_least=20,
    )
    report("its log-likelihood, above BuTools'", found["ours"] - found["peer"], "", at_least=0)


def map_iteration(gaps: Floats) -> None:
    from line_solver.lib.thirdparty.butools.fitting import MAPFromTrace

    found = {}

    def theirs() -> None:
        found["peer"] = [np.array(d) for d in MAPFromTrace(gaps, [1] * 6, ITERATIONS)[:2]]

    def ours() -> None:
        exits = np.arange(1, 7) * np.mean(1 / np.arange(1, 7)) / gaps.mean()
        rates = np.array([np.zeros((6, 6)), np.outer(exits, np.full(6, 1 / 6))])
        step = map_step(LogGrid(gaps, POLISH_POINTS_PER_OCTAVE))
        for _ in range(ITERATIONS):
            rates = step(rates)[1]
        found["ours"] = map_matrices(rates)

    ratio = best_times(1, peer=theirs)["peer"] / best_times(3, ours=ours)["ours"]
    report("a MAP EM iteration of order 6, against BuTools", ratio, "times as fast", at_least=100)
    gain = map_log_likelihood(gaps, *found["ours"]) - map_log_likelihood(gaps, *found["peer"])
    report("its log-likelihood, above BuTools'", gain, "", at_least=0)


def growth(family: str, order: int | tuple[int, ...], long: Floats) -> None:
    times, peaks = [], []
    for gaps in (long[: len(long) // 10], long):
        tracemalloc.start()
        times.append(best_times(1, ours=partial(bridge.fit, gaps, family, order))["ours"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    report(f"{family}, from 1 to 10 million gaps: time", times[1] / times[0], "times", at_most=10)
    report(f"{family}, from 1 to 10 million gaps: memory", peaks[1] / peaks[0], "times", at_most=10)


def main() -> None:
    warnings.simplefilter("ignore")
    long = SOURCE.sample(10_000_000, seed=1)
    gaps = bridge.read_trace(BELLCORE).gaps if BELLCORE.exists() else long[:1_000_000]
    gaps = gaps / gaps.mean()
    try:
        hyper_erlang(gaps)
        map_iteration(gaps[:100_000])
    except ImportError as error:
        print(f"| BuTools | not measured: {error}; pip install line-solver ipython | |")
    for family, order in [("hyper-erlang", 5), ("map", 2), ("chep", (4, 2, 1))]:
        growth(family, order, long)


if __name__ == "__main__":
    main()
