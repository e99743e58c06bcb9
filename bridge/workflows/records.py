"""What each step last made, and from what, so that a second run redoes only what changed.

Files are known by their content. A node that runs again and gives the same file leaves the nodes
after it alone, and an output that was edited or deleted is made again.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import bridge
from bridge.files import whole_file
from bridge.workflows.steps import NODES, Step


def files_under(name: str, path: Path) -> Iterator[tuple[str, Path]]:
    """A file, or every file of a folder, each with its name continued from `name`."""
    if not path.is_dir():
        yield name, path
    for file in sorted(path.rglob("*")) if path.is_dir() else ():
        if file.is_file():
            yield f"{name}/{file.relative_to(path)}", file


@lru_cache(maxsize=4096)
def _content_digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digests(name: str, path: Path) -> dict[str, str]:
    found = {}
    for inner, file in files_under(name, path):
        status = file.stat()
        version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        found[inner] = _content_digest(file, *version)
    return found


def fingerprint(step: Step) -> str:
    """Of all that the outputs depend on, an outside program and its script included."""
    inputs = dict(step.reads)
    for command in step.commands:
        for word in command.arguments if command.outside else ():
            if os.path.isabs(word) and os.path.isfile(word):
                inputs[word] = Path(word)
    contents = [_digests(name, path) for name, path in inputs.items()]
    facts = [bridge.__version__, [vars(c) for c in step.commands], step.saves, contents]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


class Records:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _path(self, step: Step) -> Path:
        return self._folder / NODES / ".records" / f"{step.name}.json"

    def _outputs(self, step: Step) -> list[dict[str, str]]:
        return [_digests(output, self._folder / output) for output in step.outputs]

    def notes_if_current(self, step: Step) -> list[str] | None:
        """What the step said when it ran; None if it has to run."""
        try:
            record = json.loads(self._path(step).read_bytes())
            current = record["inputs"] == fingerprint(step)
            current = current and record["outputs"] == self._outputs(step)
            return [str(note) for note in record["notes"]] if current else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def keep(self, step: Step, inputs: str, notes: list[str]) -> None:
        record = {"inputs": inputs, "outputs": self._outputs(step), "notes": notes}
        self._path(step).parent.mkdir(exist_ok=True)
        with whole_file(self._path(step)) as file:
            file.write(json.dumps(record, indent=1).encode())
