"""A workflow's nodes and arcs, and the checks that each node passes by itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import PurePosixPath
from typing import Any

from bridge.workflows.node_types import NodeType, NodeTypes, Port
from bridge.workflows.parameters import InvalidValue, Parameter, remedy
from bridge.workflows.toml_file import TomlFile

MAX_NODES = 1000


@dataclass(frozen=True)
class Node:
    """`values` is the node's table, without `type` and `position`."""

    name: str
    type: NodeType
    values: Mapping[str, Any]
    position: tuple[float, float] | None = None

    def given(self, port: Port) -> list[str]:
        """What the port's key holds: names of nodes, or the text that it may take instead."""
        value = self.values.get(port.name, [])
        return [str(item) for item in (value if isinstance(value, list) else [value])]


@dataclass(frozen=True)
class Arc:
    source: str
    target: str
    port: str


def _one_of(products: Iterable[str]) -> str:
    return " or ".join(f"a {product}" for product in products)


def mismatch(source: Node, target: Node, ports: tuple[Port, ...]) -> str | None:
    """Why none of the target's ports takes what the source gives; None if one does."""
    if source.type.gives is None:
        return f"{source.name} gives nothing to pass on"
    if not ports:
        return f"{target.name} reads a file, and takes no arc"
    accepted = dict.fromkeys(product for port in ports for product in port.accepts)
    if source.type.gives in accepted:
        return None
    return f"{source.name} gives a {source.type.gives}, and {target.name} needs {_one_of(accepted)}"


def _position(value: object) -> tuple[float, float] | None:
    if value is None:
        return None
    if not isinstance(value, list) or len(value) != 2:
        raise InvalidValue("position", "position is not a point; write it as [x, y]")
    x, y = Parameter("position", "number", repeated=True, minimum=-1e6, maximum=1e6).texts(value)
    return float(x), float(y)


def _node(name: str, table: Mapping[str, Any], types: NodeTypes) -> Node:
    values = dict(table)
    kind, position = values.pop("type", None), _position(values.pop("position", None))
    if kind is None:
        raise InvalidValue(None, f'has no type; add type = "...", one of {", ".join(types)}')
    if not isinstance(kind, str) or kind not in types:
        raise InvalidValue(
            "type",
            f"there is no type {kind!r}; {remedy(kind, types)} (an outside tool needs --tools)",
        )
    keys = [*(port.name for port in types[kind].ports), *types[kind].parameters]
    for key in values:
        if key not in keys:
            raise InvalidValue(key, f"a {kind} node has no parameter {key!r}; {remedy(key, keys)}")
    return Node(name, types[kind], values, position)


def _refuse_path(key: str, text: str) -> None:
    """A command runs in a folder that holds only its inputs. This keeps it from looking outside."""
    path = PurePosixPath(text)
    if path.is_absolute() or ".." in path.parts or text.startswith("~"):
        raise InvalidValue(key, f"{key} cannot name a file; load it in a node, and name that node")


class Workflow:
    """The nodes of a file, each after those that it needs.

    Unknown types and keys, and cycles, are refused at once. What may be missing from a workflow
    that is still being drawn is left to `check`.
    """

    def __init__(self, file: TomlFile, types: NodeTypes) -> None:
        self.file = file
        self.nodes: dict[str, Node] = {}
        for name, table in file.tables.items():
            with file.checking(name):
                if len(self.nodes) == MAX_NODES:
                    raise InvalidValue(None, f"a workflow has at most {MAX_NODES} nodes; split it")
                self.nodes[name] = _node(name, table, types)
        self.nodes = {name: self.nodes[name] for name in self._order()}

    def arcs_to(self, node: Node) -> list[Arc]:
        return [
            Arc(source, node.name, port.name)
            for port in node.type.ports
            for source in node.given(port)
            # [exponential] may say marginal = "exponential", and mean the family.
            if source in self.nodes and not (port.or_text and source == node.name)
        ]

    @property
    def arcs(self) -> list[Arc]:
        return [arc for node in self.nodes.values() for arc in self.arcs_to(node)]

    def _order(self) -> list[str]:
        """The file's order, as far as the arcs allow."""
        sorter = TopologicalSorter(dict.fromkeys(self.nodes, ()))
        for arc in (arcs := self.arcs):
            sorter.add(arc.target, arc.source)
        try:
            sorter.prepare()
        except CycleError as error:
            cycle = error.args[1]
            closing = next(arc for arc in arcs if [arc.source, arc.target] == cycle[-2:])
            message = f"is in a cycle, {' → '.join(cycle)}; remove one of these arcs"
            raise self.file.error(closing.target, closing.port, message) from None
        place = {name: index for index, name in enumerate(self.nodes)}
        order: list[str] = []
        ready: list[str] = []
        while sorter.is_active():
            ready = sorted([*ready, *sorter.get_ready()], key=place.__getitem__)
            order.append(ready.pop(0))
            sorter.done(order[-1])
        return order

    def check(self, node: Node) -> None:
        """Raises InvalidValue unless the node has all that it needs, and of the right kind."""
        for port in node.type.ports:
            self._check_port(node, port)
        if node.type.ports and not self.arcs_to(node):
            keys = " or ".join(port.name for port in node.type.ports)
            raise InvalidValue(None, f"has no input; give it {keys}")
        if node.type.needs_one and node.values.keys().isdisjoint(node.type.needs_one):
            raise InvalidValue(None, f"needs a value for {' or '.join(node.type.needs_one)}")
        texts = {port.name: given for port in node.type.ports for given in node.given(port)}
        for name, parameter in node.type.parameters.items():
            if name in node.values:
                for text in parameter.texts(node.values[name]):
                    texts[name] = text
                    if node.type.name not in ("trace", "model", "filter", "save"):
                        _refuse_path(name, text)
            elif parameter.required:
                raise InvalidValue(None, f"needs a value for {name}; {_lowered(parameter.help)}")
        if node.type.check:
            node.type.check(texts)

    def _check_port(self, node: Node, port: Port) -> None:
        key, given = port.name, node.given(port)
        fitting = [name for name, other in self.nodes.items() if other.type.gives in port.accepts]
        if port.required and not given:
            wanted = _one_of(port.accepts)
            raise InvalidValue(key, f"needs {wanted}; join a node to it as its {key}")
        if len(given) > 1 and not port.many:
            raise InvalidValue(key, f"{key} takes one node; make a node for each")
        joined = [arc.source for arc in self.arcs_to(node) if arc.port == key]
        for source in given:
            if source in joined:
                if reason := mismatch(self.nodes[source], node, (port,)):
                    raise InvalidValue(key, f"{reason} as its {key}; name another node")
                if joined.count(source) > 1 and not port.flag:
                    raise InvalidValue(key, f"{key} has {source} twice; remove one")
            elif port.or_text and not source.lower().endswith(".xml"):
                _refuse_path(key, Parameter(key).texts(source)[0])
            else:
                advice = remedy(source, fitting) if fitting else "add one"
                raise InvalidValue(key, f"there is no node {source!r}; {advice}")


def _lowered(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:].rstrip(".") if sentence else "give one"
