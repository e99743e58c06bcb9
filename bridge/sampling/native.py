"""The C kernel, run on a model's plan."""

from typing import Any

import numpy as np

from bridge._native.kernel import ffi, lib
from bridge.arrays import Floats
from bridge.models import Model
from bridge.sampling.plans import C_TYPES, Plan, plan_of


def _aligned(values: Any) -> Any:
    """A copy that starts a cache line, so that no cell of a table lies across two."""
    room = np.empty(values.nbytes + 64, np.uint8)
    copy = room[-room.ctypes.data % 64 :][: values.nbytes].view(values.dtype)
    copy[:] = values.ravel()
    return copy


def _laid_out(plan: Plan, kept: dict[int, Any]) -> Any:
    """The plan as an `ab_model *`. `kept` gets all that it points into, once for each plan."""
    if id(plan) not in kept:
        fields = dict(plan)
        for name, value in plan.items():
            if isinstance(value, np.ndarray):
                fields[name] = ffi.from_buffer(f"{C_TYPES[value.dtype]}[]", _aligned(value))
            elif isinstance(value, str):
                fields[name] = ffi.new("char[]", value.encode())
            elif isinstance(value, list):
                fields[name] = ffi.new("ab_model *[]", [_laid_out(each, kept) for each in value])
        kept[id(plan)] = ffi.new("ab_model *", fields), fields
    return kept[id(plan)][0]


def _struct(model: Model) -> Any:
    if "struct" not in model.cache:
        kept: dict[int, Any] = {}
        # If two threads get here at once, the first one's struct may already be in use.
        model.cache.setdefault("struct", (_laid_out(plan_of(model), kept), kept))
    return model.cache["struct"][0]


def model_address(model: Model) -> int:
    """A `const ab_model *` for other extensions, valid as long as the model lives."""
    return int(ffi.cast("uintptr_t", _struct(model)))


def vector_path() -> str:
    """The instructions that a new stream would use: "scalar", "neon", "avx2" or "avx512"."""
    return ffi.string(lib.ab_vector_path()).decode()


class KernelSampler:
    __slots__ = ("_handle", "_model")

    def __init__(self, model: Model, handle: Any) -> None:
        if handle == ffi.NULL:
            raise MemoryError
        self._model, self._handle = model, ffi.gc(handle, lib.ab_close)

    @classmethod
    def open(
        cls, model: Model, seed: int, stream: int, antithetic: bool, start: float = 0.0
    ) -> "KernelSampler":
        if antithetic:
            return cls(model, lib.ab_open_antithetic(_struct(model), seed, stream))
        return cls(model, lib.ab_open_at(_struct(model), seed, stream, start))

    def fill(self, out: Floats, sizes: Floats | None = None) -> None:
        room = ffi.NULL if sizes is None else ffi.from_buffer("double[]", sizes)
        lib.ab_fill_sized(self._handle, ffi.from_buffer("double[]", out), room, len(out))

    def clone(self) -> "KernelSampler":
        return KernelSampler(self._model, lib.ab_clone(self._handle))
