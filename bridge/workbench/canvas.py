"""The workflows that are open on the canvas, and their unsaved edits."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from bridge.errors import BridgeError, WorkflowError
from bridge.workbench.background import BackgroundRun
from bridge.workbench.editing import Edit
from bridge.workbench.folder import RESULTS, WorkingFolder
from bridge.workflows.node_types import NodeTypes
from bridge.workflows.steps import Plan
from bridge.workflows.toml_file import TomlFile, read_text
from bridge.workflows.workflow import Workflow

MAX_UNDO = 100


class Canvas:
    """`drafts` holds, by file name, the edited `text` and the `base` that was on disk before.

    `revision` counts the changes after which the form has to be drawn afresh.
    """

    def __init__(self, folder: WorkingFolder, types: NodeTypes, saved: dict[str, Any]) -> None:
        self.folder, self.types = folder, types
        self.drafts: dict[str, dict[str, Any]] = saved.get("drafts", {})
        self.file: str = saved.get("file") or self._unused_name("workflow")
        self.selected: str | None = saved.get("selected")
        self.revision = 0
        self.run = BackgroundRun()
        self._undo: list[str] = []

    def to_save(self) -> dict[str, Any]:
        return {"drafts": self.drafts, "file": self.file, "selected": self.selected}

    def _unused_name(self, stem: str) -> str:
        names = (f"{stem}.toml" if number == 1 else f"{stem}-{number}.toml" for number in count(1))
        return next(n for n in names if n not in self.drafts and not self.folder.path(n).exists())

    def _on_disk(self, name: str) -> str | None:
        path = self.folder.path(name)
        return read_text(path) if path.exists() else None

    @property
    def text(self) -> str:
        draft = self.drafts.get(self.file)
        return draft["text"] if draft else self._on_disk(self.file) or ""

    @property
    def unsaved(self) -> bool:
        return self.file in self.drafts

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    def files(self) -> list[str]:
        found = (name for name in self.folder.files() if name.endswith(".toml"))
        return sorted({*found, *self.drafts, self.file})

    def _parsed(self, name: str, text: str | None) -> Workflow:
        return Workflow(TomlFile(self.folder.path(name), text), self.types)

    def plan(self) -> Plan:
        results = self.folder.path(Path(RESULTS, Path(self.file).stem))
        return Plan(self._parsed(self.file, self.text), results, root=self.folder.root)

    def _show(self, name: str) -> None:
        self.file, self.selected, self._undo = name, None, []
        self.revision += 1

    def open(self, name: str) -> None:
        if name not in self.drafts:
            self._parsed(name, None)
        self._show(name)

    def new(self, text: str = "", stem: str = "workflow") -> None:
        self._show(self._unused_name(stem))
        self._keep(text)

    def _keep(self, text: str) -> None:
        base = self.drafts[self.file]["base"] if self.unsaved else self._on_disk(self.file)
        self.drafts[self.file] = {"text": text, "base": base}
        if text == (base or ""):
            del self.drafts[self.file]

    @contextmanager
    def editing(self, redraw_form: bool = True) -> Iterator[Edit]:
        """The edit is kept only if its result can be opened again."""
        before = self.text
        try:
            edit = Edit(self._parsed(self.file, before))
            yield edit
            self._parsed(self.file, edit.text)
        except BridgeError:
            self.revision += 1
            raise
        if edit.text != before:
            self._undo = [*self._undo[1 - MAX_UNDO :], before]
            self._keep(edit.text)
            self.revision += redraw_form

    def undo(self) -> None:
        if self._undo:
            self._keep(self._undo.pop())
            self.revision += 1

    def save(self, name: str) -> None:
        """Beside the open file, so that the names of its inputs stay right."""
        name = name.strip().removesuffix(".toml")
        if "/" in name or name[:1] in ("", ".") or not name.isprintable():
            raise WorkflowError(f"{name!r} is not a plain file name; leave out any folder")
        target, text = str(Path(self.file).with_name(f"{name}.toml")), self.text
        if target != self.file and (target in self.drafts or self.folder.path(target).exists()):
            raise WorkflowError(f"{target} exists; choose another name")
        if target in self.drafts and self._on_disk(target) not in (
            None,
            self.drafts[target]["base"],
        ):
            raise WorkflowError(f"{target} was changed elsewhere; save under another name")
        self.folder.write(target, text.encode())
        self.drafts.pop(self.file, None)
        self.file = target
