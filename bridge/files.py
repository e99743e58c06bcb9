"""Output that is written whole or not at all."""

import errno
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
def _writing(target: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault of the place
    except OSError as error:
        raise BridgeError(
            f"{target}: cannot be written ({error.strerror or error}); choose another place"
        ) from error


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """A temporary folder on the target's file system, so that a rename is atomic."""
    with tempfile.TemporaryDirectory(prefix=".arrival-bridge-", dir=folder) as scratch:
        yield Path(scratch)


def _is_stream(path: Path) -> bool:
    """/dev/stdout counts even where it leads to a file, which the shell may be appending to."""
    standard = path in (Path("/dev/stdout"), Path("/dev/stderr")) or path.parent == Path("/dev/fd")
    return standard or path.is_char_device() or path.is_fifo()


@contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only if the block ends without an error."""
    with _writing(path):
        if _is_stream(Path(path)):
            with open(path, "ab") as device:
                yield device
            return
        target = Path(os.path.realpath(path))
        _refuse_folder(target)
        with _scratch_in(target.parent) as scratch:
            draft = scratch / "draft"
            with draft.open("wb") as file:
                yield file
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)


def _refuse_folder(target: Path) -> None:
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, f"{target.name} is a directory")


@contextmanager
def whole_folder(path: PathLike) -> Iterator[Path]:
    """An empty folder whose files move into `path` only if the block ends without an error.

    Other files in `path` stay. The folder and its parents are made if need be.
    """
    with _writing(path):
        target = Path(os.path.realpath(path))
        nearest = next(folder for folder in (target, *target.parents) if folder.exists())
        with _scratch_in(nearest) as scratch:
            yield scratch
            drafts = sorted(entry for entry in scratch.rglob("*") if not entry.is_dir())
            finals = [target / draft.relative_to(scratch) for draft in drafts]
            for final in finals:  # whatever can fail comes before the first file moves
                _refuse_folder(final)
                final.parent.mkdir(parents=True, exist_ok=True)
            for draft, final in zip(drafts, finals, strict=True):
                draft.replace(final)
