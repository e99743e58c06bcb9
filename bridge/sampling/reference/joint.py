"""The reference sources of the models whose sizes depend on their gaps: marked chains and VARTA."""

import numpy as np

from bridge import models as m
from bridge.sampling.reference.elementary import GaussianProcess, MapSource, SsmpSource
from bridge.sampling.reference.sources import Block, Origin, Source, source


@source.register(m.Marked)
class _Marked(Source):
    def __init__(self, model: m.Marked, origin: Origin) -> None:
        process, own = model.model, origin
        self.chain = (
            MapSource(process, own) if isinstance(process, m.MAP) else SsmpSource(process, own)
        )
        self.base = GaussianProcess((model.size_base or m.WHITE).unit_filter, origin.child(1))
        self.sizes, self.order = model.sizes, process.order

    def draw(self, n: int) -> Block:
        gaps, before, after = self.chain.take_with_states(n)
        chosen = before if len(self.sizes) == self.order else before * self.order + after
        sizes = self.base.take(n)
        for index in np.unique(chosen):
            sizes[chosen == index] = self.sizes[index].at_gaussian(sizes[chosen == index])
        return gaps, sizes


@source.register(m.VARTA)
class _Varta(Source):
    def __init__(self, model: m.VARTA, origin: Origin) -> None:
        self.model, earlier = model, model.weights.shape[2] - 1
        self.factors = [
            GaussianProcess(factor.unit_filter, origin.child(k))
            for k, factor in enumerate(model.factors)
        ]
        self.recent = np.array([each.take(earlier) if earlier else [] for each in self.factors])

    def draw(self, n: int) -> Block:
        values = np.hstack([self.recent, [factor.take(n) for factor in self.factors]])
        self.recent = values[:, n:]
        y, z = (
            np.sum([np.convolve(u, w, "valid") for u, w in zip(values, rows, strict=True)], axis=0)
            for rows in self.model.weights
        )
        return self.model.marginal.at_gaussian(y), self.model.sizes.at_gaussian(z)
