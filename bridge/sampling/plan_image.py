"""A model's plan as one block of bytes, for the kernel that is built into a simulator's adapter.

The block begins with the `ab_model`, and holds all that it points to. Each pointer holds an offset
within the block. The places of those pointers come last, then their count, in 8 bytes each.
native/client/planned.cc turns the offsets into addresses.
"""

import hashlib
import struct
from functools import cache

import numpy as np

from bridge._native.kernel import ffi
from bridge.models import Model
from bridge.resources import source_folder
from bridge.sampling.plans import Plan, plan_of

_POINTER = struct.Struct("P")
_CACHE_LINE = 64


@cache
def kernel_digest() -> str:
    """Identifies the kernel's sources. A plan's layout holds only for the same digest."""
    sources = sorted((source_folder("native") / "kernel").glob("*.[ch]"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def image_of(model: Model) -> bytes:
    image = _Image()
    image.add_plan(plan_of(model))
    places = image.pointer_places
    return bytes(image.data) + np.array([*places, len(places)], np.uint64).tobytes()


class _Image:
    def __init__(self) -> None:
        self.data = bytearray()
        self.pointer_places: list[int] = []
        self._plan_places: dict[int, int] = {}  # by id, since plans may share a child

    def add_plan(self, plan: Plan) -> int:
        """Returns the plan's offset."""
        if id(plan) not in self._plan_places:
            pointed = {
                name: value
                for name, value in plan.items()
                if isinstance(value, np.ndarray | str | list)
            }
            scalars = {name: value for name, value in plan.items() if name not in pointed}
            place = self._append(ffi.buffer(ffi.new("ab_model *", scalars))[:])
            self._plan_places[id(plan)] = place
            for name, value in pointed.items():
                self._point(place + ffi.offsetof("ab_model", name), self._add_value(value))
        return self._plan_places[id(plan)]

    def _add_value(self, value: np.ndarray | str | list[Plan]) -> int:
        if isinstance(value, np.ndarray):
            return self._append(value.tobytes())
        if isinstance(value, str):
            return self._append(value.encode() + b"\0")
        place = self._append(bytes(_POINTER.size * len(value)))
        for index, child in enumerate(value):
            self._point(place + index * _POINTER.size, self.add_plan(child))
        return place

    def _append(self, content: bytes) -> int:
        place = len(self.data)
        self.data += content + bytes(-len(content) % _CACHE_LINE)
        return place

    def _point(self, place: int, target: int) -> None:
        _POINTER.pack_into(self.data, place, target)
        self.pointer_places.append(place)
