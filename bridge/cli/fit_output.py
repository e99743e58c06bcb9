"""How the command `fit` prints a result. An entry is what `--json` prints for one trace."""

import math
from collections.abc import Iterator
from typing import Any

from bridge.cli.console import print_table
from bridge.fitting.provenance import detail_text
from bridge.report.tables import verdict_table

Entry = dict[str, Any]
ERROR_LINES = {
    "mean": ("error of the mean", "+z.2%"),
    "variance": ("error of the variance", "+z.2%"),
    "moment_3": ("error of the third moment", "+z.2%"),
    "mean_size": ("error of the mean size", "+z.2%"),
    "ks_distance": ("Kolmogorov-Smirnov distance", ".4f"),
    "acf_rms": ("autocorrelation, RMS error", ".4f"),
}


def _shown(value: float | None, style: str) -> str:
    if value is None or math.isnan(value):
        return "-"
    return "infinite" if math.isinf(value) else format(value, style)


def _facts(entry: Entry) -> Iterator[tuple[str, str]]:
    yield "family", entry["family"]
    for name, value in entry["details"].items():
        yield name.replace("_", " "), detail_text(value)
    yield "converged", "yes" if entry["converged"] else "no"
    if entry["iterations"]:
        yield "iterations", f"{entry['iterations']:,}"
    if entry["log_likelihood"] is not None:
        yield "log-likelihood", f"{entry['log_likelihood']:,.2f}"
    for name, (label, style) in ERROR_LINES.items():
        if name in entry["errors"]:
            yield label, _shown(entry["errors"][name], style)


def print_one(entry: Entry) -> None:
    for label, text in _facts(entry):
        print(f"{label:<29}{text}")
    if entry["findings"]:
        print("\nFound:", *(f"- {finding}" for finding in entry["findings"]), sep="\n")
    verdict = entry["verdict"]
    if verdict["errors"]:
        print()
        print_table(*verdict_table({"the model": verdict}))
    print(f"\nVerdict: {verdict['grade']}. {verdict['headline']}", *verdict["details"], sep="\n")
    if entry["ini"]:
        print(f"\nFor omnetpp.ini:\n{entry['ini']}\n\nFor ns-3:\n{entry['ns3']}")


def _row(entry: Entry) -> list[object]:
    if "error" in entry:
        return [entry["trace"], None, "failed", None, None, None, None]
    return [
        entry["trace"],
        entry["gaps"],
        entry["family"],
        "yes" if entry["converged"] else "no",
        _shown((entry["verdict"]["worst"] or {}).get("error"), "+z.1%"),
        entry["verdict"]["grade"] + " (gaps alone)" * entry["verdict"]["gaps_alone"],
        entry["model"],
    ]


def print_many(entries: list[Entry]) -> None:
    header = ["trace", "gaps", "family", "converged", "worst error", "verdict", "model"]
    print_table(header, map(_row, entries))
