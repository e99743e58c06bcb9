"""The page that sets a trace beside its models."""

from collections.abc import Iterable, Iterator
from functools import partial
from html import escape
from pathlib import PurePath

import bridge
from bridge.analysis.comparison import Comparison
from bridge.analysis.two_sample import INDEPENDENCE_NOTE
from bridge.analysis.verdict import MEASURES, grade_of
from bridge.files import PathLike
from bridge.report import plots, tables
from bridge.report.conclusion import conclusion
from bridge.report.page import Html, chart, group, table, text, write_page
from bridge.report.plots import PLOTS, results
from bridge.simulators.snippets import snippets

_QUEUES_SHOWN = 4


def _sentence(caveat: str) -> str:
    return f"{caveat[0].upper()}{caveat[1:]}."


def _title(comparison: Comparison) -> str:
    return f"Models of {PurePath(comparison.trace.name).name}"


def _against_time(everyone: list[plots.Source], name: str) -> Html:
    """The trace beside the closest model, a panel each."""
    shown = [s for s in everyone if name == "arrivals" or s.sizes is not None][:2]
    title, _, draw, _ = PLOTS[name]
    charts = (
        chart(f"{title}: {source.name or 'trace'}", "", partial(draw, shown, only=source))
        for source in shown
    )
    return group("div", charts, "charts")


def _opening(comparison: Comparison, everyone: list[plots.Source]) -> Iterator[Html]:
    result, trace = conclusion(comparison), comparison.trace
    yield text("h1", _title(comparison))
    yield text("p", trace.note or f"{trace.gaps.size:,} gaps", "note")
    yield _against_time(everyone, "arrivals")
    details = list(result.details)
    if comparison.drift:
        details.append(_sentence(comparison.drift))
    points = group("ul", (text("li", sentence) for sentence in details))
    headline = text("p", f"{result.grade.capitalize()}: {result.headline}", "headline")
    errors = table(*tables.verdict_table(comparison.verdicts))
    yield group("div", [headline, points, errors], f"verdict {result.grade}")
    if comparison.best is not None:
        model = comparison.candidates[comparison.best].model
        lines = snippets(model, comparison.best, duration=trace.gaps.sum())
        yield text("p", "For omnetpp.ini, with the path of your application:")
        yield text("pre", lines.ini)
        yield text("p", "For ns-3:")
        yield text("pre", lines.ns3)


def _legend(everyone: list[plots.Source]) -> Html:
    def key(source: plots.Source) -> Html:
        dashes = " ".join(str(2 * length) for length in source.dashes) or "none"
        return Html(
            f'<span><svg width="32" height="8"><path d="M0 4h32" stroke="{source.colour}" '
            f'stroke-width="3" stroke-dasharray="{dashes}"/></svg>'
            f"{escape(source.name or 'trace', quote=False)}</span>"
        )

    return group("div", map(key, everyone), "legend")


def _with_legend(charts: Iterable[Html], everyone: list[plots.Source]) -> Html:
    return group("div", [_legend(everyone), group("div", charts, "charts")])


def _error_class(measure: str, cell: str) -> str:
    if cell[:1] not in ("+", "-") or not cell.endswith("%"):
        return ""
    return grade_of(measure, float(cell[:-1].replace(",", "")) / 100)


def _links(comparison: Comparison) -> Iterator[Html]:
    if not any(verdict["cases"] for verdict in comparison.verdicts.values()):
        return
    yield text("h2", "Links")
    yield text("p", tables.LINK_NOTE)
    each = (
        table(*tables.link_table(comparison.verdicts, measure), partial(_error_class, measure))
        for measure in MEASURES
    )
    yield group("div", each, "tables")


def _queues(comparison: Comparison, everyone: list[plots.Source]) -> Iterator[Html]:
    yield text("h2", f"Queues with {comparison.service} service")
    yield text(
        "p",
        "These test the gaps alone, and are no part of the verdict. The mean service time is the "
        "load times the trace's mean gap. A model's error is its mean number waiting over the "
        "trace's, minus 1.",
    )
    waiting = table(*tables.waiting_table(comparison))
    yield group("div", [waiting, table(*tables.loss_table(comparison))], "tables")
    cells = comparison.cells
    shown = sorted(
        {round(k * (len(cells) - 1) / (_QUEUES_SHOWN - 1)) for k in range(_QUEUES_SHOWN)}
    )
    charts = (
        chart(
            f"Queue-length distribution: {tables.cell_name(cells[index])}",
            "",
            partial(results.queue_length, everyone, cells[index]),
        )
        for index in shown
    )
    yield _with_legend(charts, everyone)


def _charts(names: list[str], everyone: list[plots.Source]) -> Html:
    wanted = (PLOTS[name] for name in names if PLOTS[name].applies(everyone))
    charts = (chart(each.title, each.caption, partial(each.draw, everyone)) for each in wanted)
    return _with_legend(charts, everyone)


def _hurst(comparison: Comparison) -> Iterator[Html]:
    summary = comparison.summary
    yield text("h2", "Self-similarity of the trace")
    yield text(
        "p",
        "The Hurst parameter H is 0.5 without long memory, and nears 1 as bursts span more time "
        "scales. Points are the trace, and the grey line is fractional Gaussian noise with the "
        "estimated H. The intervals hold only if the points follow the line.",
    )
    for caveat in summary.warnings:
        if caveat != summary.drift:
            yield text("p", _sentence(caveat), "warning")
    if summary.hurst_estimates:
        charts = (
            chart(
                f"H = {estimate.value:.2f} by {tables.ESTIMATOR_NAMES[name]}",
                "",
                partial(results.scaling, estimate),
            )
            for name, estimate in summary.hurst_estimates.items()
        )
        yield group("div", [table(*tables.hurst_table(summary)), *charts], "charts")


def _side_by_side(comparison: Comparison, everyone: list[plots.Source]) -> Iterator[Html]:
    yield text("h2", "Bursts and cycles")
    yield _charts(["close-up", "cycle", *["arrivals"] * (len(everyone) > 2)], everyone)
    yield from _links(comparison)
    if everyone[0].sizes is not None:
        yield text("h2", "Sizes")
        yield _against_time(everyone, "volume")
        yield _charts(["sizes", "size-by-gap", "size-autocorrelation"], everyone)
    yield text("h2", "Distribution of the gaps")
    yield _charts(["density", "distribution", "tail", "quantiles", "moments"], everyone)
    yield text("h3", "Two-sample Kolmogorov-Smirnov and χ² tests")
    yield table(*tables.tests_table(comparison))
    yield text("p", INDEPENDENCE_NOTE, "note")
    yield text("h2", "Correlation")
    yield _charts(["autocorrelation", "variance", "local-correlation"], everyone)
    yield from _queues(comparison, everyone)
    yield text("h2", "Statistics")
    yield table(*tables.statistics_table(comparison))
    yield text(
        "p",
        "Times are seconds. A model's statistics come from its formulas, where it has them; its "
        "curves and tests come from a sample of a million arrivals.",
        "note",
    )


def write_comparison(path: PathLike, comparison: Comparison) -> None:
    ranked = {name: comparison.candidates[name].model for name in comparison.ranking}
    everyone = plots.sources(comparison.trace, ranked)
    for source in everyone:
        known = comparison if source.name is None else comparison.candidates[source.name]
        source.summary = known.summary
    parts = [
        *_opening(comparison, everyone),
        *_side_by_side(comparison, everyone),
        *_hurst(comparison),
        text("p", f"Made by arrival-bridge {bridge.__version__}.", "note"),
    ]
    write_page(path, _title(comparison), parts)
