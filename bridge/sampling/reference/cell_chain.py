"""The reference source of a chain over cells."""

from bisect import bisect_right

import numpy as np

from bridge import models as m
from bridge.arrays import Floats, Ints
from bridge.sampling import substreams as variates
from bridge.sampling.reference.sources import Block, Origin, Source, source
from bridge.sampling.substreams import Purpose


@source.register(m.CellChain)
class _CellChain(Source):
    def __init__(self, model: m.CellChain, origin: Origin) -> None:
        first = origin.of(Purpose.START_CHOICE, variates.uniforms).take(1)[0]
        self.model, self.state = model, bisect_right(np.cumsum(model.pi)[:-1].tolist(), first)
        self.first_rows = np.searchsorted(model.states, np.arange(model.order)).tolist()
        sums = map(np.cumsum, np.split(model.transitions[:, 4], self.first_rows[1:]))
        self.cumulative = [(row / row[-1]).tolist() for row in sums]
        self.choices = origin.of(Purpose.CHOICE, variates.uniforms)
        self.words = origin.of(Purpose.HOLDING, variates.words)

    def _values(self, marginal: m.Distribution, cells: Ints, rows: Ints, half: Ints) -> Floats:
        """Each half of a random word places a value within its cell."""
        edges, cell = self.model.cell_edges(cells), cells[rows]
        width, u = np.diff(edges)[cell], (half + 0.5) / 2**32
        return marginal.at_tails(edges[cell] + width * u, (1 - edges[cell + 1]) + width * (1 - u))

    def draw(self, n: int) -> Block:
        model, taken, targets = self.model, [], self.model.targets.tolist()
        for u in self.choices.take(n).tolist():
            row = self.first_rows[self.state] + bisect_right(self.cumulative[self.state], u)
            taken.append(row)
            self.state = targets[row]
        rows, (high, low) = np.array(taken), np.divmod(self.words.take(n), np.uint64(2**32))
        gaps = self._values(model.marginal, model.gap_cells, rows, high)
        if model.sizes is None:
            return gaps, None
        sizes, step = self._values(model.sizes, model.size_cells, rows, low), model.size_step
        return gaps, np.rint(sizes / step) * step if step else sizes
