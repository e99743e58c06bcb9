"""The page that sets a trace beside its models."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from html import escape
from pathlib import PurePath
from typing import Any

import bridge
from bridge.analysis.comparison import Comparison
from bridge.analysis.two_sample import INDEPENDENCE_NOTE
from bridge.files import PathLike
from bridge.report import plots, tables
from bridge.report.page import Html, chart, group, table, text, write_page
from bridge.report.verdict import grade, verdict
from bridge.simulators.snippets import snippets

Plot = tuple[str, str, Callable[[list[plots.Source], Any], None]]

_DISTRIBUTION_PLOTS: list[Plot] = [
    ("Distribution function", "The share of gaps up to each length.", plots.distribution),
    ("Tail", "The share of gaps above each length. A straight line is a power law.", plots.tail),
    ("Q-Q plot", "A model with the trace's distribution lies on the dotted line.", plots.quantiles),
    (
        "Moments and joint moments",
        "Each model's value over the trace's. An infinite moment has no point.",
        plots.moments,
    ),
]
_CORRELATION_PLOTS: list[Plot] = [
    (
        "Autocorrelation",
        "Averaged over bands of lags. A large buffer feels the far lags, however small they look.",
        plots.correlation,
    ),
    (
        "Variance against time scale",
        "Independent gaps follow the dotted line. A flatter curve means that bursts last.",
        plots.variance,
    ),
    (
        "Local correlation",
        "How strongly a gap above x is followed by another above x; 0 for independent gaps.",
        plots.local,
    ),
]
_QUEUES_SHOWN = 4


def _sentence(caveat: str) -> str:
    return f"{caveat[0].upper()}{caveat[1:]}."


def _title(comparison: Comparison) -> str:
    return f"Models of {PurePath(comparison.trace.name).name}"


def _opening(comparison: Comparison) -> Iterator[Html]:
    result, trace = verdict(comparison), comparison.trace
    yield text("h1", _title(comparison))
    yield text("p", trace.note or f"{trace.gaps.size:,} gaps", "note")
    details = list(result.details)
    if comparison.summary.drift:
        details.append(_sentence(comparison.summary.drift))
    points = group("ul", (text("li", sentence) for sentence in details))
    yield group("div", [text("p", result.headline, "headline"), points], f"verdict {result.grade}")
    if result.best is not None:
        model = comparison.candidates[result.best].model
        lines = snippets(model, result.best, duration=trace.gaps.sum())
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


def _error_class(cell: str) -> str:
    return grade(float(cell[:-1].replace(",", "")) / 100) if cell.endswith("%") else ""


def _queues(comparison: Comparison, everyone: list[plots.Source]) -> Iterator[Html]:
    yield text("h2", "Queues")
    yield text(
        "p",
        f"One server with {comparison.service} service and a finite buffer. The mean "
        "service time is the load times the trace's mean gap. A model's error is its mean number "
        "waiting over the trace's, minus 1.",
    )
    waiting = table(*tables.waiting_table(comparison), kind_of=_error_class)
    yield group("div", [waiting, table(*tables.loss_table(comparison))], "tables")
    cells = comparison.cells
    shown = sorted(
        {round(k * (len(cells) - 1) / (_QUEUES_SHOWN - 1)) for k in range(_QUEUES_SHOWN)}
    )
    charts = (
        chart(
            f"Queue-length distribution: {tables.cell_name(cells[index])}",
            "",
            partial(plots.queue_length, everyone, cells[index]),
        )
        for index in shown
    )
    yield _with_legend(charts, everyone)


def _charts(wanted: list[Plot], everyone: list[plots.Source]) -> Html:
    charts = (chart(title, caption, partial(draw, everyone)) for title, caption, draw in wanted)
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
                partial(plots.scaling, estimate),
            )
            for name, estimate in summary.hurst_estimates.items()
        )
        yield group("div", [table(*tables.hurst_table(summary)), *charts], "charts")


def _side_by_side(comparison: Comparison) -> Iterator[Html]:
    everyone = plots.sources(comparison)
    yield from _queues(comparison, everyone)
    yield text("h2", "Distribution of the gaps")
    yield _charts(_DISTRIBUTION_PLOTS, everyone)
    yield text("h3", "Two-sample Kolmogorov-Smirnov and χ² tests")
    yield table(*tables.tests_table(comparison))
    yield text("p", INDEPENDENCE_NOTE, "note")
    yield text("h2", "Correlation")
    yield _charts(_CORRELATION_PLOTS, everyone)
    yield text("h2", "Statistics")
    yield table(*tables.statistics_table(comparison))
    yield text(
        "p",
        "Times are seconds. A model's statistics and moments are exact; its curves and tests come "
        "from a sample of a million gaps. The trace's Hurst parameter is Whittle's estimate.",
        "note",
    )


def write_comparison(path: PathLike, comparison: Comparison) -> None:
    parts = [
        *_opening(comparison),
        *_side_by_side(comparison),
        *_hurst(comparison),
        text("p", f"Made by arrival-bridge {bridge.__version__}.", "note"),
    ]
    write_page(path, _title(comparison), parts)
