"""A stream of samples: a function of (model, seed, stream) alone."""

import operator
import threading
from functools import partial
from typing import Any, Protocol, Self

import numpy as np

from bridge.arrays import Floats
from bridge.errors import BridgeError, ModelError
from bridge.expressions import Transform
from bridge.models import Model, SizeTransformed, Transformed, checks
from bridge.models.sizes import NO_SIZES
from bridge.sampling.equivalents import has_mirror_image

_NOTHING = np.empty((2, 0))
_MAX_AHEAD, _SKIPPED_AT_A_TIME = 512, 1 << 14


class Sampler(Protocol):
    def fill(self, out: Floats, sizes: Floats | None = None) -> None: ...

    def clone(self) -> Self: ...


def _open(
    engine: str, model: Model, seed: int, stream: int, antithetic: bool, start: float
) -> Sampler:
    if engine == "native":
        from bridge.sampling.native import KernelSampler

        return KernelSampler.open(model, seed, stream, antithetic, start)
    if engine == "python":
        from bridge.sampling.reference import ReferenceSampler

        return ReferenceSampler(model, seed, stream, antithetic, start)
    raise BridgeError(f"engine is {engine!r}; it must be 'native' or 'python'")


def unsigned(name: str, value: Any, bits: int = 64) -> int:
    if isinstance(value, float) and value.is_integer() and value < 2**53:
        value = int(value)
    if not hasattr(value, "__index__") or not 0 <= operator.index(value) < 2**bits:
        raise BridgeError(f"{name} is {value!r}; it must be a whole number from 0 to 2^{bits} - 1")
    return operator.index(value)


def _check_room(out: Floats) -> None:
    flat = isinstance(out, np.ndarray) and out.dtype == np.float64 and out.ndim == 1
    if not (flat and out.flags.c_contiguous and out.flags.behaved):
        raise BridgeError("fill needs a flat, contiguous and writeable array of float64")


def _transforms_sizes(model: Model) -> bool:
    """All other sizes were checked when their model was made."""
    if "transforms sizes" not in model.cache:
        model.cache["transforms sizes"] = any(isinstance(m, SizeTransformed) for m in model.walk())
    return model.cache["transforms sizes"]


class Stream:
    """Samples in order, one at a time or in blocks of any size. It starts stationary.

    `start` is the time on the model's clock, if it has one, at which the stream begins.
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
        start: float = 0.0,
        size_transform: str | Transform | None = None,
    ) -> None:
        if not isinstance(model, Model):
            raise ModelError(
                f"a {type(model).__name__} is not a model; for a file, see bridge.load"
            )
        self.model = Transformed(model, transform) if transform else model
        if size_transform:
            self.model = SizeTransformed(self.model, size_transform)
        if antithetic and not has_mirror_image(model):
            raise ModelError(
                f"this {type(model).__name__} model has no antithetic stream, since its gaps do "
                "not rise with its random numbers; use common random numbers instead"
            )
        seed, stream = unsigned("seed", seed), unsigned("stream", stream)
        start = checks.number("start", start)
        self._sampler = _open(engine, self.model, seed, stream, antithetic, start)
        self._origin: dict[str, Any] = {
            "seed": seed,
            "stream": stream,
            "engine": engine,
            "antithetic": antithetic,
        } | ({"start": start} if start else {})
        # What `next` has made ahead: a row of gaps, and a row of sizes.
        self._position, self._ahead, self._lock = 0, _NOTHING, threading.Lock()

    @property
    def position(self) -> int:
        """How many samples have been taken."""
        return self._position

    def _available(self, wanted: int) -> int:
        length = self.model.length
        return wanted if length is None else min(wanted, length - self._position)

    @property
    def start(self) -> float:
        """The time on the model's clock at which the stream began."""
        return self._origin.get("start", 0.0)

    def _fill(self, out: Floats, sizes: Floats | None) -> int:
        with self._lock:
            count = self._available(len(out))
            ready = min(count, self._ahead.shape[1])
            if ready:
                out[:ready] = self._ahead[0, :ready]
                if sizes is not None:
                    sizes[:ready] = self._ahead[1, :ready]
                self._ahead = self._ahead[:, ready:]
            if count > ready:
                self._sampler.fill(out[ready:count], None if sizes is None else sizes[ready:count])
            self._position += count
        return count

    def fill(self, out: Floats) -> int:
        """Writes the next samples into a float64 array; returns how many, fewer only at the end."""
        _check_room(out)
        return self._fill(out, None)

    def fill_sized(self, gaps: Floats, sizes: Floats) -> int:
        """As `fill`, with the size of the arrival that ends each gap."""
        if not self.model.has_sizes:
            raise ModelError(NO_SIZES)
        _check_room(gaps)
        _check_room(sizes)
        if len(gaps) != len(sizes) or np.may_share_memory(gaps, sizes):
            raise BridgeError("fill_sized needs two separate arrays of one length")
        made = self._fill(gaps, sizes)
        if _transforms_sizes(self.model):
            wrong = sizes[:made][~((sizes[:made] >= 0) & (sizes[:made] < np.inf))]
            if len(wrong):
                raise ModelError(
                    f"a size transform gave the size {wrong[0]:g}; a size must be finite and not "
                    "negative, so bound it, as in max($ARRIVAL - 42, 0.0)"
                )
        return made

    def _room(self, n: int) -> Floats:
        count = self._available(unsigned("n", n, 60))
        try:
            return np.empty(count)
        except (MemoryError, ValueError):
            raise BridgeError(
                f"{count:,} samples do not fit in memory; take them in blocks"
            ) from None

    def take(self, n: int) -> Floats:
        """The next n samples; fewer only at the end of a trace that is replayed once."""
        out = self._room(n)
        made = self._fill(out, None)
        return out if made == len(out) else out[:made]

    def take_sized(self, n: int) -> tuple[Floats, Floats]:
        """The next n gaps, and their sizes. `take` and `next` pass over the sizes of their gaps."""
        gaps = self._room(n)
        sizes = self._room(len(gaps))
        made = self.fill_sized(gaps, sizes)
        return gaps[:made], sizes[:made]

    def skip(self, n: int) -> None:
        """Passes over n samples, in the time that it takes to make them."""
        left = unsigned("n", n)
        scratch = np.empty(min(left, _SKIPPED_AT_A_TIME))
        while made := self.fill(scratch[: min(left, len(scratch))]):
            left -= made

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> float:
        with self._lock:
            if not self._ahead.size:
                block = np.empty((2, self._available(min(self._position + 8, _MAX_AHEAD))))
                if not block.size:
                    raise StopIteration
                self._sampler.fill(block[0], block[1] if self.model.has_sizes else None)
                self._ahead = block
            value, self._ahead = self._ahead.item(0), self._ahead[:, 1:]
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
