"""The canvas: a palette of node types, the graph, and the inspector of the selected node."""

import os
from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, ctx, dcc, html, set_props
from dash_flows import DashFlows

from bridge.errors import BridgeError, WorkflowError
from bridge.workbench.canvas import Canvas
from bridge.workbench.editing import positions
from bridge.workbench.page import inspector
from bridge.workbench.page.forms import fields_of, submitted
from bridge.workbench.page.wiring import Keyed, Regions, Wiring, button, sentence
from bridge.workbench.session import Session
from bridge.workflows.runner import Status
from bridge.workflows.script import shell_script
from bridge.workflows.steps import Plan
from bridge.workflows.workflow import Arc, Node

REGIONS = [
    *(f"{id}.children" for id in ("node-form", "node-result", "run-state", "canvas-hint")),
    *("graph.data", "canvas-screen.className", "workflow-file.options", "workflow-name.value"),
    "undo.disabled",
]
ROLES = {"input": "Inputs", "job": "Jobs", "output": "Outputs"}
_ARC_COLOUR, _SELECTED_ARC_COLOUR = "#8794a3", "#1f6fb2"


def _palette(session: Session) -> html.Aside:
    parts: list[Any] = []
    for role, title in ROLES.items():
        parts.append(html.H4(title))
        parts += [
            button(kind.name, {"add": kind.name}, role, title=kind.help)
            for kind in session.types.values()
            if kind.role == role
        ]
    upload = html.Button("Upload a file…", className="button upload")
    return html.Aside([*parts, upload], className="palette")


def layout(session: Session) -> html.Main:
    toolbar = [
        html.Label(
            [dcc.Input(id="workflow-name", placeholder="name"), html.Span(".toml")],
            className="file-name",
        ),
        button("Save", "save"),
        dcc.Dropdown(id="workflow-file", placeholder="Open…"),
        button("New", "new"),
        button("Undo", "undo"),
        html.Div(id="run-state"),
        button("Export script", "script"),
        button("Cancel", "cancel-run"),
        button("Run", "run", "primary"),
    ]
    options: dict[str, Any] = {
        "showMiniMap": False,
        "controlsShowInteractive": False,
        "deleteKeyCode": ["Delete", "Backspace"],
        "connectionRadius": 40,
        "minZoom": 0.2,
        "maxZoom": 1.5,
        "backgroundColor": "#c9d1da",
    }
    flow = DashFlows(id="flow", nodes=[], edges=[], style={"height": "100%"}, **options)
    panels = [
        _palette(session),
        html.Div([flow, html.Div(id="canvas-hint")], className="drawing"),
        html.Aside([html.Div(id="node-form"), html.Div(id="node-result")], className="inspector"),
    ]
    parts = [html.Div(toolbar, className="toolbar"), html.Div(panels, className="panels")]
    return html.Main([*parts, dcc.Store("graph")], id="canvas-screen")


def _arc_id(arc: Arc) -> str:
    return f"{arc.source}:{arc.target}:{arc.port}"


def _caption(node: Node) -> str:
    detail = next(
        (node.values[key] for key in ("family", "file", "show") if key in node.values), ""
    )
    return f"{node.type.name} · {os.path.basename(str(detail))}" if detail else node.type.name


def _graph(canvas: Canvas, plan: Plan, statuses: dict[str, Status]) -> dict[str, Any]:
    """The nodes and edges as React Flow takes them."""
    workflow, nodes, edges = plan.workflow, [], []
    for name, (x, y) in positions(workflow).items():
        node = workflow.nodes[name]
        state, text = inspector.state_of(name, plan, statuses)
        shape = "input" if not node.type.ports else "default" if node.type.gives else "output"
        data = {"label": name, "sublabel": _caption(node), "body": text}
        data |= {"sourcePosition": "right", "targetPosition": "left"}
        nodes.append(
            {
                "id": name,
                "type": shape,
                "position": {"x": x, "y": y},
                "data": data,
                "className": f"role-{node.type.role} state-{state}",
                "selected": name == canvas.selected,
            }
        )
    for arc in workflow.arcs:
        port = workflow.nodes[arc.target].type.port(arc.port)
        colour = _SELECTED_ARC_COLOUR if arc.target == canvas.selected else _ARC_COLOUR
        edges.append(
            {
                "id": _arc_id(arc),
                "source": arc.source,
                "target": arc.target,
                "label": arc.port if port and port.flag else None,
                "animated": statuses.get(arc.target, Status()).state == "running",
                "style": {"stroke": colour, "strokeWidth": 1.5},
                "markerEnd": {"type": "arrowclosed", "color": colour},
            }
        )
    return {"nodes": nodes, "edges": edges, "file": canvas.file, "revision": canvas.revision}


def _run_state(canvas: Canvas, plan: Plan, statuses: dict[str, Status]) -> Any:
    if canvas.run.busy:
        return html.Progress(value=f"{canvas.run.fraction:.3f}")
    done = sum(status.succeeded for status in statuses.values())
    failed = sum(status.state == "failed" for status in statuses.values())
    text = f"{done} of {len(plan.workflow.nodes)} nodes up to date" + f", {failed} failed" * bool(
        failed
    )
    return text if plan.workflow.nodes else None


