"""The tables of docs/self-similar.md and docs/reports.md that say how accurate things are.

    python -m benchmarks.hurst_tables [stream] [estimators] [drift]

Every sequence has 8,192 points, and the seeds count from 0.
"""

import sys
from collections.abc import Iterable

import numpy as np
from scipy.special import log_ndtr

import bridge
from bridge.analysis.hurst_estimators import ESTIMATORS
from bridge.analysis.stationarity import drift
from bridge.analysis.statistics import log_spaced
from bridge.sampling.fractional import fgn_covariance

POINTS = 8192


def row(label: str, cells: Iterable[object]) -> None:
    print(f"| {label} | {' | '.join(map(str, cells))} |".replace("-0.", "−0."), flush=True)


def stream() -> None:
    """The largest relative error of the stream's autocorrelation, over H = 0.55, ..., 0.95."""

    def error(power: int) -> float:
        lags, hursts = log_spaced(1, 10**power, 300), np.linspace(0.55, 0.95, 9)
        ratios = [bridge.FGN(hurst).acf(lags) / fgn_covariance(lags, hurst) for hurst in hursts]
        return float(np.abs(np.subtract(ratios, 1)).max())

    row("lags 1 to", (f"1e{power}" for power in range(6, 11)))
    row("difference", (f"{100 * error(power):.2g}%" for power in range(6, 11)))


def estimators() -> None:
    """Bias, standard deviation, and coverage of the interval, on 500 exact sequences."""

    def cell(method: str, hurst: float) -> str:
        sequences = (bridge.fgn(POINTS, hurst, seed=seed) for seed in range(500))
        found = [ESTIMATORS[method]((x - x.mean()) / x.std()) for x in sequences]
        values = np.array([one.value for one in found])
        covered = np.mean([one.interval[0] <= hurst <= one.interval[1] for one in found])
        return f"{values.mean() - hurst:+z.3f}, {values.std():.3f}, {covered:.1%}"

    hursts = (0.05, 0.5, 0.7, 0.9, 0.99)
    row("H", hursts)
    for method in ("whittle", "periodogram", "wavelet", "variance", "rs"):
        row(f"`{method}`", (cell(method, hurst) for hurst in hursts))


def drifts() -> None:
    """The share of 150 traces of exponential gaps in which a trend or a shift is reported."""
    time = np.arange(POINTS) / POINTS

    def flagged(hurst: float, level: object = 1) -> str:
        traces = (-log_ndtr(bridge.fgn(POINTS, hurst, seed=seed)) * level for seed in range(150))
        return f"{np.mean([drift(gaps) is not None for gaps in traces]):.0%}"

    hursts = (0.5, 0.8, 0.9, 0.99)
    row("H", hursts)
    for label, level in {
        "steady": 1,
        "rising by 30%": 1 + 0.3 * time,
        "rising by 200%": 1 + 2 * time,
        "shifting midway by 20%": 1 + 0.2 * (time >= 0.5),
        "shifting midway by 200%": 1 + 2 * (time >= 0.5),
    }.items():
        row(label, (flagged(hurst, level) for hurst in hursts))


TABLES = {"stream": stream, "estimators": estimators, "drift": drifts}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(TABLES):
        sys.exit(f"there is no table {unknown.pop()}; choose from {', '.join(TABLES)}")
    for name in sys.argv[1:] or TABLES:
        print(f"\n{TABLES[name].__doc__}\n")
        TABLES[name]()
