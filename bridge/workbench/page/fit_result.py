"""A finished fit: its verdict, its files, and the lines for the simulators."""

from typing import Any

from dash import dcc, html

from bridge.profido import load
from bridge.report.tables import LINK_NOTE, verdict_table
from bridge.workbench.folder import size_text
from bridge.workbench.page import charts
from bridge.workbench.page.wiring import button, file_address, progress_bar, sentence, verdict_box
from bridge.workbench.session import Session


def _errors(verdict: dict[str, Any]) -> html.Table:
    header, rows = verdict_table({"the model": verdict})
    body = [html.Tr([html.Td(str(cell or "-")) for cell in row]) for row in rows]
    return html.Table([html.Thead(html.Tr(list(map(html.Th, header)))), html.Tbody(body)])


def verdict(session: Session) -> list[Any]:
    summary, model = session.job.summary(), session.job.output("model.xml")
    given = summary["verdict"]
    lines: list[Any] = [html.P(line) for line in given["details"]]
    lines += [_errors(given)] if given["errors"] else []
    # The verdict is also among the warnings, for those who read only stderr.
    caveats = [caveat for caveat in summary["warnings"] if not caveat.startswith("the verdict is")]
    library = file_address(session, model, "library")
    links = [
        html.A("Download the model", href=file_address(session, model), className="button primary"),
        html.A("Download its C library", href=library, className="button library"),
    ]
    return [
        verdict_box(given["grade"], given["headline"], lines),
        *(html.P(sentence(caveat), className="warning") for caveat in caveats),
        html.Div(links, className="actions"),
    ]


def report_state(session: Session) -> list[Any]:
    job = session.job
    status = job.report_status()
    report: Any = button("Write the full report", "write-report", disabled=job.reporting.busy)
    if status.succeeded:
        address = file_address(session, job.output("report.html"))
        report = html.A("Open the report", href=address, target="_blank", className="button")
    parts: list[Any] = [
        html.Div([report, button("Open on the canvas", "to-canvas")], className="actions")
    ]
    if job.reporting.busy:
        parts.append(progress_bar(status))
    elif status.state == "failed":
        parts.append(html.P(sentence(status.message), className="problem"))
    return parts


def _lines(title: str, text: str) -> html.Div:
    copy = dcc.Clipboard(content=text, title=f"Copy the lines for {title}", className="copy")
    return html.Div([html.H4(title), copy, html.Pre(text)], className="lines")


def _graph(figure: dict[str, Any], height: int) -> dcc.Graph:
    return dcc.Graph(figure=figure, config=charts.CONFIG, style={"height": height})


def details(session: Session) -> html.Section:
    job = session.job
    summary, file = job.summary(), job.output("model.xml")
    model = load(file)
    facts = f"{summary['family']} fit; {type(model).__name__}, {size_text(file.stat().st_size)}"
    parts: list[Any] = [html.Div([html.H2("The model"), html.Small(facts)], className="heading")]
    if summary["findings"]:
        parts.append(html.Ul([html.Li(sentence(finding)) for finding in summary["findings"]]))
    if job.traffic and job.traffic.result and not job.fitting.get("normalize"):
        parts.append(_graph(charts.beside_model(job.traffic.result, job.window, model), 180))
    if cases := summary["verdict"]["cases"]:
        parts += [_graph(charts.on_links(cases), 200), html.Small(LINK_NOTE)]
    parts += [_lines("omnetpp.ini", summary["ini"]), _lines("ns-3", summary["ns3"])]
    return html.Section(parts, className="card")
