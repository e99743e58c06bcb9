"""A stream of samples: a function of (model, seed, stream) alone."""

import operator
import threading
from functools import partial
from typing import Any, Protocol, Self

import numpy as np

from bridge.arrays import Floats
from bridge.errors import BridgeError, ModelError
from bridge.expressions import Transform
from bridge.models import Model, Transformed
from bridge.sampling.equivalents import has_mirror_image

_NOTHING = np.empty(0)
_MOST_AHEAD, _SKIPPED_AT_A_TIME = 512, 1 << 14


class Sampler(Protocol):
    def fill(self, out: Floats) -> None: ...

    def clone(self) -> Self: ...


def _open(engine: str, model: Model, seed: int, stream: int, antithetic: bool) -> Sampler:
    if engine == "native":
        from bridge.sampling.native import KernelSampler

        return KernelSampler.open(model, seed, stream, antithetic)
    if engine == "python":
        from bridge.sampling.reference import ReferenceSampler

        return ReferenceSampler(model, seed, stream, antithetic)
    raise BridgeError(f"engine is {engine!r}; it must be 'native' or 'python'")


def _unsigned(name: str, value: Any, bits: int = 64) -> int:
    if isinstance(value, float) and value.is_integer() and value < 2**53:
        value = int(value)
    if not hasattr(value, "__index__") or not 0 <= operator.index(value) < 2**bits:
        raise BridgeError(f"{name} is {value!r}; it must be a whole number from 0 to 2^{bits} - 1")
    return operator.index(value)


class Stream:
    """Samples in order, one at a time or in blocks of any size. It starts stationary.

    An antithetic stream is the mirror image of the plain one with the same seed and stream.
    The kernel releases the GIL, so give each thread a stream; threads that share one take turns.
    """

    __slots__ = ("_ahead", "_lock", "_origin", "_position", "_sampler", "model")

    def __init__(
        self,
        model: Model,
        seed: int = 0,
        stream: int = 0,
        *,
        engine: str = "native",
        transform: str | Transform | None = None,
        antithetic: bool = False,
    ) -> None:
        if not isinstance(model, Model):
            raise ModelError(
                f"a {type(model).__name__} is not a model; for a file, see bridge.load"
            )
        self.model = Transformed(model, transform) if transform else model
        if antithetic and not has_mirror_image(model):
            raise ModelError(
                f"this {type(model).__name__} model has no antithetic stream, since its gaps do "
                "not rise with its random numbers; use common random numbers instead"
            )
        seed, stream = _unsigned("seed", seed), _unsigned("stream", stream)
        self._sampler = _open(engine, self.model, seed, stream, antithetic)
        self._origin: dict[str, Any] = {
            "seed": seed,
            "stream": stream,
            "engine": engine,
            "antithetic": antithetic,
        }
        self._position, self._ahead, self._lock = 0, _NOTHING, threading.Lock()

    @property
    def position(self) -> int:
        """How many samples have been taken."""
        return self._position

    def _available(self, wanted: int) -> int:
        length = self.model.length
        return wanted if length is None else min(wanted, length - self._position)

    def fill(self, out: Floats) -> int:
        """Writes the next samples into a float64 array; returns how many, fewer only at the end."""
        flat = isinstance(out, np.ndarray) and out.dtype == np.float64 and out.ndim == 1
        if not (flat and out.flags.c_contiguous and out.flags.behaved):
            raise BridgeError("fill needs a flat, contiguous and writeable array of float64")
        with self._lock:
            count = self._available(len(out))
            ready = min(count, len(self._ahead))
            if ready:
                out[:ready], self._ahead = self._ahead[:ready], self._ahead[ready:]
            if count > ready:
                self._sampler.fill(out[ready:count])
            self._position += count
        return count

    def take(self, n: int) -> Floats:
        """The next n samples; fewer only at the end of a trace that is replayed once."""
        count = self._available(_unsigned("n", n, 60))
        try:
            out = np.empty(count)
        except (MemoryError, ValueError):
            raise BridgeError(
                f"{count:,} samples do not fit in memory; take them in blocks"
            ) from None
        made = self.fill(out)
        return out if made == count else out[:made]

    def skip(self, n: int) -> None:
        """Passes over n samples, in the time that it takes to make them."""
        left = _unsigned("n", n)
        scratch = np.empty(min(left, _SKIPPED_AT_A_TIME))
        while made := self.fill(scratch[: min(left, len(scratch))]):
            left -= made

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> float:
        with self._lock:
            if not len(self._ahead):
                block = np.empty(self._available(min(self._position + 8, _MOST_AHEAD)))
                if not len(block):
                    raise StopIteration
                self._sampler.fill(block)
                self._ahead = block
            value, self._ahead = self._ahead.item(0), self._ahead[1:]
            self._position += 1
        return value

    def clone(self) -> "Stream":
        """An independent copy that goes on with the same samples."""
        twin = Stream.__new__(Stream)
        twin._lock = threading.Lock()
        twin.restore(self)
        return twin

    def restore(self, clone: "Stream") -> None:
        """Goes back, or on, to where a clone stands. The clone does not move."""
        if not isinstance(clone, Stream):
            raise BridgeError(f"restore needs a stream's clone(), not a {type(clone).__name__}")
        with clone._lock:
            state = (
                clone.model,
                clone._origin,
                clone._sampler.clone(),
                clone._position,
                clone._ahead,
            )
        with self._lock:
            self.model, self._origin, self._sampler, self._position, self._ahead = state

    def __copy__(self) -> "Stream":
        return self.clone()

    def __deepcopy__(self, _: object) -> "Stream":
        return self.clone()

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the origin and the position; loading it skips to there."""
        return partial(Stream, **self._origin), (self.model,), self._position

    def __setstate__(self, position: int) -> None:
        self.skip(position)

    def __repr__(self) -> str:
        origin = ", ".join(f"{name}={value!r}" for name, value in self._origin.items())
        return f"<Stream of {type(self.model).__name__}, {origin}, at {self._position}>"
