"""The processes that a server's owner writes in Python, for `serve --models FILE.py`."""

import os
import runpy
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.errors import ModelError, ServerError
from bridge.expressions import Transform
from bridge.files import PathLike
from bridge.models import Model

Function = Callable[["np.random.Generator"], Iterable[ArrayLike]]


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
    """What `function(rng)` yields, numbers or arrays of them, as a stream."""

    def __init__(
        self,
        function: Function,
        transform: Transform | None,
        seed: int,
        stream: int,
        antithetic: bool,
    ) -> None:
        if antithetic:
            raise ModelError("a Python function has no antithetic stream; offer a model instead")
        self._function = function
        self._transform = transform
        self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))
        self._items: Iterator[ArrayLike] | None = None
        self._left: Floats = np.empty(0)

    def fill(self, out: Floats) -> int:
        try:
            filled = self._draw(out)
        except (Exception, SystemExit) as error:
            code = getattr(self._function, "__code__", None)
            place = code.co_filename if code else "the server's --models file"
            raise ModelError(
                f"{_described(error, place)}; the function must take `rng` and yield numbers"
            ) from error
        if self._transform and filled:
            out[:filled] = self._transform(out[:filled], engine="native")
        return filled

    def _draw(self, out: Floats) -> int:
        if self._items is None:
            self._items = iter(self._function(self._rng))
        filled = self._pour(out)
        if filled == len(out):
            return filled
        for item in self._items:
            if isinstance(item, float):
                out[filled] = item
                filled += 1
            else:
                self._left = np.asarray(item).astype(float, casting="same_kind").ravel()
                filled += self._pour(out[filled:])
            if filled == len(out):
                break
        return filled

    def _pour(self, out: Floats) -> int:
        part, self._left = self._left[: len(out)], self._left[len(out) :]
        out[: len(part)] = part
        return len(part)
