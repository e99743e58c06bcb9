"""Repeats the comparison of fGn generators in Kuchuk (2004), with the exact and streaming ones.

Method: 50 sequences of 8,192 points for each generator and H, with seeds 0 to 49. The bias is the
mean estimate minus H, by Whittle's method, and by R/S and the variance of block means as in the
paper. The time is the median for one sequence; a stream's includes opening it.
"""

import time

import numpy as np
from scipy import stats

import bridge
from bridge.analysis.hurst_estimators import ESTIMATORS

SEQUENCES, POINTS = 50, 8192
HURSTS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
METHODS = ("rmd", "sra", "fft", "exact", "streaming")


def row(method: str, hurst: float) -> str:
    model = bridge.FGN(hurst)
    times, errors = [], []
    for seed in range(SEQUENCES):
        start = time.perf_counter()
        if method == "streaming":
            x = model.sample(POINTS, seed=seed)
        else:
            x = bridge.fgn(POINTS, hurst, method, seed)
        times.append(time.perf_counter() - start)
        x = (x - x.mean()) / x.std()
        errors.append([ESTIMATORS[name](x).value - hurst for name in ("whittle", "rs", "variance")])
    whittle, rs, variance = np.mean(errors, axis=0)
    return (
        f"| {hurst:<4} | {method:<9} | {whittle:+.4f} ± {stats.sem(errors)[0]:.4f} | {rs:+.3f} "
        f"| {variance:+.3f} | {np.median(times) * 1e6:5.0f} µs |"
    )


def main() -> None:
    print("\n| H | generator | Whittle's bias ± standard error | R/S | variance | time |")
    print("|---|---|---|---|---|---|")
    for hurst in HURSTS:
        for method in METHODS:
            print(row(method, hurst), flush=True)
    print()


if __name__ == "__main__":
    main()
