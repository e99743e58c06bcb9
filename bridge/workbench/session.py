"""All that the page shows. It is also kept in the working folder, so it outlives the server."""

import json
import threading
from typing import Any

from bridge.errors import BridgeError
from bridge.workbench.canvas import Canvas
from bridge.workbench.folder import WorkingFolder
from bridge.workbench.main_job import MainJob
from bridge.workflows.node_types import NodeTypes

STATE_FILE = ".workbench.json"


class Session:
    """Hold `lock` while reading or changing it: each request has a thread of its own."""

    def __init__(self, folder: WorkingFolder, types: NodeTypes) -> None:
        self.folder, self.types, self.lock = folder, types, threading.RLock()
        path = folder.path(STATE_FILE)
        try:
            saved: dict[str, Any] = json.loads(path.read_bytes()) if path.exists() else {}
            self.screen: str = saved.get("screen", "fit")
            self.job = MainJob(folder, types, saved.get("job", {}))
            self.canvas = Canvas(folder, types, saved.get("canvas", {}))
        except (OSError, ValueError, AttributeError) as error:
            raise BridgeError(f"{path}: cannot be read ({error}); move it away") from error

    @property
    def busy(self) -> bool:
        return self.job.busy or self.canvas.run.busy

    def save(self) -> None:
        state = {"screen": self.screen, "job": self.job.to_save(), "canvas": self.canvas.to_save()}
        self.folder.write(STATE_FILE, json.dumps(state, indent=1).encode())

    def receive(self, name: str) -> None:
        """A dropped workflow opens on the canvas. On the first screen, any other file is read."""
        if name.endswith(".toml"):
            self.canvas.open(name)
            self.screen = "canvas"
        elif self.screen == "fit":
            self.job.open(name)
        else:
            self.canvas.revision += 1

    def close(self) -> None:
        self.job.cancel()
        self.canvas.run.cancel()
