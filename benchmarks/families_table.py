"""Fits every family to the shared traces, and writes the table in docs/families.md.

    python -m benchmarks.families_table [FAMILY...]

With families named, only their rows are made again. Each fit has the default seed and chooses its
own order. The queue error is the worst of the nine cells that `arrival-bridge fit` prints.
"""

import sys
import warnings
from pathlib import Path

import bridge
from bridge.analysis.queues import compare_queues
from bridge.fitting.families import FAMILIES

ROOT = Path(__file__).resolve().parents[1]
PAGE, SHARED = ROOT / "docs/families.md", ROOT.parent / "shared/traces"
TRACES = {
    "Bellcore": "bellcore-pAug89.gaps.txt.gz",
    "LiveMaps": "livemaps-1030.gaps.txt.gz",
    "Azure": "azure-llm-conv.csv",
}
ROWS = {
    f"`{family}`" + (f", {method}" if method else ""): (family, method)
    for family, entry in FAMILIES.items()
    for method in entry.methods or [None]
    if entry.sizes != "required"
}
HEADER = [
    f"| family | {' | '.join(f'{name}: KS | ACF | queue' for name in TRACES)} |",
    "|---|" + "--:|" * 3 * len(TRACES),
]
GOOD_QUEUE_ERROR, ARRIVALS = 0.10, 40_000_000


def queue_cell(errors: list[float]) -> str:
    if not errors:
        return "–"
    worst = max(errors, key=abs)
    text = f"{worst:+z,.0%}".replace("-", "−")
    return f"**{text}**" if abs(worst) <= GOOD_QUEUE_ERROR else text


def columns(path: Path, labels: list[str]) -> dict[str, list[str]]:
    """One trace's three cells in each row."""
    trace, results = bridge.read_trace(path), {}
    for label in labels:
        family, method = ROWS[label]
        print(f"{path.name}: {label}", file=sys.stderr)
        results[label] = bridge.fit(trace, family, method=method)
    # A model that gives negative gaps cannot feed a queue.
    usable = {label: one.model for label, one in results.items() if not negative(one.model)}
    queues = compare_queues(trace.gaps, usable, arrivals=ARRIVALS)
    return {
        label: [
            *(
                f"{result.errors[name]:.3f}" if name in result.errors else "–"
                for name in ("ks_distance", "acf_rms")
            ),
            queue_cell([cell.errors[label] for cell in queues if label in usable]),
        ]
        for label, result in results.items()
    }


def negative(model: bridge.Model) -> bool:
    return bool(model.sample(ARRIVALS, seed=0).min() < 0)


def main(families: list[str]) -> None:
    if unknown := set(families) - set(FAMILIES):
        sys.exit(f"there is no family {unknown.pop()}; choose from {', '.join(FAMILIES)}")
    warnings.simplefilter("ignore", bridge.BridgeWarning)
    labels = [label for label, (family, _) in ROWS.items() if family in (families or FAMILIES)]
    found = [columns(SHARED / name, labels) for name in TRACES.values()]

    lines = PAGE.read_text("utf-8").splitlines()
    table = [number for number, line in enumerate(lines) if line.startswith("|")]
    rows = {lines[number].split("|")[1].strip(): lines[number] for number in table}
    for label in labels:
        rows[label] = f"| {label} | {' | '.join(cell for one in found for cell in one[label])} |"
    lines[table[0] : table[-1] + 1] = HEADER + [rows[label] for label in ROWS if label in rows]
    PAGE.write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
