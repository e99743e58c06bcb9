"""A workflow's run in a thread of its own, so that the page stays responsive."""

import threading

from bridge.errors import BridgeError
from bridge.fitting.batch.workers import local_cores
from bridge.workflows.runner import Run, Status, recorded_statuses
from bridge.workflows.steps import Plan


class BackgroundRun:
    """One run at a time. It remembers the last one, for the sake of its failures."""

    def __init__(self) -> None:
        self._run: Run | None = None
        self._thread = threading.Thread()

    @property
    def busy(self) -> bool:
        return self._thread.is_alive()

    @property
    def fraction(self) -> float:
        return self._run.fraction if self._run else 0.0

    def start(self, plan: Plan) -> None:
        if self.busy:
            raise BridgeError("a run is under way; wait for it, or cancel it")
        self._run = Run(plan, local_cores())
        self._thread = threading.Thread(target=self._finish, args=(self._run,), daemon=True)
        self._thread.start()

    @staticmethod
    def _finish(run: Run) -> None:
        try:
            run.finish()
        except BridgeError as error:
            run.statuses = dict.fromkeys(run.statuses, Status("failed", str(error)))

    def cancel(self) -> None:
        if self._run and self.busy:
            self._run.cancel()
            self._thread.join(10)

    def statuses(self, plan: Plan) -> dict[str, Status]:
        """The last run speaks for the steps that have not been edited since; the records of
        earlier runs speak for the others."""
        run, busy = self._run, self.busy
        same: dict[str, Status] = {}
        if run and run.plan.folder == plan.folder:
            for name, step in plan.steps.items():
                if run.plan.steps.get(name) == step and all(n in same for n in step.needs):
                    same[name] = run.statuses[name]
        if busy:
            return dict.fromkeys(plan.steps, Status()) | same
        recorded = recorded_statuses(plan)
        return recorded | {n: s for n, s in same.items() if s.succeeded == recorded[n].succeeded}
