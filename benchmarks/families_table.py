"""Every family on the shared traces, as the table in docs/families.md.

    python -m benchmarks.families_table [TRACE...]

Each fit has the default seed and chooses its own order. The queue error is the
worst of the nine cells that `arrival-bridge fit` prints, with 8 million arrivals in each.
"""

import math
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import bridge
from bridge.fitting.families import FAMILIES
from bridge.fitting.job import Job, Outcome
from bridge.fitting.workers import LocalWorkers, local_cores, run_jobs

SHARED = Path(__file__).resolve().parents[2] / "shared/traces"
TRACES = ("bellcore-pAug89.gaps.txt.gz", "livemaps-1030.gaps.txt.gz", "azure-llm-conv.csv")
ROWS = [(name, method) for name, one in FAMILIES.items() for method in one.methods or [None]]
MEASURES = ("KS", "ACF", "queue")


def cells(outcome: Outcome) -> list[str]:
    if outcome.error:
        print(outcome.error, file=sys.stderr)
        return ["failed"] * len(MEASURES)
    errors, queues = outcome.summary["errors"], outcome.summary["queues"]
    worst = max(
        (one["error"] for one in queues if not math.isnan(one["error"])), key=abs, default=None
    )
    return [
        *(f"{errors[name]:.3f}" if name in errors else "–" for name in ("ks_distance", "acf_rms")),
        "–" if worst is None else f"{worst:+z,.0%}".replace("-", "−"),
    ]


def main(paths: list[Path]) -> None:
    traces = [bridge.read_trace(path) for path in paths]
    plain: dict[str, Any] = {"seed": 0, "marginal": None, "normalize": False}
    jobs = (
        ((row, i), Job(trace, plain | {"family": row[0], "method": row[1]}, 8_000_000))
        for row in reversed(ROWS)
        for i, trace in enumerate(traces)
    )
    with closing(LocalWorkers(local_cores())) as workers:
        found = {key: cells(outcome) for key, _, outcome in run_jobs(jobs, workers)}
    names = [path.name.split("-")[0].split(".")[0] for path in paths]
    print("| family |", " | ".join(f"{name}: KS | ACF | queue" for name in names), "|")
    print("|---|" + "--:|" * len(MEASURES) * len(names))
    for row in ROWS:
        label = f"`{row[0]}`" + (f", {row[1]}" if row[1] else "")
        print("|", label, "|", " | ".join(c for i in range(len(names)) for c in found[row, i]), "|")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or [SHARED / name for name in TRACES])
