"""Links: the reference table, closed forms, a verdict's cost, and the error bars' coverage.

A coverage is the share of 100 seeds whose 95% interval holds the exact value, and is itself
uncertain by 2 points.
"""

import csv
import warnings

import numpy as np

import bridge
from benchmarks.timing import best_times, report
from bridge.analysis.estimate import Estimate
from bridge.analysis.links import REFERENCE_CELLS, Link, simulate_link, size_link, solve_link
from bridge.analysis.links.grid import MEASURES, LinkGrid, relative
from bridge.analysis.verdict import judge
from tests.links.formulas import erlang_b, srpt_sojourn
from tests.queues.systems import MAP3, covers, switching
from tests.support import SHARED

SEEDS = range(100)


def reference_table() -> None:
    with (SHARED / "reference/link.csv").open() as file:
        rows = list(csv.DictReader(file))
    worst = np.zeros(len(MEASURES))
    for name in dict.fromkeys(row["trace"] for row in rows):
        grid = LinkGrid(bridge.read_trace(SHARED / f"corpus/{name}.csv.gz"), REFERENCE_CELLS)
        wanted = np.array([[float(r[m]) for r in rows if r["trace"] == name] for m in MEASURES])
        errors = relative(grid.replayed(grid.gaps, grid.sizes) - wanted, wanted)
        worst = np.maximum(worst, np.abs(errors).max(axis=1))
    for measure, error in zip(MEASURES, worst, strict=True):
        report(f"link.csv, worst error of {measure}", 100 * error, "%", at_most=0.5)


def closed_forms() -> None:
    def against(case: str, found: Estimate, exact: float) -> None:
        both = f"{found.value:.5g} ± {found.error:.2g} for {exact:.5g}"
        report(f"{case}: {both}; off by", abs(found.value - exact) / found.error, "errors", 3)

    poisson, load = bridge.Exponential(1.0), 0.7
    for channels, published in {12: 6, 24: 15.3, 36: 25.2}.items():
        link = Link(buffer="0p", service="exponential", servers=channels)
        carried = size_link(poisson, link, 0.01).value.value
        off = 100 * abs(carried / published - 1)
        report(f"DECT, {channels} channels: {carried:.2f} Erlang; off by", off, "%", at_most=3)
        link = Link(published, buffer="0p", service=bridge.Lognormal(0, 1), servers=channels)
        blocking = simulate_link(poisson, link).loss
        against(f"blocking of {published} Erlang", blocking, erlang_b(channels, published))
    for shape in (1.0, 0.4):
        for discipline, exact in {
            "ps": load / (1 - load),
            "srpt": srpt_sojourn(shape, load),
        }.items():
            link = Link(load, service=bridge.Gamma(shape, 1.0), discipline=discipline)
            found = simulate_link(poisson, link).mean_sojourn
            against(f"{discipline}, gamma service of shape {shape}", found, exact)


def cost_of_a_verdict() -> None:
    gaps = bridge.ARTA(bridge.Weibull(0.8, 0.002), bridge.MultiScale([0.2, 0.05], [5, 2000]))
    model = bridge.Sized(gaps, bridge.Discrete([64, 1518], [0.6, 0.4]))
    drawn = model.arrivals(1_000_000)
    trace = bridge.Trace(drawn.gaps, drawn.sizes)
    arrivals = judge(trace, model).arrivals
    time = best_times(3, verdict=lambda: judge(trace, model))["verdict"]
    report(f"a verdict from {arrivals:,} arrivals", time, "s", at_most=1)


def coverage() -> None:
    cases = [
        ("map3.xml/M/4/10", MAP3, Link(2.5, None, "10p", "exponential", 4)),
        ("slow MMPP/M/1/20", switching(1e7, [0.8, 1.2]), Link(0.7, None, "20p", "exponential")),
    ]
    for name, source, link in cases:
        exact = solve_link(source, link)
        runs = [simulate_link(source, link, budget=5e5, seed=seed) for seed in SEEDS]
        for figure, of in {
            "loss": lambda result: result.loss,
            "mean wait": lambda result: result.mean_wait,
            "99th percentile": lambda result: result.percentiles[99],
        }.items():
            share = 100 * np.mean([covers(of(run), of(exact).value) for run in runs])
            report(f"coverage: {name}, {figure}", float(share), "%", at_least=88)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bridge.BridgeWarning)
    if SHARED.exists():
        reference_table()
    closed_forms()
    cost_of_a_verdict()
    coverage()
