"""Edits to a workflow's text. Comments and the order of what is not edited are kept."""

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

import tomlkit

from bridge.errors import WorkflowError
from bridge.workflows.node_types import Port
from bridge.workflows.toml_file import NAME, NAME_RULE
from bridge.workflows.workflow import Arc, Node, Workflow, mismatch

Point = tuple[float, float]
COLUMN, ROW = 250, 105


def positions(workflow: Workflow) -> dict[str, Point]:
    """A node without a position goes right of those that it needs, on the first free row."""
    placed = {name: node.position for name, node in workflow.nodes.items() if node.position}
    for name, node in workflow.nodes.items():
        if name not in placed:
            before = [placed[arc.source] for arc in workflow.arcs_to(node)]
            x, y = max(before, default=(-COLUMN, 0.0))
            placed[name] = free_place(placed.values(), (x + COLUMN, y))
    return placed


def free_place(taken: Iterable[Point], wanted: Point) -> Point:
    x, y = wanted
    column = [b for a, b in taken if abs(a - x) < 0.8 * COLUMN]
    while any(abs(b - y) < 0.8 * ROW for b in column):
        y += ROW
    return x, y


def _needs(workflow: Workflow, name: str) -> set[str]:
    """The node, and all that lead to it."""
    found = {name}
    for node in reversed(workflow.nodes.values()):
        if node.name in found:
            found.update(arc.source for arc in workflow.arcs_to(node))
    return found


def port_for(workflow: Workflow, source: Node, target: Node) -> Port:
    """The port at which a new arc ends. Refuses an arc that makes no sense, with the reason."""
    if reason := mismatch(source, target, target.type.ports):
        raise WorkflowError(reason)
    if source is target:
        raise WorkflowError(f"{source.name} cannot be its own input")
    if target.name in _needs(workflow, source.name):
        raise WorkflowError(f"{source.name} needs {target.name}, so this arc would close a cycle")
    arcs = workflow.arcs_to(target)
    if any(arc.source == source.name for arc in arcs):
        raise WorkflowError(f"{source.name} already leads to {target.name}")
    ports = [port for port in target.type.ports if source.type.gives in port.accepts]
    for port in ports:
        if port.many or not any(arc.port == port.name for arc in arcs):
            return port
    raise WorkflowError(
        f"{target.name} already has its {ports[0].name}; remove that arc first, or add a node"
    )


class Edit:
    """Changes to one workflow. `text` is the result."""

    def __init__(self, workflow: Workflow) -> None:
        self._workflow = workflow
        self._document: Any = tomlkit.parse(workflow.file.text)

    @property
    def text(self) -> str:
        return tomlkit.dumps(self._document)

    def _node(self, name: str) -> Node:
        if name not in self._workflow.nodes:
            raise WorkflowError(f"there is no node {name!r} any more; reload the page")
        return self._workflow.nodes[name]

    def set(self, name: str, values: Mapping[str, Any]) -> None:
        """None removes a key."""
        table = self._document[self._node(name).name]
        for key, value in values.items():
            if value is None:
                table.pop(key, None)
            else:
                table[key] = value

    def move(self, name: str, point: Point) -> None:
        self.set(name, {"position": [round(point[0]), round(point[1])]})

    def pin_positions(self) -> None:
        """So that no node jumps when its arcs change."""
        for name, point in positions(self._workflow).items():
            if self._node(name).position is None:
                self.move(name, point)

    def add(self, kind: str, beside: str | None) -> str:
        """A node of this type, right of the node `beside`. Returns its name."""
        self.pin_positions()
        names = (kind if number == 1 else f"{kind}_{number}" for number in count(1))
        name = next(name for name in names if name not in self._workflow.nodes)
        placed = positions(self._workflow)
        x, y = placed.get(beside or "", (-COLUMN, 0))
        x, y = free_place(placed.values(), (x + COLUMN, y))
        self._document[name] = {"type": kind, "position": [round(x), round(y)]}
        return name

    def _set_port(self, target: str, key: str, sources: list[str]) -> None:
        port = self._node(target).type.port(key)
        many = port is not None and port.many
        self.set(target, {key: (sources if many else sources[0]) if sources else None})

    def _given(self, arc: Arc) -> list[str]:
        value = self._document[arc.target].get(arc.port, [])
        return [str(item) for item in (value if isinstance(value, list) else [value])]

    def connect(self, source: str, target: str) -> None:
        try:
            port = port_for(self._workflow, self._node(source), self._node(target))
        except WorkflowError as error:
            raise WorkflowError(f"no arc: {error}") from None
        self.pin_positions()
        kept = self._node(target).given(port) if port.many else []
        self._set_port(target, port.name, [*kept, source])

    def remove(self, names: Iterable[str], arcs: Iterable[Arc]) -> None:
        self.pin_positions()
        names, arcs = {self._node(name).name for name in names}, set(arcs)
        for arc in self._workflow.arcs:
            if arc in arcs or arc.source in names:
                self._set_port(
                    arc.target, arc.port, [s for s in self._given(arc) if s != arc.source]
                )
        for name in names:
            del self._document[name]

    def rename(self, old: str, new: str) -> None:
        if not NAME.fullmatch(new):
            raise WorkflowError(f"{new!r} is not a valid name; {NAME_RULE}")
        if new in self._workflow.nodes:
            raise WorkflowError(f"there is a node {new} already; choose another name")
        for arc in self._workflow.arcs:
            if arc.source == old:
                sources = [new if source == old else source for source in self._given(arc)]
                self._set_port(arc.target, arc.port, sources)
        self._document[new] = self._document.pop(self._node(old).name).unwrap()
