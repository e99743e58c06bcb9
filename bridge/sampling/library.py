"""Reads an exported library through its C ABI, as any other program would."""

import ctypes
import os
from pathlib import Path

import numpy as np

from bridge.arrays import Floats
from bridge.errors import BridgeError
from bridge.files import PathLike
from bridge.sampling.arrivals import Arrivals
from bridge.sampling.export import LIBRARY

_POINTER, _WORD, _SIZE = ctypes.c_void_p, ctypes.c_uint64, ctypes.c_size_t
_SIGNATURES = {
    "ab_model_find": (_POINTER, [ctypes.c_char_p]),
    "ab_model_name": (ctypes.c_char_p, [_SIZE]),
    "ab_model_length": (_WORD, [_POINTER]),
    "ab_open": (_POINTER, [_POINTER, _WORD, _WORD]),
    "ab_fill": (None, [_POINTER, _POINTER, _SIZE]),
    "ab_close": (None, [_POINTER]),
}
# A library from the first release lacks these.
_LATER_SIGNATURES = {
    "ab_model_has_sizes": (ctypes.c_int, [_POINTER]),
    "ab_open_at": (_POINTER, [_POINTER, _WORD, _WORD, ctypes.c_double]),
    "ab_fill_sized": (None, [_POINTER, _POINTER, _POINTER, _SIZE]),
}


class Library:
    """`path` is the library, or the folder that `export` wrote."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path, LIBRARY) if Path(path).is_dir() else Path(path)
        try:
            self._c = ctypes.CDLL(str(self.path.absolute()))
            self._knows_sizes = hasattr(self._c, "ab_fill_sized")
            later = _LATER_SIGNATURES if self._knows_sizes else {}
            for name, signature in (_SIGNATURES | later).items():
                function = getattr(self._c, name)
                function.restype, function.argtypes = signature
        except (OSError, AttributeError) as error:
            cause = str(error).rpartition(": ")[2]
            raise BridgeError(
                f"{self.path}: not an exported library ({cause}); make one with `export`"
            ) from None

    def names(self) -> list[str]:
        found: list[str] = []
        while name := self._c.ab_model_name(len(found)):
            found.append(os.fsdecode(name))
        return found

    def sample(self, name: str, n: int, seed: int = 0, stream: int = 0) -> Floats:
        return self.arrivals(name, n, seed, stream).gaps

    def arrivals(
        self, name: str, n: int, seed: int = 0, stream: int = 0, start: float = 0.0
    ) -> Arrivals:
        model = self._c.ab_model_find(os.fsencode(name))
        if not model:
            raise BridgeError(
                f"{self.path}: has no model {name!r}, only {', '.join(self.names())}; "
                "a model is named by its file's stem"
            )
        gaps, sizes = np.empty(min(n, self._c.ab_model_length(model))), None
        if self._knows_sizes:
            handle = self._c.ab_open_at(model, seed, stream, start)
        else:
            handle = self._c.ab_open(model, seed, stream)
        if not handle:
            raise BridgeError(f"{self.path}: cannot open a stream of {name!r} at {start:g} s")
        if self._knows_sizes and self._c.ab_model_has_sizes(model):
            sizes = np.empty(len(gaps))
            self._c.ab_fill_sized(handle, gaps.ctypes.data, sizes.ctypes.data, len(gaps))
        else:
            self._c.ab_fill(handle, gaps.ctypes.data, len(gaps))
        self._c.ab_close(handle)
        return Arrivals(gaps, sizes)
