"""The processes that a server's owner writes in Python, for `serve --models FILE.py`."""

import os
import runpy
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError, ServerError
from bridge.expressions import Transform
from bridge.files import PathLike
from bridge.models import Model
from bridge.server.protocol import SIZE_KINDS

Function = Callable[["np.random.Generator"], Iterable[Any]]


def sized(size_kind: str = "payload") -> Callable[[Function], Function]:
    """Marks a function that yields pairs (gap, size): two numbers, or two arrays of one length.

    `size_kind` says what the sizes count: "frame", "ip", "payload", "seconds" or "number".
    """
    if size_kind not in SIZE_KINDS[1:]:
        kinds = ", ".join(map(repr, SIZE_KINDS[1:]))
        raise ModelError(f'write @sized("payload"), with one of {kinds} in the brackets')

    def mark(function: Function) -> Function:
        function.size_kind = size_kind  # type: ignore[attr-defined]
        return function

    return mark


def size_kind_of(function: Function) -> str | None:
    return getattr(function, "size_kind", None)


def _described(error: BaseException, file: str) -> str:
    """One line, with the last place in the owner's file that the error went through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f":{frame.lineno}" for frame in frames if frame.filename == file]
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return f"{file}{lines[-1] if lines else ''}: {cause}"


def load_processes(path: PathLike) -> dict[str, Model | Function]:
    """Runs the file, and returns its dictionary PROCESSES."""
    file = os.fspath(path)
    if not os.path.isfile(file):
        raise ServerError(f"{file}: there is no such file; give --models a Python file")
    # As for a script, the modules beside the file can be imported.
    sys.path.append(os.path.dirname(os.path.abspath(file)))
    try:
        processes = runpy.run_path(file).get("PROCESSES")
    except Exception as error:
        raise ServerError(f"{_described(error, file)}; mend the file") from error
    if not isinstance(processes, Mapping) or not processes:
        raise ServerError(f'{file}: offers nothing; add PROCESSES = {{"name": function_or_model}}')
    for name, process in processes.items():
        if not isinstance(name, str) or not (isinstance(process, Model) or callable(process)):
            raise ServerError(
                f"{file}: PROCESSES[{name!r}] is a {type(process).__name__}; "
                "each entry must be a name with a model, or with a function of `rng`"
            )
    return dict(processes)


class FunctionStream:
    """What `function(rng)` yields, as a stream. A function has no clock, so `start` is ignored."""

    def __init__(
        self,
        function: Function,
        transform: Transform | None,
        seed: int,
        stream: int,
        antithetic: bool,
        start: float = 0.0,
        size_transform: Transform | None = None,
    ) -> None:
        if antithetic:
            raise ModelError("a Python function has no antithetic stream; offer a model instead")
        self._function = function
        self._transforms = (transform, size_transform)
        self._has_sizes = size_kind_of(function) is not None
        self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))
        self._items: Iterator[Any] | None = None
        self._left: Floats = np.empty((2, 0))  # yielded and not yet used: gaps, and any sizes

    def fill(self, out: Floats) -> int:
        return self._fill(out)

    def fill_sized(self, gaps: Floats, sizes: Floats) -> int:
        if not self._has_sizes:
            raise ModelError("this function has no sizes; mark it with bridge.server.sized")
        return self._fill(gaps, sizes)

    def _fill(self, *rows: Floats) -> int:
        try:
            filled = self._draw(rows)
        except (Exception, SystemExit) as error:
            code = getattr(self._function, "__code__", None)
            place = code.co_filename if code else "the server's --models file"
            items = "pairs (gap, size)" if self._has_sizes else "numbers"
            raise ModelError(
                f"{_described(error, place)}; the function must take `rng` and yield {items}"
            ) from error
        for row, transform in zip(rows, self._transforms, strict=False):
            if transform and filled:
                row[:filled] = transform(row[:filled], engine="native")
        return filled

    def _draw(self, rows: tuple[Floats, ...]) -> int:
        if self._items is None:
            self._items = iter(self._function(self._rng))
        gaps = rows[0]
        filled = self._use_leftover(rows, 0)
        if filled == len(gaps):
            return filled
        for item in self._items:
            if isinstance(item, float) and not self._has_sizes:
                gaps[filled] = item
                filled += 1
            else:
                self._left = self._as_rows(item)
                filled += self._use_leftover(rows, filled)
            if filled == len(gaps):
                break
        return filled

    def _as_rows(self, item: Any) -> Floats:
        if not self._has_sizes:
            return _numbers(item)[None]
        gaps, sizes = map(_numbers, item)
        if len(sizes) != len(gaps):
            raise ValueError(f"it yielded {len(gaps)} gaps with {len(sizes)} sizes")
        return np.array([gaps, sizes])

    def _use_leftover(self, rows: tuple[Floats, ...], filled: int) -> int:
        count = min(len(rows[0]) - filled, self._left.shape[1])
        for row, values in zip(rows, self._left, strict=False):
            row[filled : filled + count] = values[:count]
        self._left = self._left[:, count:]
        return count


def _numbers(item: Any) -> Floats:
    return np.asarray(item).astype(float, casting="same_kind").ravel()
