"""The working folder. Every name that comes from the page is resolved here."""

import filecmp
import os
import shutil
import tempfile
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import IO

from bridge.errors import BridgeError
from bridge.files import whole_file

UPLOADS, RESULTS = "uploads", "results"
MAX_LISTED = 2000
MAX_DEPTH = 3


def size_text(size: float) -> str:
    for unit in ("bytes", "KiB", "MiB"):
        if size < 1024:
            return f"{size:.4g} {unit}"
        size /= 1024
    return f"{size:.4g} GiB"


class WorkingFolder:
    def __init__(self, path: Path, max_upload: int) -> None:
        self.root, self.max_upload = Path(os.path.realpath(path)), max_upload

    def path(self, name: str | Path) -> Path:
        """Refuses a name that leads outside, also by way of a symbolic link."""
        real = None if "\0" in str(name) else Path(os.path.realpath(self.root / name))
        if real is None or not real.is_relative_to(self.root):
            raise BridgeError(f"{name}: is outside the working folder; copy it there")
        return Path(os.path.normpath(self.root / name)) if ".." not in Path(name).parts else real

    def name_of(self, path: Path) -> str:
        return str(path.relative_to(self.root))

    def shortened(self, message: str) -> str:
        return message.replace(f"{self.root}{os.sep}", "")

    def _walk(self) -> Iterator[str]:
        for top, folders, files in os.walk(self.root):
            here = Path(top).relative_to(self.root)
            deeper = folders if len(here.parts) < MAX_DEPTH else []
            folders[:] = sorted(f for f in deeper if f[0] != "." and f != "nodes")
            for file in sorted(files):
                inside = Path(os.path.realpath(Path(top, file))).is_relative_to(self.root)
                if file[0] != "." and file.isprintable() and inside:
                    yield str(here / file)

    def files(self) -> list[str]:
        return list(islice(self._walk(), MAX_LISTED))

    def write(self, name: str | Path, content: bytes) -> None:
        path = self.path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as file:
            file.write(content)

    def receive(self, name: str, content: IO[bytes]) -> str:
        """Stores an upload, and returns its name. It never replaces a file with other content."""
        if "/" in name or name[:1] in ("", ".") or not name.isprintable():
            raise BridgeError(f"{name!r} is not a plain file name; rename the file")
        uploads = self.path(UPLOADS)
        uploads.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".upload-", dir=uploads) as scratch:
            draft = Path(scratch, "draft")
            with draft.open("wb") as file:
                shutil.copyfileobj(content, file, 1 << 20)
            stem, dot, suffixes = name.partition(".")
            for number in count(1):
                path = uploads / (name if number == 1 else f"{stem}-{number}{dot}{suffixes}")
                if not os.path.lexists(path):
                    draft.rename(path)
                if not draft.exists() or (
                    not path.is_symlink() and filecmp.cmp(draft, path, False)
                ):
                    break
        return self.name_of(path)
