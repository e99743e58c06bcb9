"""Runs one step's commands as child processes, so that a crash or a cancel costs only that step."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bridge.progress import INTERVAL_VARIABLE, Progress, parse_log_line
from bridge.traces import is_model_file
from bridge.workflows.steps import Command, Step

MAX_NOTES = 200


class StepFailed(Exception):
    """The message says why."""


class Cancellation:
    """Ends the work under way, from any thread, and keeps more from starting."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stoppers: list[Callable[[], object]] = []
        self.requested = False

    def request(self) -> None:
        with self._lock:
            self.requested = True
            for stop in self._stoppers:
                stop()

    @contextmanager
    def stopping_by(self, stop: Callable[[], object]) -> Iterator[None]:
        with self._lock:
            self._stoppers.append(stop)
            if self.requested:
                stop()
        try:
            yield
        finally:
            with self._lock:
                self._stoppers.remove(stop)


def _end_group(process: subprocess.Popen[str]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def _cause(command: Command, code: int, notes: list[str]) -> str:
    if code == 2 and notes and not command.outside:
        return notes[-1]
    program = Path(command.arguments[0]).name
    ending = f"was ended by signal {-code}" if code < 0 else f"ended with code {code}"
    return f"{program} {ending}" + (f": {notes[-1]}" if notes else "")


def _run(command: Command, folder: Path, progress: Progress, cancel: Cancellation) -> list[str]:
    # -P: a file in the folder must not be taken for a Python module.
    ours = () if command.outside else (sys.executable, "-P", "-m", "bridge")
    notes: list[str] = []
    with (
        open(folder / command.stdout if command.stdout else os.devnull, "wb") as stdout,
        subprocess.Popen(
            [*ours, *command.arguments],
            cwd=folder,
            env=os.environ | {INTERVAL_VARIABLE: "0.2"},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            errors="replace",
            start_new_session=True,
        ) as process,
        cancel.stopping_by(lambda: _end_group(process)),
    ):
        for line in filter(None, map(str.rstrip, process.stderr or ())):
            if reached := parse_log_line(line):
                progress(*reached)
            else:
                notes = [*notes[1 - MAX_NOTES :], line]
        code = process.wait()
    if code:
        raise StepFailed(_cause(command, code, notes))
    return notes


def execute(step: Step, folder: Path, progress: Progress, cancel: Cancellation) -> list[str]:
    """Runs the step in a folder that holds its inputs. Returns what it said on stderr."""
    notes = []
    for command in step.commands:
        notes += _run(command, folder, progress, cancel)
        model = folder / step.writes[0]
        if command.outside and not (
            model.is_file() and model.stat().st_size and is_model_file(model)
        ):
            program = Path(command.arguments[0]).name
            raise StepFailed(f"{program} wrote no XML to {model.name}; check its command")
    return notes


def execute_here(step: Step, folder: Path, progress: Progress, cancel: Cancellation) -> list[str]:
    for name, path in step.reads.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).symlink_to(path)
    return execute(step, folder, progress, cancel)
