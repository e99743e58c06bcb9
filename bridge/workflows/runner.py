"""Runs a plan's steps, several at a time, each as soon as those that it needs are done."""

import shutil
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from bridge.errors import BridgeError, WorkflowError
from bridge.files import whole_file
from bridge.progress import Progress
from bridge.workflows.execution import Cancellation, StepFailed, execute_here
from bridge.workflows.records import Records, files_under, fingerprint
from bridge.workflows.steps import NODES, Plan, Step

State = Literal["waiting", "running", "done", "unchanged", "failed", "skipped", "cancelled"]
Execute = Callable[[Step, Path, Progress, Cancellation], list[str]]


@dataclass(frozen=True)
class Status:
    """`message` is the stage of a running node, or why it failed or was skipped."""

    state: State = "waiting"
    message: str = ""
    fraction: float = 0.0
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)

    @property
    def succeeded(self) -> bool:
        return self.state in ("done", "unchanged")

    @property
    def ended(self) -> bool:
        return self.state not in ("waiting", "running")

    @property
    def warnings(self) -> list[str]:
        return [n.removeprefix("warning: ") for n in self.notes if n.startswith("warning: ")]


def recorded_statuses(plan: Plan) -> dict[str, Status]:
    """Without running anything: which steps a run would leave unchanged."""
    records, statuses = Records(plan.folder), dict.fromkeys(plan.steps, Status())
    for name, step in plan.steps.items():
        ready = all(statuses[needed].succeeded for needed in step.needs)
        if ready and (notes := records.notes_if_current(step)) is not None:
            statuses[name] = Status("unchanged", fraction=1.0, notes=notes)
    return statuses


def _copy(source: Path, target: Path) -> None:
    """A file or a folder. Each file is replaced whole."""
    for name, file in files_under(target.name, source):
        (target.parent / name).parent.mkdir(parents=True, exist_ok=True)
        with file.open("rb") as original, whole_file(target.parent / name) as copy:
            shutil.copyfileobj(original, copy)


class Run:
    """`statuses` may be read, and `cancel` called, from another thread while `finish` works."""

    def __init__(
        self,
        plan: Plan,
        jobs: int,
        execute: Execute = execute_here,
        on_change: Callable[[str, Status], None] = lambda name, status: None,
    ) -> None:
        self.plan, self._jobs, self._execute, self._on_change = plan, jobs, execute, on_change
        self.statuses = dict.fromkeys(plan.steps, Status())
        self._cancellation, self._records = Cancellation(), Records(plan.folder)

    @property
    def fraction(self) -> float:
        parts = [1.0 if status.ended else status.fraction for status in self.statuses.values()]
        return sum(parts) / len(parts)

    def cancel(self) -> None:
        self._cancellation.request()

    def _set(self, name: str, status: Status) -> None:
        self.statuses[name] = status
        self._on_change(name, status)

    def _produce(self, step: Step) -> list[str]:
        """Earlier outputs are replaced only once all the step's commands have succeeded."""

        def progress(stage: str, done: float) -> None:
            self._set(step.name, Status("running", stage, done))

        progress("", 0.0)
        inputs, nodes = fingerprint(step), self.plan.folder / NODES
        with tempfile.TemporaryDirectory(prefix=".running-", dir=nodes) as scratch:
            notes = self._execute(step, Path(scratch), progress, self._cancellation)
            for output in step.writes:
                for name, file in list(files_under(output, Path(scratch, output))):
                    (nodes / name).parent.mkdir(parents=True, exist_ok=True)
                    file.replace(nodes / name)
        if step.saves:
            name, target = step.saves
            _copy(step.reads.get(name, nodes / name), self.plan.folder / target)
        self._records.keep(step, inputs, notes)
        return notes

    def _outcome(self, step: Step) -> Status:
        if self._cancellation.requested:
            return Status("cancelled")
        for needed in step.needs:
            if not self.statuses[needed].succeeded:
                return Status("skipped", f"it needs {needed}")
        if (notes := self._records.notes_if_current(step)) is not None:
            return Status("unchanged", fraction=1.0, notes=notes)
        start = time.monotonic()
        try:
            notes = self._produce(step)
        except (StepFailed, BridgeError, OSError) as error:
            if self._cancellation.requested:
                return Status("cancelled")
            return Status("failed", str(error), seconds=time.monotonic() - start)
        return Status("done", fraction=1.0, seconds=time.monotonic() - start, notes=notes)

    def finish(self) -> dict[str, Status]:
        try:
            (self.plan.folder / NODES).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise WorkflowError(
                f"{self.plan.folder}: cannot be written ({error.strerror}); choose another folder"
            ) from error
        waiting = dict(self.plan.steps)
        running: dict[Future[Status], str] = {}
        with ThreadPoolExecutor(self._jobs) as pool:
            try:
                while waiting or running:
                    for name, step in list(waiting.items()):
                        if all(self.statuses[needed].ended for needed in step.needs):
                            running[pool.submit(self._outcome, waiting.pop(name))] = name
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        self._set(running.pop(future), future.result())
            except BaseException:
                self.cancel()
                raise
        return self.statuses
