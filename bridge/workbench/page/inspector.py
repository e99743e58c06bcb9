"""The selected node's form, state and result."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from dash import html

from bridge.workbench.canvas import Canvas
from bridge.workbench.page.forms import form
from bridge.workbench.page.wiring import button, file_address, progress_bar, sentence, verdict_box
from bridge.workbench.session import Session
from bridge.workflows.node_types import Port
from bridge.workflows.parameters import Parameter
from bridge.workflows.records import files_under
from bridge.workflows.runner import Status
from bridge.workflows.steps import NODES, Plan
from bridge.workflows.workflow import Node, Workflow

# No key of a workflow has a space in it.
NAME = Parameter("node name")
MAX_SHOWN = 20_000
_VERDICT = re.compile(r"^Verdict: (good|fair|poor|unknown)\. ((?:.+\n)+)", re.MULTILINE)
_STATE_TEXTS = {"waiting": "not run", "unchanged": "up to date"}


def revision(canvas: Canvas) -> str:
    return f"{canvas.revision} {canvas.selected}"


def _verdict(plan: Plan, name: str) -> tuple[str, list[str]] | None:
    """The grade and the sentences that a finished fit or comparison printed."""
    if plan.workflow.nodes[name].type.name not in ("fit", "compare"):
        return None
    printed = plan.folder / NODES / str(plan.steps[name].commands[0].stdout)
    found = _VERDICT.search(printed.read_text(errors="replace")) if printed.exists() else None
    return (found[1], found[2].splitlines()) if found else None


def state_of(name: str, plan: Plan, statuses: dict[str, Status]) -> tuple[str, str]:
    """A node's state, and a few words on it."""
    if name in plan.faults:
        return "incomplete", "needs attention"
    status = statuses.get(name, Status())
    if status.state == "running":
        return "running", f"running, {status.fraction:.0%}" if status.fraction else "running"
    if status.succeeded and (verdict := _verdict(plan, name)):
        return verdict[0], f"verdict: {verdict[0]}"
    if status.succeeded and status.warnings:
        return "warned", "done, with a warning"
    return status.state, _STATE_TEXTS.get(status.state, status.state)


def _port_field(workflow: Workflow, node: Node, port: Port) -> Parameter:
    others = (other for other in workflow.nodes.values() if other is not node)
    names = tuple(other.name for other in others if other.type.gives in port.accepts)
    field = Parameter(port.name, help=port.help, required=port.required, repeated=port.many)
    if port.or_text or not names:
        return replace(field, suggestions=names)
    return replace(field, choices=names)


def parameters(canvas: Canvas, workflow: Workflow, node: Node) -> list[Parameter]:
    own = list(node.type.parameters.values())
    if not node.type.ports:
        root, wants_model = canvas.folder.root, node.type.gives == "model"
        files = [
            os.path.relpath(root / name, workflow.file.path.parent)
            for name in canvas.folder.files()
            if name.endswith(".xml") == wants_model and not name.endswith(".toml")
        ]
        own[0] = replace(own[0], suggestions=tuple(files), choices=tuple(files))
    ports = [_port_field(workflow, node, port) for port in node.type.ports]
    needed = [port for port in ports if port.required]
    return [NAME, *needed, *own, *(port for port in ports if not port.required)]


def node_form(canvas: Canvas, workflow: Workflow, node: Node | None) -> list[Any]:
    if node is None:
        return [html.P("Select a node to see its form and its result.", className="note")]
    heading = [html.H2(node.type.name), button("Remove", "remove-node")]
    described, values = parameters(canvas, workflow, node), {**node.values, NAME.name: node.name}
    first = len(described) if len(described) < 8 else 4 if node.type.ports else 2
    return [
        html.Div(heading, className="heading"),
        html.P(node.type.help, className="note"),
        *form("node", revision(canvas), described, values, first),
    ]


def _preview(session: Session, path: Path) -> Any:
    if path.suffix in (".svg", ".png"):
        return html.Img(src=file_address(session, path), alt="The plot")
    if path.suffix not in (".txt", ".json") or path.name.endswith(".gaps.txt"):
        return None
    with path.open(errors="replace") as file:
        text = file.read(MAX_SHOWN + 1)
    return html.Pre(text[:MAX_SHOWN] + "…" * (len(text) > MAX_SHOWN)) if text else None


def node_result(session: Session, plan: Plan, statuses: dict[str, Status], node: Node) -> Any:
    if node.name in plan.faults:
        return html.P(sentence(f"{node.name}: {plan.faults[node.name]}"), className="problem")
    status = statuses.get(node.name, Status())
    if status.state == "running":
        return progress_bar(status)
    if not status.succeeded:
        kind = "problem" if status.state == "failed" else "note"
        return status.message and html.P(sentence(status.message), className=kind)
    outputs = plan.steps[node.name].outputs
    files = [file for name in outputs for _, file in files_under(name, plan.folder / name)]
    files = [file for file in map(session.folder.path, files) if file.exists()]
    links = [html.A(file.name, href=file_address(session, file), target="_blank") for file in files]
    parts, caveats = [html.Div([html.H4("Result"), *links], className="files")], status.warnings
    if verdict := _verdict(plan, node.name):
        grade, (headline, *details) = verdict
        parts.append(verdict_box(grade, headline, map(html.P, details)))
        caveats = [caveat for caveat in caveats if not caveat.startswith("the verdict is")]
    return [
        *parts,
        *(html.P(sentence(caveat), className="warning") for caveat in caveats),
        *(_preview(session, file) for file in files[:2]),
    ]
