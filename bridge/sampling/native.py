"""The C kernel, run on a model's plan."""

from typing import Any

import numpy as np

from bridge._native.kernel import ffi, lib
from bridge.arrays import Floats
from bridge.models import Model
from bridge.sampling.plans import C_TYPES, plan_of


def _aligned(values: Any) -> Any:
    """A copy that starts a cache line, so that no cell of a table lies across two."""
    room = np.empty(values.nbytes + 64, np.uint8)
    copy = room[-room.ctypes.data % 64 :][: values.nbytes].view(values.dtype)
    copy[:] = values.ravel()
    return copy


def _struct(model: Model) -> Any:
    """The plan as an `ab_model *`. The model keeps it, and the arrays that it points into."""
    if "struct" not in model.cache:
        fields = {
            name: ffi.from_buffer(f"{C_TYPES[value.dtype]}[]", _aligned(value))
            if isinstance(value, np.ndarray)
            else value
            for name, value in plan_of(model).items()
        }
        # If two threads get here at once, the first one's struct may already be in use.
        model.cache.setdefault("struct", (ffi.new("ab_model *", fields), fields))
    return model.cache["struct"][0]


def model_address(model: Model) -> int:
    """A `const ab_model *` for other extensions, valid as long as the model lives."""
    return int(ffi.cast("uintptr_t", _struct(model)))


def vector_path() -> str:
    """The instructions that a new stream would use: "scalar", "avx2" or "avx512"."""
    return ffi.string(lib.ab_vector_path()).decode()


class KernelSampler:
    __slots__ = ("_handle", "_model")

    def __init__(self, model: Model, handle: Any) -> None:
        if handle == ffi.NULL:
            raise MemoryError
        self._model, self._handle = model, ffi.gc(handle, lib.ab_close)

    @classmethod
    def open(cls, model: Model, seed: int, stream: int, antithetic: bool) -> "KernelSampler":
        opener = lib.ab_open_antithetic if antithetic else lib.ab_open
        return cls(model, opener(_struct(model), seed, stream))

    def fill(self, out: Floats) -> None:
        lib.ab_fill(self._handle, ffi.from_buffer("double[]", out), len(out))

    def clone(self) -> "KernelSampler":
        return KernelSampler(self._model, lib.ab_clone(self._handle))
