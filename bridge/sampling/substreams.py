"""The random numbers of a stream, from numpy's own SFC64. docs/architecture.md defines them."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np

from bridge.arrays import Floats

LANES, BLOCK = 8, 128
_WORD = 2**64


class Purpose(IntEnum):
    CHOICE = 0
    HOLDING = 1
    INNOVATION = 2
    START_NORMAL = 3
    START_CHOICE = 4
    SIZE_CHOICE = 5
    SIZE_INNOVATION = 6
    SPARE = 7


def _mix(x: int) -> int:
    x %= _WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % _WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB % _WORD
    return x ^ x >> 31


def child_seed(seed: int, layer: int, index: int) -> int:
    """The seed of child number `index` of a model with this `layer_of`."""
    return _mix(seed + ((layer << 32) + index + 1) * 0xD1342543DE82EF95)


def words(raw: Any) -> Any:
    return raw


def uniforms(raw: Any) -> Floats:
    return ((raw >> np.uint64(12)) + 0.5) * 2.0**-52


def exponentials(raw: Any) -> Floats:
    return -np.log(uniforms(raw))


def normals(raw: Any) -> Floats:
    """Box-Muller, with the first half of each block as radii and the second as angles."""
    u = uniforms(raw).reshape(-1, 2, BLOCK // 2)
    radius, angle = np.sqrt(-2 * np.log(u[:, 0])), 2 * np.pi * u[:, 1]
    return np.hstack([radius * np.cos(angle), radius * np.sin(angle)]).ravel()


class Substream:
    """The variates of one purpose: `convert` applied to the words of eight lanes in turn."""

    def __init__(self, seed: int, stream: int, purpose: Purpose, convert: Callable[[Any], Any]):
        self._lanes = []
        for key in range(LANES * purpose + 1, LANES * (purpose + 1) + 1):
            a = _mix(seed + key * 0x9E3779B97F4A7C15)
            b = _mix(stream + a)
            lane = np.random.SFC64(0)
            state = np.array([a, b, _mix(b + key), 1], dtype=np.uint64)
            lane.state = lane.state | {"state": {"state": state}}
            self._lanes.append(lane)
        self._convert = convert
        self._unused = self._blocks(1)[:0]  # the first block warms the generators up

    def _blocks(self, count: int) -> Any:
        columns = [lane.random_raw(count * BLOCK // LANES) for lane in self._lanes]
        return self._convert(np.column_stack(columns).ravel())

    def take(self, n: int) -> Any:
        if n > len(self._unused):
            self._unused = np.append(
                self._unused, self._blocks((n - len(self._unused)) // BLOCK + 1)
            )
        taken, self._unused = self._unused[:n], self._unused[n:]
        return taken
