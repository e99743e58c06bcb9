"""The first screen's work: one trace, the part of it that was chosen, and its fit."""

import json
import re
from pathlib import Path
from typing import Any

import tomlkit

from bridge.errors import BridgeError
from bridge.traces import is_model_file
from bridge.workbench.background import BackgroundRun
from bridge.workbench.folder import RESULTS, WorkingFolder
from bridge.workbench.reading import FlowList, Task, Traffic
from bridge.workflows.node_types import NodeTypes
from bridge.workflows.runner import Status
from bridge.workflows.steps import NODES, Plan
from bridge.workflows.toml_file import TomlFile
from bridge.workflows.workflow import Workflow

Values = dict[str, Any]


class MainJob:
    """`reading`, `flow` and `window` together are the trace node's parameters, but for the key
    `by`, which says how flows are listed. `fitting` are the fit node's.

    `revision` counts the changes after which the forms are drawn afresh.
    """

    def __init__(self, folder: WorkingFolder, types: NodeTypes, saved: Values) -> None:
        self.folder, self.types = folder, types
        self.file: str | None = saved.get("file")
        self.reading: Values = saved.get("reading", {})
        self.flow: Values = saved.get("flow", {})
        self.window: Values = saved.get("window", {})
        self.fitting: Values = saved.get("fitting", {})
        self.revision = 0
        self.run = BackgroundRun()
        self.traffic: Task[Traffic] | None = None
        self.flows: Task[FlowList] | None = None
        if self.file:
            self._read()

    def to_save(self) -> Values:
        return {key: getattr(self, key) for key in ("file", "reading", "flow", "window", "fitting")}

    @property
    def busy(self) -> bool:
        return any(part and part.busy for part in (self.run, self.traffic, self.flows))

    def _filters(self) -> Values:
        """A flow's keywords include those with which the flows were listed."""
        return self.flow or changed(self.reading, {"by": None})

    def _read(self, list_flows: bool = True) -> None:
        file, reading, filters = self.file or "", dict(self.reading), self._filters()
        self.traffic = Task(lambda: Traffic.read(self.folder.path(file), filters))
        if list_flows:
            self.flows = Task(lambda: FlowList.read(self.folder.path(file), reading))

    def open(self, name: str) -> None:
        if is_model_file(self.folder.path(name)):
            raise BridgeError(f"{name}: is a model; load it on the canvas, or drop a trace")
        self.run.cancel()
        self.file, self.reading = name, {}
        self.change_reading({})
        self.revision += 1

    def change_reading(self, changes: Values) -> None:
        self.reading = changed(self.reading, changes)
        self.flow, self.window = {}, {}
        self._read()

    def choose_flow(self, filters: Values) -> None:
        self.flow, self.window = filters, {}
        self._read(list_flows=False)

    def choose_window(self, start: float | None, end: float | None) -> None:
        """In seconds after the first arrival. A bound outside the trace is no bound."""
        traffic = self.traffic and self.traffic.result
        if traffic:
            start = start if start and start > 0 else None
            end = end if end is not None and end <= traffic.duration else None
            if traffic.count(start, end) < 2:
                raise BridgeError("that window holds fewer than two arrivals; choose a wider one")
            self.window = changed({}, {"start": start, "end": end})

    @property
    def name(self) -> str:
        return re.sub(r"[^\w.-]+", "-", Path(self.file or "").name.partition(".")[0]) or "trace"

    def workflow_text(self, **more: Any) -> str:
        trace = {"type": "trace", "file": self.file, **self._filters(), **self.window}
        model = {"type": "fit", "trace": "trace", **self.fitting, **more}
        return tomlkit.dumps({"trace": trace, "model": model})

    def plan(self) -> Plan:
        file = TomlFile(self.folder.root / "fit.toml", self.workflow_text(json=True))
        results = self.folder.path(Path(RESULTS, "fits", self.name))
        return Plan(Workflow(file, self.types), results, root=self.folder.root)

    def fit(self) -> None:
        plan = self.plan()
        for fault in plan.faults.values():
            raise BridgeError(str(fault))
        self.run.start(plan)

    def status(self) -> Status:
        """Of the fit that the present choices describe; until it starts, of the reading."""
        statuses = self.run.statuses(self.plan()) if self.file else {}
        trace, model = statuses.get("trace", Status()), statuses.get("model", Status())
        if trace.state == "running":
            return Status("running", "reading the trace")
        return trace if trace.state == "failed" else model

    def output(self, suffix: str) -> Path:
        return self.folder.path(self.plan().folder / NODES / f"model{suffix}")

    def summary(self) -> Values:
        """What `fit --json` printed."""
        return json.loads(self.output(".json").read_bytes())


def changed(values: Values, changes: Values) -> Values:
    """None removes a key."""
    return {key: value for key, value in (values | changes).items() if value is not None}
