"""The first screen's work: one trace, the part of it that was chosen, and its fit."""

import json
import re
from dataclasses import replace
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
# `fit --json` also simulates queues, which the page does not show.
FEW_ARRIVALS = 100_000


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
        self.run, self.reporting = BackgroundRun(), BackgroundRun()
        self.traffic: Task[Traffic] | None = None
        self.flows: Task[FlowList] | None = None
        if self.file:
            self._read()

    def to_save(self) -> Values:
        return {key: getattr(self, key) for key in ("file", "reading", "flow", "window", "fitting")}

    @property
    def busy(self) -> bool:
        parts = (self.run, self.reporting, self.traffic, self.flows)
        return any(part and part.busy for part in parts)

    def cancel(self) -> None:
        self.run.cancel()
        self.reporting.cancel()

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
        self.cancel()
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

    def tables(self) -> dict[str, Values]:
        """The workflow that the present choices describe."""
        shared = {k: v for k, v in self.fitting.items() if k in ("normalize", "arrivals")}
        compare = {"type": "compare", "trace": "trace", "models": ["model"], "report": True}
        return {
            "trace": {"type": "trace", "file": self.file, **self._filters(), **self.window},
            "model": {"type": "fit", "trace": "trace", **self.fitting},
            "report": compare | shared,
        }

    def _plan(self, node: str) -> Plan:
        """Of this node alone. The page has read the trace, and asks for a report after a fit."""
        tables = self.tables()
        tables["model"] = {"arrivals": FEW_ARRIVALS, **tables["model"], "json": True}
        file = TomlFile(self.folder.root / "fit.toml", tomlkit.dumps(tables))
        plan = Plan(Workflow(file, self.types), self._results, root=self.folder.root)
        plan.steps = {n: replace(step, needs=()) for n, step in plan.steps.items() if n == node}
        return plan

    @property
    def _results(self) -> Path:
        return self.folder.path(Path(RESULTS, "fits", self.name))

    def _start(self, run: BackgroundRun, node: str) -> None:
        plan = self._plan(node)
        for fault in plan.faults.values():
            raise BridgeError(str(fault))
        run.start(plan)

    def fit(self) -> None:
        self.reporting.cancel()
        self._start(self.run, "model")

    def write_report(self) -> None:
        self._start(self.reporting, "report")

    def status(self) -> Status:
        """Of the fit that the present choices describe."""
        return self.run.statuses(self._plan("model")).get("model", Status())

    def report_status(self) -> Status:
        return self.reporting.statuses(self._plan("report")).get("report", Status())

    def output(self, name: str) -> Path:
        return self.folder.path(self._results / NODES / name)

    def summary(self) -> Values:
        """What `fit --json` printed."""
        return json.loads(self.output("model.json").read_bytes())


def changed(values: Values, changes: Values) -> Values:
    """None removes a key."""
    return {key: value for key, value in (values | changes).items() if value is not None}
