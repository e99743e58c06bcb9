"""How closely the default fit loads links and queues as its trace does.

Each trace of ../shared/corpus is fitted with no options. The model then meets the nine links of
link.csv for 16 million arrivals, and each error is that of the worst link. The two traces of
queue.csv are fitted without sizes, and feed its queues for 40 million arrivals.

`python -m benchmarks.bench_corpus --variant reversed` changes each trace first; the other variants
are `half` and `merged`. `--seed`, `--stationary` and trace files are taken too.
"""

import argparse
import csv
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import report
from bridge.analysis.links.grid import link_errors
from bridge.analysis.queues import GRID, compare_queues
from tests.support import SHARED


def merged(trace: bridge.Trace) -> bridge.Trace:
    """The trace's second half laid over its first."""
    times = np.cumsum(trace.gaps) % (trace.gaps.sum() / 2)
    order = np.argsort(times, kind="stable")
    sizes = None if trace.sizes is None else trace.gap_sizes[order]
    return replace(trace, gaps=np.diff(times[order], prepend=0), sizes=sizes)


def part(trace: bridge.Trace, chosen: slice) -> bridge.Trace:
    sizes = None if trace.sizes is None else trace.gap_sizes[chosen].copy()
    return replace(trace, gaps=trace.gaps[chosen].copy(), sizes=sizes)


VARIANTS = {
    "whole": lambda trace: trace,
    "reversed": lambda trace: part(trace, slice(None, None, -1)),
    "half": lambda trace: part(trace, slice(len(trace.gaps) // 2, None)),
    "merged": merged,
}


def on_links(paths: list[Path], variant: str, **options: object) -> None:
    print("| trace | arrivals | model | KiB | wait | 99th percentile | loss | verdict | Poisson |")
    rows, false_assurances = [], 0
    for path in paths:
        trace = VARIANTS[variant](bridge.read_trace(path, quiet=True))
        result = bridge.fit(trace, **options)
        errors = 100 * np.array(link_errors(trace, result.model, 16_000_000, seed=1))
        rows.append([*errors, len(bridge.dumps(result.model)) / 1024])
        false_assurances += errors[0] > 20 and result.verdict.good
        cells = [path.name.split(".")[0], f"{len(trace.gaps) + 1:,}", result.details["chosen"]]
        cells += [f"{rows[-1][3]:.0f}", *(f"{error:.1f}" for error in errors), result.verdict.grade]
        print(
            "|", " | ".join(cells), f"| {100 * result.verdict.poisson.mean_wait:.0f} |", flush=True
        )
    medians, worst = np.median(rows, axis=0), np.max(rows, axis=0)
    report("link error, median", medians[0], "%", at_most=5)
    report("link error, worst", worst[0], "%", at_most=15)
    report("error of the 99th percentile, median", medians[1], "%", at_most=10)
    report("error of the loss, median", medians[2], "%", at_most=10)
    report("largest file", worst[3], "KiB", at_most=128)
    report("good verdicts with a link error above 20%", false_assurances, "", at_most=0)


def in_queues(**options: object) -> None:
    with (SHARED / "reference/queue.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name in sorted({row["trace"] for row in rows}):
        gaps = bridge.read_trace(SHARED / "traces" / name, quiet=True).gaps
        result = bridge.fit(gaps, **options)
        cells = compare_queues(gaps, {"": result.model}, GRID, arrivals=40_000_000, seed=1)
        wanted = [float(row["mean_waiting"]) for row in rows if row["trace"] == name]
        errors = 100 * (np.divide([cell.models[""].mean_waiting for cell in cells], wanted) - 1)
        what = f"{result.details['chosen']}, KS distance {result.errors['ks_distance']:.3f}"
        report(f"queue error, {name} ({what})", np.abs(errors).max(), "%", at_most=5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--variant", choices=VARIANTS, default="whole")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--stationary", action="store_true")
    parser.add_argument("traces", nargs="*", type=Path)
    given = parser.parse_args()
    if not (given.traces or SHARED.exists()):
        print("skipped: ../shared is absent")
        sys.exit()
    warnings.simplefilter("ignore", bridge.BridgeWarning)
    options = {"seed": given.seed, "stationary": given.stationary}
    on_links(given.traces or sorted(SHARED.glob("corpus/*.csv.gz")), given.variant, **options)
    if given.variant == "whole" and not given.traces:
        in_queues(**options)