def draw(session: Session) -> Regions:
    canvas = session.canvas
    regions = {
        "canvas-screen.className": "unsaved" * canvas.unsaved + " running" * canvas.run.busy,
        "workflow-file.options": canvas.files(),
        "workflow-name.value": Path(canvas.file).stem,
        "undo.disabled": not canvas.can_undo,
    }
    try:
        plan = canvas.plan()
    except BridgeError as error:  # the file was spoilt in another program
        problem = html.P(sentence(session.folder.shortened(str(error))), className="problem")
        blank: dict[str, Any] = dict.fromkeys(REGIONS[:3]) | {
            "graph.data": {"nodes": [], "edges": []}
        }
        return regions | blank | {"canvas-hint.children": problem}
    statuses, node = canvas.run.statuses(plan), plan.workflow.nodes.get(canvas.selected or "")
    hint = "Add a trace from the left, then a fit. Drag from a node's right dot to another's left."
    return regions | {
        "graph.data": _graph(canvas, plan, statuses),
        "run-state.children": _run_state(canvas, plan, statuses),
        "canvas-hint.children": None if plan.workflow.nodes else html.P(hint),
        "node-form.children": Keyed(
            inspector.revision(canvas), lambda: inspector.node_form(canvas, plan.workflow, node)
        ),
        "node-result.children": node and inspector.node_result(session, plan, statuses, node),
    }


def _wire_graph(wiring: Wiring) -> None:
    session, canvas, action = wiring.session, wiring.session.canvas, wiring.action
    wiring.app.clientside_callback(
        ClientsideFunction("workbench", "showGraph"),
        Output("flow", "nodes"),
        Output("flow", "edges"),
        Input("graph", "data"),
        State("flow", "nodes"),
        prevent_initial_call=True,
    )

    @action(Input({"add": ALL}, "n_clicks"))
    def add(_: object) -> None:
        kind = session.types[ctx.triggered_id["add"]]
        with canvas.editing() as edit:
            canvas.selected = edit.add(kind.name, canvas.selected if kind.ports else None)

    # Each event is cleared, since Dash would not report the same one a second time.

    @action(Input("flow", "lastConnection"))
    def connect(arc: dict[str, str] | None) -> None:
        if arc:
            set_props("flow", {"lastConnection": None})
            with canvas.editing() as edit:
                edit.connect(arc["source"], arc["target"])

    @action(Input("flow", "deletedNodes"), Input("flow", "deletedEdges"))
    def remove(names: list[str] | None, ids: list[str] | None) -> None:
        if names or ids:
            set_props("flow", {"deletedNodes": [], "deletedEdges": []})
            workflow = canvas.plan().workflow
            arcs = [arc for arc in workflow.arcs if _arc_id(arc) in (ids or ())]
            with canvas.editing() as edit:
                edit.remove([name for name in names or () if name in workflow.nodes], arcs)

    @action(Input("flow", "clickedNode"))
    def select(node: dict[str, Any] | None) -> None:
        if node:
            set_props("flow", {"clickedNode": None})
            canvas.selected = node["id"]

    @action(Input("flow", "draggedNode"), State("flow", "nodes"))
    def move(dragged: dict[str, Any], nodes: list[dict[str, Any]]) -> None:
        if "endPosition" in dragged:
            moved = {node["id"]: node["position"] for node in nodes if node.get("selected")}
            canvas.selected = dragged["id"]
            with canvas.editing(redraw_form=False) as edit:
                edit.pin_positions()
                for name, point in (moved | {dragged["id"]: dragged["endPosition"]}).items():
                    edit.move(name, (point["x"], point["y"]))


def wire(wiring: Wiring) -> None:
    canvas, action = wiring.session.canvas, wiring.action
    fields = (fields_of("node"), "value")
    _wire_graph(wiring)

    def take_form() -> None:
        """A click on a button may overtake the change of the field that it leaves."""
        workflow = canvas.plan().workflow
        if node := workflow.nodes.get(canvas.selected or ""):
            described = inspector.parameters(canvas, workflow, node)
            values = {**node.values, inspector.NAME.name: node.name}
            changes = submitted("node", inspector.revision(canvas), described, values)
            name = changes.pop(inspector.NAME.name, None)
            with canvas.editing(redraw_form=bool(name)) as edit:
                if any(map(node.type.port, changes)):
                    edit.pin_positions()
                edit.set(node.name, changes)
                if name:
                    edit.rename(node.name, name)
            canvas.selected = name or node.name

    def complete_plan() -> Plan:
        take_form()
        plan = canvas.plan()
        for name, fault in plan.faults.items():
            canvas.selected = name
            raise WorkflowError(f"{name}: {fault}")
        return plan.checked()

    @action(Input(*fields))
    def change_form(_: object) -> None:
        take_form()

    @action(Input("remove-node", "n_clicks"))
    def remove_node(_: int) -> None:
        with canvas.editing() as edit:
            edit.remove([canvas.selected or ""], [])

    @action(Input("save", "n_clicks"), State("workflow-name", "value"), State(*fields))
    def save(_: int, name: str | None, __: object) -> str:
        take_form()
        canvas.save(name or "")
        return f"Saved {canvas.file}"

    @action(Input("workflow-file", "value"))
    def open_file(name: str | None) -> None:
        if name:
            set_props("workflow-file", {"value": None})
            canvas.open(name)

    @action(Input("run", "n_clicks"), State(*fields))
    def run(*_: object) -> None:
        canvas.run.start(complete_plan())

    @action(Input("script", "n_clicks"), State(*fields))
    def script(*_: object) -> None:
        stem = Path(canvas.file).stem
        text = shell_script(complete_plan(), Path(f"{stem}-results"))
        set_props("download", {"data": dcc.send_bytes(os.fsencode(text), f"{stem}.sh")})

    action(Input("new", "n_clicks"))(lambda _: canvas.new())
    action(Input("undo", "n_clicks"))(lambda _: canvas.undo())
    action(Input("cancel-run", "n_clicks"))(lambda _: canvas.run.cancel())
