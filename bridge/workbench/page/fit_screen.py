"""The first screen: drop a file, choose a part of its traffic, and fit it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit
from dash import ALL, Input, State, ctx, dcc, html, set_props

from bridge.analysis.description import BYTE_KINDS
from bridge.analysis.links.system import bit_rate_text
from bridge.analysis.time_units import time_text
from bridge.errors import BridgeError
from bridge.workbench.folder import size_text
from bridge.workbench.main_job import MainJob, changed
from bridge.workbench.page import charts, fit_result
from bridge.workbench.page.forms import fields_of, form, submitted
from bridge.workbench.page.wiring import Keyed, Regions, Wiring, button, progress_bar, sentence
from bridge.workbench.reading import Traffic
from bridge.workbench.session import Session
from bridge.workflows.parameters import Parameter

REGIONS = [
    *(f"{id}.children" for id in ("trace-name", "trace-state", "trace-facts", "flows")),
    *(f"{id}.children" for id in ("reading-form", "window-form", "fit-form", "fit-state")),
    *(f"{id}.children" for id in ("result", "verdict", "report-state")),
    *("fit-screen.className", "traffic.figure", "trace-file.options"),
]
WINDOW = [
    Parameter("start", "number", metavar="first arrival"),
    Parameter("end", "number", metavar="last arrival"),
]
BY = Parameter(
    "by", help="List flows, hosts or the values of a field.", suggestions=("flow", "host")
)


def layout(session: Session) -> html.Main:
    limit = size_text(session.folder.max_upload)
    drop = html.Div(
        [
            html.Img(src="assets/icon.svg", alt=""),
            html.H1("Drop a trace here"),
            html.P("A capture, a CSV file, a log, a workbook, or a column of gaps or time stamps."),
            html.Div(
                [
                    html.Button("Choose a file…", className="button upload"),
                    dcc.Dropdown(id="trace-file", placeholder="or open one in the folder"),
                ],
                className="row",
            ),
            html.Small(f"Uploads are limited to {limit}. Nothing leaves this computer."),
        ],
        className="drop",
    )
    trace = [
        html.Div([html.H2(id="trace-name"), html.Div(id="trace-facts")], className="heading"),
        html.Div(id="trace-state"),
        html.Div(
            [
                dcc.Graph("traffic", config=charts.CONFIG, style={"height": 230}),
                html.Div(
                    [
                        html.Small("Drag across the plot to fit only that window (seconds)."),
                        html.Div(id="window-form"),
                        button("Whole trace", "whole-trace"),
                    ],
                    className="window",
                ),
            ],
            className="when-read",
        ),
        html.Div(id="flows"),
        html.Div(id="reading-form"),
    ]
    fit = [
        html.Div(id="fit-form"),
        html.Div(
            [button("Fit", "fit", "primary"), button("Cancel", "cancel-fit")], className="row"
        ),
        html.Div(id="fit-state"),
    ]
    verdict = html.Section(
        [html.Div(id="verdict"), html.Div(id="report-state")], className="card when-fitted"
    )
    columns = [
        html.Div([html.Section(trace, id="trace-card", className="card"), html.Div(id="result")]),
        html.Div([html.Section(fit, className="card when-read"), verdict, drop]),
    ]
    return html.Main(html.Div(columns, className="columns"), id="fit-screen", className="loading")


def _reading_parameters(job: MainJob) -> list[Parameter]:
    described = job.types["trace"].parameters.values()
    return [BY, *(each for each in described if each.name not in ("file", "start", "end"))]


def _fit_parameters(job: MainJob) -> list[Parameter]:
    """A port that also takes text, as `marginal` takes a family, is a field here."""
    fit = job.types["fit"]
    ports = [Parameter(port.name, help=port.help) for port in fit.ports if port.or_text]
    own = [
        parameter
        for parameter in fit.parameters.values()
        if parameter.name not in ("json", "report")
    ]
    return [replace(own[0], help="With auto, the model is chosen for you."), *own[1:], *ports]


def _facts(traffic: Traffic, window: dict[str, float]) -> list[html.Span]:
    bounds = window.get("start"), window.get("end")
    arrivals, size = traffic.count(*bounds), traffic.mean_size(*bounds)
    seconds = window.get("end", traffic.duration) - window.get("start", 0)
    rate = (arrivals - 1) / seconds if seconds > 0 else 0
    facts = [f"{arrivals:,} arrivals", time_text(seconds, 4)]
    facts += [f"{_figure(rate)} a second"] * (rate > 0)
    if size and rate and traffic.size_kind in BYTE_KINDS:
        facts.append(bit_rate_text(8 * size * rate))
    elif size:
        facts.append(f"{_figure(size)} mean size")
    parts = (fact.split(" ", 1) for fact in facts)
    return [html.Span([html.B(value), label], className="fact") for value, label in parts]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _choices(job: MainJob) -> list[dict[str, Any]]:
    return getattr(job.traffic and job.traffic.error, "choices", [])


def _trace_state(job: MainJob) -> Any:
    if job.traffic is None or job.traffic.busy:
        return html.Div([html.Progress(), "Reading…"], className="progress")
    if job.traffic.result:
        caveats = (sentence(job.folder.shortened(caveat)) for caveat in job.traffic.warnings)
        note = html.P(sentence(job.traffic.result.note), className="note")
        return [note, *(html.P(caveat, className="warning") for caveat in caveats)]
    message = sentence(job.folder.shortened(str(job.traffic.error)))
    if not (choices := _choices(job)):
        return html.P(message, className="problem")
    answers = [
        button(
            ", ".join(_answer(key, value) for key, value in choice.items()),
            {"answer": index, "revision": job.revision},
        )
        for index, choice in enumerate(choices)
    ]
    parts = [html.H3("How should this file be read?"), html.P(message)]
    return html.Div([*parts, html.Div(answers, className="row")], className="question")


def _answer(key: str, value: object) -> str:
    values = value if isinstance(value, list | tuple) else [value] * (value is not True)
    return " ".join([key.replace("_", " "), *map(str, values)])


def _flows(job: MainJob) -> Any:
    if job.flows and job.flows.error and "by" in job.reading:
        return html.P(sentence(job.folder.shortened(str(job.flows.error))), className="problem")
    flows = job.flows and job.flows.result
    if not flows or flows.count < 2:
        return None

    def row(rank: int, label: str, keywords: Any, figures: list[Any]) -> html.Tr:
        choice = button(label, {"flow": rank}, disabled=keywords is None)
        cells = [choice, *(None if x is None else _figure(x) for x in figures)]
        return html.Tr(list(map(html.Td, cells)), className="chosen" * (keywords == job.flow))

    rows = [row(-1, f"all ({flows.count:,})", {}, [None] * 3)]
    rows += [
        row(rank, flow.label, flow.keywords, [flow.packets, flow.bytes, flow.duration])
        for rank, flow in enumerate(flows.largest)
    ]
    header = html.Tr(list(map(html.Th, [f"pick by {flows.by}", "arrivals", "bytes", "seconds"])))
    return html.Table([html.Thead(header), html.Tbody(rows)], className="flows")


def _fit_state(job: MainJob) -> Any:
    status = job.status()
    if job.run.busy:
        return progress_bar(status)
    if status.state == "failed":
        return html.P(sentence(status.message), className="problem")
    return html.P("Cancelled.", className="note") if status.state == "cancelled" else None


def draw(session: Session) -> Regions:
    job = session.job
    traces = [name for name in session.folder.files() if not name.endswith((".toml", ".xml"))]
    if job.traffic is None:
        return {"fit-screen.className": "empty", "trace-file.options": traces}
    traffic, revision, running = job.traffic.result, str(job.revision), job.run.busy
    fitted = traffic is not None and not running and job.status().succeeded
    result = fitted and (id(traffic), job.window, job.output("model.json").stat().st_mtime_ns)

    def reading_form() -> Any:
        return form("reading", revision, _reading_parameters(job), job.reading, 0, "How it is read")

    regions = {
        "fit-screen.className": "read" * bool(traffic) + " running" * running + " fitted" * fitted,
        "trace-file.options": traces,
        "trace-name.children": Path(job.file or "").name,
        "trace-state.children": _trace_state(job),
        "trace-facts.children": traffic and _facts(traffic, job.window),
        "flows.children": _flows(job),
        "reading-form.children": Keyed(revision, reading_form),
        "window-form.children": form("window", repr(job.window), WINDOW, job.window, 2),
        "fit-form.children": Keyed(
            revision, lambda: form("fit", revision, _fit_parameters(job), job.fitting, 1)
        ),
        "fit-state.children": _fit_state(job),
        "result.children": Keyed(result, lambda: fit_result.details(session) if fitted else None),
        "verdict.children": Keyed(result, lambda: fit_result.verdict(session) if fitted else None),
        "report-state.children": fit_result.report_state(session) if fitted else None,
    }
    if traffic:
        regions["traffic.figure"] = charts.traffic_chart(traffic, job.window)
    return regions


def wire(wiring: Wiring) -> None:
    session, job, action = wiring.session, wiring.session.job, wiring.action

    @action(Input("trace-file", "value"))
    def open_file(name: str | None) -> None:
        if name:
            set_props("trace-file", {"value": None})
            job.open(name)

    @action(Input({"answer": ALL, "revision": ALL}, "n_clicks"))
    def answer(_: object) -> None:
        if ctx.triggered_id["revision"] == job.revision:
            job.change_reading(_choices(job)[ctx.triggered_id["answer"]])
            job.revision += 1

    @action(Input({"flow": ALL}, "n_clicks"))
    def choose_flow(_: object) -> None:
        rank, flows = ctx.triggered_id["flow"], job.flows and job.flows.result
        if flows and rank < len(flows.largest):
            job.choose_flow({} if rank < 0 else flows.largest[rank].keywords or {})

    @action(Input(fields_of("reading"), "value"))
    def change_reading(_: object) -> None:
        parameters = _reading_parameters(job)
        if changes := submitted("reading", str(job.revision), parameters, job.reading):
            job.change_reading(changes)

    @action(Input("traffic", "relayoutData"))
    def drag_window(change: dict[str, Any] | None) -> None:
        if change and "xaxis.range[0]" in change and job.traffic and job.traffic.result:
            unit, _ = charts.axis_unit(job.traffic.result, job.window)
            start, end = unit * change["xaxis.range[0]"], unit * change["xaxis.range[1]"]
            digits = 3 - int(f"{end - start:e}".partition("e")[2])
            job.choose_window(round(start, digits), round(end, digits))
        elif change and "xaxis.autorange" in change:
            job.choose_window(None, None)

    @action(Input("whole-trace", "n_clicks"))
    def whole_trace(_: int) -> None:
        job.choose_window(None, None)

    def take_forms() -> None:
        """A click on Fit may overtake the change of the field that it leaves."""
        changes = submitted("fit", str(job.revision), _fit_parameters(job), job.fitting)
        job.fitting = changed(job.fitting, changes)
        if changes := submitted("window", repr(job.window), WINDOW, job.window):
            bounds = changed(job.window, changes)
            if any(isinstance(bound, str) for bound in bounds.values()):
                raise BridgeError("the window's bounds are seconds; give numbers")
            job.choose_window(bounds.get("start"), bounds.get("end"))

    forms = [(fields_of(name), "value") for name in ("fit", "window")]

    @action(*(Input(*fields) for fields in forms))
    def change_forms(*_: object) -> None:
        take_forms()

    @action(Input("fit", "n_clicks"), *(State(*fields) for fields in forms))
    def fit(*_: object) -> None:
        take_forms()
        job.fit()

    @action(Input("cancel-fit", "n_clicks"))
    def cancel(_: int) -> None:
        job.run.cancel()

    action(Input("write-report", "n_clicks"))(lambda _: job.write_report())

    @action(Input("to-canvas", "n_clicks"))
    def to_canvas(_: int) -> None:
        session.canvas.new(tomlkit.dumps(job.tables()), job.name)
        session.screen = "canvas"
