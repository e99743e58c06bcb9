"""The reference sources of transforms, and of independent sizes."""

import numpy as np

from bridge import models as m
from bridge.sampling.reference.sources import Block, Origin, Source, source, source_of


@source.register(m.Transformed)
@source.register(m.SizeTransformed)
class _Transformed(Source):
    def __init__(self, model: m.Transformed | m.SizeTransformed, origin: Origin) -> None:
        self.transform, self.inner = model.transform, source_of(model.model, origin)
        self.of_sizes = isinstance(model, m.SizeTransformed)

    def draw(self, n: int) -> Block:
        gaps, sizes = self.inner.draw(n)
        if self.of_sizes and sizes is not None:
            return gaps, np.asarray(self.transform(sizes))
        return np.asarray(self.transform(gaps)), sizes


@source.register(m.Sized)
class _Sized(Source):
    def __init__(self, model: m.Sized, origin: Origin) -> None:
        self.gaps = source_of(model.model, origin)
        self.sizes = source_of(model.sizes, origin.child(1))

    def draw(self, n: int) -> Block:
        return self.gaps.take(n), self.sizes.take(n)
