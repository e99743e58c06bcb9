"""What a reference source is, and where its random numbers come from."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Any

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models import Model
from bridge.sampling.equivalents import layer_of, sampled_as
from bridge.sampling.substreams import Purpose, Substream, child_seed

_AT_A_TIME = 1 << 16
# Gaps, and their sizes if the model has any.
Block = tuple[Floats, Floats | None]


@dataclass(frozen=True)
class Origin:
    """What a source's random numbers derive from, and the clock's time at which it starts."""

    seed: int
    stream: int
    antithetic: bool
    time: float
    layer: int = 0

    def of(self, purpose: Purpose, convert: Any) -> Substream:
        return Substream(self.seed, self.stream, purpose, convert)

    def child(self, index: int) -> "Origin":
        """The origin of a model inside this one, with random numbers of its own. A wrapped model,
        which keeps those that it would have alone, gets this origin itself."""
        return replace(self, seed=child_seed(self.seed, self.layer, index))

    def at(self, time: float) -> "Origin":
        return replace(self, time=time)


class Source(ABC):
    @abstractmethod
    def draw(self, n: int) -> Block:
        """The next n ≥ 1 arrivals."""

    def take(self, n: int) -> Floats:
        """Their gaps alone."""
        return self.draw(n)[0]


class GapSource(Source):
    """A source without sizes."""

    @abstractmethod
    def take(self, n: int) -> Floats: ...

    def draw(self, n: int) -> Block:
        return self.take(n), None


@singledispatch
def source(model: Model, origin: Origin) -> Source:
    raise ModelError(f"a {type(model).__name__} model has no reference sampler")


def source_of(model: Model, origin: Origin) -> Source:
    return source(sampled_as(model), replace(origin, layer=layer_of(model)))


class ReferenceSampler:
    def __init__(self, model: Model, seed: int, stream: int, antithetic: bool, start: float = 0.0):
        self._source = source_of(model, Origin(seed, stream, antithetic, start))

    def fill(self, out: Floats, sizes: Floats | None = None) -> None:
        for start in range(0, len(out), _AT_A_TIME):
            part = slice(start, start + _AT_A_TIME)
            out[part], drawn = self._source.draw(len(out[part]))
            if sizes is not None:
                sizes[part] = drawn

    def clone(self) -> "ReferenceSampler":
        return copy.deepcopy(self)
