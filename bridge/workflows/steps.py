"""From a workflow to command lines. The runner and the shell script both start from these.

Commands run in the folder `nodes` of the output folder, and name every file relative to it. So
what they print and record does not depend on where, or by which route, they ran.
"""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from bridge.errors import BridgeError, WorkflowError
from bridge.traces import is_model_file
from bridge.workflows.parameters import InvalidValue, remedy
from bridge.workflows.tools import filled_in
from bridge.workflows.workflow import Node, Workflow

NODES = "nodes"


@dataclass(frozen=True)
class Command:
    """The arguments of `arrival-bridge`, or if `outside`, a program and its arguments."""

    arguments: tuple[str, ...]
    stdout: str | None = None
    outside: bool = False


@dataclass(frozen=True)
class Step:
    """One node's work.

    reads   each input's name as the commands see it, and the file that it is
    writes  the files and folders that the commands make in `nodes`
    saves   an input or an output, and the name that its copy gets in the output folder
    """

    name: str
    needs: tuple[str, ...]
    reads: Mapping[str, Path]
    commands: tuple[Command, ...] = ()
    writes: tuple[str, ...] = ()
    saves: tuple[str, str] | None = None

    @property
    def outputs(self) -> list[str]:
        """Relative to the output folder."""
        return [*(f"{NODES}/{name}" for name in self.writes), *(self.saves or ())[1:]]


@dataclass(frozen=True)
class _Product:
    """What travels along an arc: a file, and for a trace the flags with which to read it."""

    name: str
    path: Path
    reading: Mapping[str, list[str]] = field(default_factory=dict)

    @property
    def flags(self) -> list[str]:
        return [word for words in self.reading.values() for word in words]


