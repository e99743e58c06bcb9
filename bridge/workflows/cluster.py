"""Runs steps on a Dask cluster. Files travel with the step, so the workers need no shared disk."""

import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import bridge
from bridge.fitting.batch.workers import dask_client
from bridge.progress import Progress
from bridge.workflows.execution import Cancellation, StepFailed, execute, execute_here
from bridge.workflows.records import files_under
from bridge.workflows.steps import Step

Files = dict[str, tuple[bytes, int]]  # by relative name: the content and the mode


def _packed(paths: Iterable[tuple[str, Path]]) -> Files:
    return {
        name: (file.read_bytes(), file.stat().st_mode)
        for top, path in paths
        for name, file in files_under(top, path)
    }


def _unpack(files: Mapping[str, tuple[bytes, int]], folder: Path) -> None:
    for name, (content, mode) in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(mode & 0o777)


def _on_worker(step: Step, inputs: Files, version: str) -> tuple[list[str], Files] | str:
    """The notes and the outputs, or the cause of a failure."""
    if version != bridge.__version__:
        return f"the worker has arrival-bridge {bridge.__version__}; install {version} there"
    with tempfile.TemporaryDirectory(prefix="arrival-bridge-") as scratch:
        folder = Path(scratch)
        _unpack(inputs, folder)
        try:
            notes = execute(step, folder, lambda stage, done: None, Cancellation())
        except StepFailed as failure:
            return str(failure)
        return notes, _packed((name, folder / name) for name in step.writes)


class Cluster:
    """Outside tools and the compiler run here, since the tools and the library belong here."""

    def __init__(self, address: str) -> None:
        self._client = dask_client(address)
        self.capacity = max(2, sum(self._client.nthreads().values()))
        # Scattered data would be lost with its worker; data in the graph is not.
        warnings.filterwarnings("ignore", "Sending large graph")

    def execute(
        self, step: Step, folder: Path, progress: Progress, cancel: Cancellation
    ) -> list[str]:
        if all(c.arguments[0] == "export" for c in step.commands) or any(
            command.outside for command in step.commands
        ):
            return execute_here(step, folder, progress, cancel)
        inputs = _packed(step.reads.items())
        try:
            future = self._client.submit(_on_worker, step, inputs, bridge.__version__, pure=False)
            with cancel.stopping_by(future.cancel):
                outcome = future.result()
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            raise StepFailed(f"its worker failed ({cause}); run the workflow again") from error
        if isinstance(outcome, str):
            raise StepFailed(outcome)
        _unpack(outcome[1], folder)
        return outcome[0]

    def close(self) -> None:
        self._client.close()
