"""The HTML that a notebook shows. It has no style of its own, so it follows the notebook's."""

from collections.abc import Iterable, Iterator
from functools import singledispatch

from bridge.analysis.comparison import Comparison
from bridge.analysis.description import Description
from bridge.analysis.links import LinkResult
from bridge.analysis.queues import QueueResult
from bridge.fitting import FitResult
from bridge.models import Model
from bridge.report import tables
from bridge.report.page import Html, group, table, text
from bridge.sampling import Arrivals
from bridge.traces import Trace
from bridge.views.texts import line, outline, rate_of, with_error


def html(thing: object) -> str:
    return group("div", _parts(thing))


def _facts(title: str, facts: dict[str, object]) -> Html:
    return table([title, ""], [(name, value) for name, value in facts.items() if value is not None])


def _folded(title: str, parts: Iterable[Html]) -> Html:
    return group("details", [text("summary", title), *parts])


def _warnings(caveats: Iterable[str]) -> Iterator[Html]:
    return (text("p", f"Warning: {caveat}.") for caveat in caveats)


@singledispatch
def _parts(thing: object) -> Iterator[Html]:
    yield text("pre", repr(thing))


@_parts.register
def _(trace: Trace | Arrivals) -> Iterator[Html]:
    yield text("b", line(trace))
    if (seconds := float(trace.gaps.sum())) > 0:
        facts: dict[str, object] = {
            "arrivals a second": len(trace) / seconds,
            "mean gap (s)": seconds / len(trace),
            "coefficient of variation": float(trace.gaps.std() / trace.gaps.mean()),
            "mean size": None if trace.sizes is None else float(trace.sizes.mean()),
        }
        yield _facts("statistic", facts)
    if isinstance(trace, Trace) and trace.note:
        yield text("p", trace.note)


@_parts.register
def _(model: Model) -> Iterator[Html]:
    rate = rate_of(model)
    facts: dict[str, object] = {
        "arrivals a second": rate,
        "mean gap (s)": rate and 1 / rate,
        "kind of size": model.size_kind,
        "period of the clock (s)": model.clock_period,
    }
    yield text("b", outline(model))
    yield _facts("statistic", facts)
    parameters = [(name, repr(value)[:200]) for name, value in model.parameters.items()]
    yield _folded("Parameters", [table(["name", "value"], parameters)])
    if model.provenance:
        yield _folded("Provenance", [table(["name", "value"], model.provenance.items())])


@_parts.register
def _(result: FitResult) -> Iterator[Html]:
    yield text("b", line(result))
    if verdict := result.verdict:
        yield text("p", str(verdict))
        yield table(*tables.verdict_table({"the model": verdict.as_dict()}))
    if result.findings:
        yield group("ul", (text("li", finding) for finding in result.findings))
    yield from _warnings(w for w in result.warnings if not (verdict and w == verdict.warning))
    facts = {"converged": result.converged, "log-likelihood": result.log_likelihood}
    errors = {f"error: {name}": value for name, value in result.errors.items()}
    yield _folded("The fit", [_facts("name", facts | result.details | errors)])
    yield _folded("The model", _parts(result.model))


@_parts.register
def _(summary: Description) -> Iterator[Html]:
    every = [table(*each) for each in tables.summary_tables(summary)]
    yield text("b", line(summary))
    yield from every[:2]
    yield from _warnings(summary.warnings)
    yield _folded("More statistics", every[2:])


@_parts.register
def _(comparison: Comparison) -> Iterator[Html]:
    for name in comparison.ranking:
        verdict = comparison.candidates[name].verdict
        yield group(
            "p", [text("b", verdict.headline(name)), text("span", " ".join(verdict.details))]
        )
    yield table(*tables.verdict_table(comparison.verdicts))
    yield from _warnings(filter(None, [comparison.drift]))
    yield _folded("Statistics", [table(*tables.statistics_table(comparison))])
    yield _folded("Mean number waiting", [table(*tables.waiting_table(comparison))])
    yield _folded("Tests", [table(*tables.tests_table(comparison))])


@_parts.register
def _(result: QueueResult) -> Iterator[Html]:
    yield text("b", line(result))
    rows = [
        (q.places, q.load, with_error(q.loss), with_error(q.mean_waiting)) for q in result.queues
    ]
    yield table(["places", "load", "loss", "mean number waiting"], rows)
    yield from _warnings(result.caveats)


@_parts.register
def _(result: LinkResult) -> Iterator[Html]:
    yield text("b", line(result))
    yield text("p", str(result.link))
    rows = [(f"{per_cent:g}%", with_error(wait)) for per_cent, wait in result.percentiles.items()]
    yield table(["percentile", "wait (s)"], rows)
    yield from _warnings(result.caveats)