class Plan:
    """The steps of the nodes that can run, and the faults of those that cannot.

    inputs  files that replace those of the input nodes with these names
    root    if given, no file outside this folder is read or written
    """

    def __init__(
        self,
        workflow: Workflow,
        folder: Path,
        inputs: Mapping[str, Path] | None = None,
        root: Path | None = None,
    ) -> None:
        self.workflow, self.folder = workflow, folder.absolute()
        self._inputs, self._root = inputs or {}, root
        self.steps: dict[str, Step] = {}
        self.faults: dict[str, InvalidValue] = {}
        self.files: dict[str, tuple[str, Path]] = {}  # by input node: its name in commands, path
        self._products: dict[str, _Product] = {}
        for node in workflow.nodes.values():
            if node.name in self._inputs:
                node = replace(node, values={**node.values, "file": str(self._inputs[node.name])})
            try:
                workflow.check(node)
                if all(arc.source in self.steps for arc in workflow.arcs_to(node)):
                    self.steps[node.name] = self._step(node)
            except InvalidValue as fault:
                self.faults[node.name] = fault
        self._check_outputs()

    def checked(self) -> "Plan":
        """Refuses a workflow with any fault, and gives the place of each."""
        file = self.workflow.file
        if not self.workflow.nodes:
            raise WorkflowError(f'{file.path}: has no nodes; start with [trace] and type = "trace"')
        faults = sorted(self.faults.items(), key=lambda item: file.line(item[0], item[1].key))
        if faults:
            errors = (file.error(name, fault.key, str(fault)) for name, fault in faults)
            raise WorkflowError("\n".join(map(str, errors)))
        return self

    def _inside_root(self, path: Path) -> bool:
        return self._root is None or Path(os.path.realpath(path)).is_relative_to(self._root)

    def _check_outputs(self) -> None:
        taken = {Path(os.path.realpath(path)): "an input" for _, path in self.files.values()}
        taken[Path(os.path.realpath(self.workflow.file.path))] = "the workflow"
        for step in self.steps.values():
            for output in step.outputs:
                path = Path(os.path.realpath(self.folder / output))
                clash = [o for o in taken if o.is_relative_to(path) or path.is_relative_to(o)]
                if clash or not self._inside_root(path):
                    what = taken[clash[0]] if clash else "a file outside the working folder"
                    message = f"{output} would overwrite {what}; choose another name or folder"
                    self.faults[step.name] = InvalidValue("file", message)
                    break
                taken[path] = f"the output of {step.name}"

    def _step(self, node: Node) -> Step:
        needs = tuple(dict.fromkeys(arc.source for arc in self.workflow.arcs_to(node)))
        reads = {self._products[name].name: self._products[name].path for name in needs}
        step = Step(node.name, needs, reads)
        if node.type.name in ("trace", "model", "filter"):
            return self._reading_step(node, step)
        if node.type.name == "save":
            return self._saving_step(node, step)
        step = self._tool_step(node, step) if node.type.program else self._command_step(node, step)
        reading = {}
        if node.type.name == "sample":  # what the reader would otherwise have to guess
            kind = "times" if node.values.get("times") else "gaps"
            reading = {"kind": [f"--kind={kind}"], "unit": ["--unit=s"]}
        main = step.writes[0]
        self._products[node.name] = _Product(main, self.folder / NODES / main, reading)
        return step

    def _input_file(self, node: Node) -> _Product:
        given = str(node.values["file"])
        path = self._inputs.get(node.name, self.workflow.file.path.parent / given).absolute()
        if not self._inside_root(path):
            raise InvalidValue("file", f"{given} is outside the working folder; copy it there")
        if not os.path.isfile(path):
            raise InvalidValue("file", f"there is no file {given}; check its name and folder")
        with suppress(BridgeError):  # the node's own run will explain a damaged file
            if is_model_file(path) != (node.type.gives == "model"):
                other = "trace" if node.type.gives == "model" else "model"
                raise InvalidValue("file", f"{given} is no {node.type.gives}; try a {other} node")
        # A fit records its trace's name, and a library calls a model by its file's stem.
        name = f"{node.name}.xml" if node.type.gives == "model" else f"{node.name}/{path.name}"
        self.files[node.name] = name, path
        return _Product(name, path)

    def _reading_step(self, node: Node, step: Step) -> Step:
        """Describes the input, which also shows that it can be read."""
        product = self._products[step.needs[0]] if step.needs else self._input_file(node)
        reading = dict(product.reading)
        for key, value in node.values.items():
            if key in node.type.parameters and key != "file":
                parameter = node.type.parameters[key]
                if reading.get(key) and not parameter.repeated:
                    raise InvalidValue(key, f"{key} is already set for this trace; set it once")
                reading[key] = reading.get(key, []) + parameter.arguments(value)
        product = self._products[node.name] = replace(product, reading=reading)
        printed = f"{node.name}.txt"
        command = Command(("stats", product.name, *product.flags), printed)
        reads = {product.name: product.path}
        return replace(step, reads=reads, commands=(command,), writes=(printed,))

    def _command_step(self, node: Node, step: Step) -> Step:
        words, flags = [node.type.name], []
        joined = {(arc.port, arc.source) for arc in self.workflow.arcs_to(node)}
        for port in node.type.ports:
            for given in node.given(port):
                product = self._products[given] if (port.name, given) in joined else None
                name = product.name if product else given
                words.append(f"--{port.name.replace('_', '-')}={name}" if port.flag else name)
                flags += product.flags if product else []
        for key, parameter in node.type.parameters.items():
            if key in node.values and key not in ("report", "format"):
                flags += parameter.arguments(node.values[key])
        writes = [f"{node.name}.{'json' if node.values.get('json') else 'txt'}"]
        printed = writes[0]
        if node.type.suffix is not None:
            chosen = node.values.get("format")
            writes.insert(0, node.name + (f".{chosen}" if chosen else node.type.suffix))
            flags.append(f"--output={writes[0]}")
        if node.values.get("report"):
            writes.append(f"{node.name}.html")
            flags.append(f"--report={writes[-1]}")
        return replace(step, commands=(Command((*words, *flags), printed),), writes=tuple(writes))

    def _tool_step(self, node: Node, step: Step) -> Step:
        """The tool gets plain gaps, and what it writes is checked by describing it."""
        trace, *models = (self._products[node.given(port)[0]] for port in node.type.ports)
        gaps, model, printed = (f"{node.name}.{end}" for end in ("gaps.txt", "xml", "txt"))
        values = {"trace": gaps, "model": model}
        values |= {port.name: m.name for port, m in zip(node.type.ports[1:], models, strict=True)}
        for key, parameter in node.type.parameters.items():
            values[key] = parameter.texts(node.values.get(key, parameter.default))[0]
        program = tuple(filled_in(word, values) for word in node.type.program)
        prints_model = not any("{model}" in word for word in node.type.program)
        commands = (
            Command(("convert", trace.name, *trace.flags, f"--output={gaps}")),
            Command(program, model if prints_model else None, outside=True),
            Command(("stats", model), printed),
        )
        return replace(step, commands=commands, writes=(model, printed, gaps))

    def _saving_step(self, node: Node, step: Step) -> Step:
        file = PurePosixPath(str(node.values["file"]))
        if file.is_absolute() or file.parts[:1] in ((), (NODES,)) or ".." in file.parts:
            raise InvalidValue(
                "file", f"file must lie in the output folder, and not in {NODES}; give a plain name"
            )
        source = self.workflow.nodes[step.needs[0]]
        product = self._products[source.name]
        if source.type.name == "sample" and file.suffix.lower() != ".npy":
            return replace(step, saves=(product.name, str(file)))
        if source.type.gives == "trace":
            gaps = node.name + (".npy" if file.suffix.lower() == ".npy" else ".txt")
            command = Command(("convert", product.name, *product.flags, f"--output={gaps}"))
            return replace(step, commands=(command,), writes=(gaps,), saves=(gaps, str(file)))
        offered = {product.name: product.path}
        offered |= {name: self.folder / NODES / name for name in self.steps[source.name].writes}
        name = _with_suffix(list(offered), file, source.name)
        return replace(step, reads={name: offered[name]}, saves=(name, str(file)))


