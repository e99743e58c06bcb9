"""From a file or an array to a trace."""

import gzip
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.trace import Trace


def _content(path: Any) -> bytes:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except OSError as error:
        raise TraceError(f"{path}: cannot be read ({error.strerror}); check the path") from error


def is_model_file(path: Any) -> bool:
    """Whether the file holds XML, as a model does and no trace does."""
    return str(path) != "-" and _content(path).lstrip().startswith(b"<")


def read_values(source: Any, column: str | int | None = None) -> Floats:
    """Numbers of any sign, as they stand."""
    if not isinstance(source, str | os.PathLike):
        return np.asarray(source, dtype=np.float64)
    try:
        return np.array(_content(source).split(), dtype=np.float64)
    except ValueError as error:
        raise TraceError(f"{source}: {error}; give one number a line") from error


def read_trace(source: Any, **options: Any) -> Trace:
    """The gaps of a file or an array."""
    if isinstance(source, Trace):
        return source
    name = str(source) if isinstance(source, str | os.PathLike) else "<array>"
    gaps = read_values(source)
    if not len(gaps) or not np.all(np.isfinite(gaps) & (gaps >= 0)):
        raise TraceError(f"{name}: needs gaps that are finite and not negative")
    return Trace(gaps, None, name, f"{len(gaps):,} gaps")
