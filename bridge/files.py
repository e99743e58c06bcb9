"""Output that is written whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from bridge.errors import BridgeError

PathLike = str | os.PathLike[str]


@contextmanager
def _scratch_in(folder: Path, target: PathLike) -> Iterator[Path]:
    """A temporary folder on the target's file system, so that a rename is atomic."""
    try:
        with tempfile.TemporaryDirectory(prefix=".arrival-bridge-", dir=folder) as scratch:
            yield Path(scratch)
    except OSError as error:
        raise BridgeError(
            f"{target}: cannot be written ({error.strerror or error}); choose another place"
        ) from error


@contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only if the block ends without an error."""
    if Path(path).is_char_device() or Path(path).is_fifo():
        with open(path, "wb") as device:
            yield device
        return
    target = Path(os.path.realpath(path))
    with _scratch_in(target.parent, path) as scratch:
        draft = scratch / "draft"
        with draft.open("wb") as file:
            yield file
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def whole_folder(path: PathLike) -> Iterator[Path]:
    """An empty folder whose files move into `path` only if the block ends without an error.

    Other files in `path` stay. The folder and its parents are made if need be.
    """
    target = Path(os.path.realpath(path))
    nearest = next(folder for folder in (target, *target.parents) if folder.exists())
    with _scratch_in(nearest, path) as scratch:
        yield scratch
        for draft in sorted(entry for entry in scratch.rglob("*") if not entry.is_dir()):
            final = target / draft.relative_to(scratch)
            final.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(final)