def _with_suffix(names: Sequence[str], file: PurePosixPath, node: str) -> str:
    """The suffix picks among a node's files, so that no report is saved under a model's name."""
    by_suffix = {PurePosixPath(name).suffix: name for name in names}
    if not file.suffix:
        return names[0]
    if file.suffix.lower() not in by_suffix:
        advice = "choose from " + ", ".join(suffix or "no suffix" for suffix in by_suffix)
        raise InvalidValue("file", f"{node} makes no {file.suffix} file; {advice}")
    return by_suffix[file.suffix.lower()]


def replaced_inputs(workflow: Workflow, given: Sequence[str]) -> dict[str, Path]:
    """What `--input TRACE` and `--input NODE=FILE` ask for."""
    nodes = workflow.nodes.values()
    inputs = [node.name for node in nodes if not node.type.ports]
    traces = [node.name for node in nodes if node.type.name == "trace"]
    chosen: dict[str, Path] = {}
    for text in given:
        name, equals, file = text.partition("=")
        if not inputs:
            raise WorkflowError(
                f"{workflow.file.path}: reads no file; add a trace node for --input"
            )
        if not equals or os.path.exists(text):
            if len(traces) != 1:
                raise WorkflowError(
                    f"--input {text}: the workflow reads {len(traces)} traces; "
                    f"write NODE={text}, and {remedy('', inputs)}"
                )
            name, file = traces[0], text
        if name not in inputs:
            raise WorkflowError(f"--input {text}: no input is {name!r}; {remedy(name, inputs)}")
        if name in chosen:
            raise WorkflowError(f"--input is given twice for {name}; run the workflow for each")
        if not os.path.isfile(file):
            raise WorkflowError(f"--input {file}: there is no such file; check its name")
        chosen[name] = Path(file)
    return chosen
