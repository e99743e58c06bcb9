"""A finished fit: its verdict, its files, and the lines for the simulators."""

from typing import Any

from dash import dcc, html

from bridge.profido import load
from bridge.workbench.page import charts
from bridge.workbench.page.wiring import button, file_address, sentence
from bridge.workbench.session import Session


def _verdict(verdict: dict[str, Any]) -> html.Div:
    grade = verdict["grade"]
    headline = html.H3([html.Span(grade, className="grade"), verdict["headline"]])
    details = [html.P(line) for line in verdict["details"]]
    return html.Div([headline, *details], className=f"verdict {grade}")


def _lines(title: str, text: str) -> html.Div:
    copy = dcc.Clipboard(content=text, title=f"Copy the lines for {title}", className="copy")
    return html.Div([html.H4(title), copy, html.Pre(text)], className="lines")


def result_card(session: Session) -> html.Section:
    job = session.job
    summary, model = job.summary(), job.output(".xml")
    links: list[Any] = [
        html.A("Download the model", href=file_address(session, model), className="button primary"),
        html.A(
            "Download its C library",
            href=file_address(session, model, "library"),
            title="It is compiled first, which takes a few seconds.",
            className="button",
        ),
        button("Open on the canvas", "to-canvas"),
    ]
    if job.fitting.get("report"):
        report = file_address(session, job.output(".html"))
        links.insert(2, html.A("Open the report", href=report, target="_blank", className="button"))
    heading = [html.H2(f"Model: {summary['family']}"), html.Div(links, className="row")]
    parts: list[Any] = [html.Div(heading, className="heading")]
    parts.append(_verdict(summary["verdict"]))
    if summary["findings"]:
        parts.append(html.Ul([html.Li(sentence(finding)) for finding in summary["findings"]]))
    # The verdict is also among the warnings, for those who read only stderr.
    caveats = [caveat for caveat in summary["warnings"] if not caveat.startswith("the verdict is")]
    parts += [html.P(sentence(caveat), className="warning") for caveat in caveats]
    if job.traffic and job.traffic.result and not job.fitting.get("normalize"):
        figure = charts.beside_model(job.traffic.result, job.window, load(model))
        parts.append(dcc.Graph(figure=figure, config=charts.CONFIG, style={"height": 190}))
    parts += [_lines("omnetpp.ini", summary["ini"]), _lines("ns-3", summary["ns3"])]
    return html.Section(parts, className="card")
