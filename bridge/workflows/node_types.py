"""The types of node. Most are a command, and take their parameters from its flags."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from bridge.errors import FitError
from bridge.workflows.parameters import InvalidValue, Parameter

Product = Literal["trace", "model", "result"]
Describe = Callable[[str], Sequence[Parameter]]


@dataclass(frozen=True)
class Port:
    """A key whose value names the node, or nodes, that an arc comes from.

    flag     whether the command takes it as a flag, and not as an argument
    or_text  whether a value that names no node is passed on as it is, as a family's name is
    """

    name: str
    accepts: tuple[Product, ...]
    help: str = ""
    required: bool = True
    many: bool = False
    flag: bool = False
    or_text: bool = False


@dataclass(frozen=True)
class NodeType:
    """`suffix` is that of the file which `--output` names: "" for a folder, None for no file.

    `gives` is None where no arc may leave. `program` is the command line of an outside tool.
    `needs_one` are parameters of which at least one has to be given. `check` gets the text of each
    key, and raises InvalidValue for those that do not go together.
    """

    name: str
    help: str
    gives: Product | None
    ports: tuple[Port, ...] = ()
    suffix: str | None = None
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    program: tuple[str, ...] = ()
    needs_one: tuple[str, ...] = ()
    check: Callable[[Mapping[str, str]], None] | None = None

    @property
    def role(self) -> str:
        """ProFiDo's three classes of node."""
        if not self.ports:
            return "input"
        return "output" if self.name in ("save", "export", "plot") else "job"

    def port(self, name: str) -> Port | None:
        return next((port for port in self.ports if port.name == name), None)


NodeTypes = Mapping[str, NodeType]


def _check_fit(texts: Mapping[str, str]) -> None:
    """What `fit` refuses before it reads a trace. Each key is tried alone, to find its line."""
    from bridge.fitting.options import checked_budget, checked_choices, checked_initial
    from bridge.models import Exponential

    family = texts.get("family", "auto")
    checks: dict[str, Callable[[str], object]] = {
        "order": lambda text: checked_choices(family, text, None, 0, None, None),
        "lags": lambda text: checked_choices(family, None, int(text), 0, None, None),
        "seed": lambda text: checked_choices(family, None, None, int(text), None, None),
        "method": lambda text: checked_choices(family, None, None, 0, text, None),
        "marginal": lambda text: checked_choices(family, None, None, 0, None, text),
        "budget": lambda text: checked_budget(float(text)),
        # Any model stands for the one that another node will give.
        "initial": lambda _: checked_initial(Exponential(1.0), family, texts.get("method")),
    }
    for key in filter(texts.__contains__, checks):
        try:
            checks[key](texts[key])
        except FitError as error:
            raise InvalidValue(key, str(error)) from None


TRACE = Port("trace", ("trace",), "The measured arrivals.")
_MODEL = Port("model", ("model",), "The model.")
_MODELS = Port("models", ("model",), "One model or several.", many=True)
_SOURCE = Port("source", ("trace", "model"), "A trace or a model.")
_COMMANDS = (
    NodeType("fit", "Fit a model to a trace.", "model", (TRACE,), ".xml", check=_check_fit),
    NodeType(
        "sample",
        "Draw a trace from a model.",
        "trace",
        (_MODEL,),
        ".csv",
        needs_one=("count", "until"),
    ),
    NodeType(
        "scale",
        "Scale a model to another rate.",
        "model",
        (_MODEL,),
        ".xml",
        needs_one=("rate", "mean", "factor"),
    ),
    NodeType("stats", "Describe a trace or a model.", "result", (_SOURCE,)),
    NodeType("compare", "Set models beside the trace, with a verdict.", "result", (TRACE, _MODELS)),
    NodeType("test", "Test models against the trace's gaps.", "result", (TRACE, _MODELS)),
    NodeType("queue", "Feed a queue or a link.", "result", (_SOURCE,)),
    NodeType("table", "Tabulate the queues of many models.", "result", (TRACE, _MODELS)),
    NodeType(
        "plot",
        "Plot a trace and models together.",
        "result",
        (replace(TRACE, required=False), replace(_MODELS, required=False)),
        ".svg",
    ),
    NodeType("export", "Compile models into a C library.", "result", (_MODELS,), ""),
)
# The workflow decides where files go and what runs where, and a fit node gives one model.
_NOT_FOR_NODES = {"output", "scheduler", "jobs", "by", "top", "endpoint", "values"}
_REPORT = Parameter("report", "switch", "Also write an HTML page with plots.")


def _names_a_file(parameter: Parameter) -> bool:
    return any(word in parameter.metavar for word in ("FILE", "PATH", "DIR", "MODEL"))


def _reads_a_model(parameter: Parameter) -> bool:
    return "MODEL" in parameter.metavar or parameter.metavar in ("FILE|FAMILY", "SHAPE")


def _choices() -> dict[tuple[str, str], tuple[str, ...]]:
    """By command and flag: the values that are kept in a table of the library."""
    from bridge.fitting.families import FAMILIES
    from bridge.report.plots import PLOTS

    methods = dict.fromkeys(method for family in FAMILIES.values() for method in family.methods)
    return {
        ("fit", "family"): tuple(FAMILIES),
        ("fit", "method"): tuple(methods),
        ("plot", "show"): tuple(PLOTS),
    }


def _with_flags(node_type: NodeType, flags: Sequence[Parameter]) -> NodeType:
    """A flag that reads a model becomes a port. Other flags that name files are left out."""
    parameters, ports = {}, list(node_type.ports)
    for flag in flags:
        if flag.name == _REPORT.name:
            parameters[flag.name] = _REPORT
        elif flag.name in _NOT_FOR_NODES:
            continue
        elif _reads_a_model(flag):
            or_text = flag.metavar not in ("MODEL", "FILE")
            ports.append(
                Port(flag.name, ("model",), flag.help, False, flag.repeated, True, or_text)
            )
        elif not _names_a_file(flag):
            choices = _choices().get((node_type.name, flag.name), flag.choices)
            parameters[flag.name] = replace(flag, choices=choices)
    return replace(node_type, parameters=parameters, ports=tuple(ports))


def built_in_types(describe: Describe, reading: Sequence[Parameter]) -> dict[str, NodeType]:
    """`describe` gives a command's own flags, and `reading` are the flags for reading a trace."""

    def file(help: str) -> dict[str, Parameter]:
        return {"file": Parameter("file", "text", help, required=True)}

    options = {flag.name: flag for flag in reading}
    beside = file("The file, relative to the workflow.")
    anything = Port("source", ("trace", "model", "result"), "What to save.")
    types = [
        NodeType("trace", "Read a trace of any form.", "trace", parameters=beside | options),
        NodeType("model", "Load a model file.", "model", parameters=beside),
        NodeType("filter", "Keep a part of a trace.", "trace", (TRACE,), parameters=options),
        *(_with_flags(node_type, describe(node_type.name)) for node_type in _COMMANDS),
        NodeType(
            "save",
            "Save a result under a name.",
            None,
            (anything,),
            parameters=file("Its name in the output folder."),
        ),
    ]
    return {node_type.name: node_type for node_type in types}
