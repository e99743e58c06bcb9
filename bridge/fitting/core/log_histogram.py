"""A trace aggregated into bins of equal width on a logarithmic axis."""

from dataclasses import dataclass

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core.native import Symbols

CHUNK = 1 << 16


def _cells(log_gaps: Floats, per_octave: int) -> Symbols:
    # The odd offset keeps the gaps of a coarse clock off the edges, where rounding would decide.
    position = log_gaps * (per_octave / np.log(2)) + 0.381966
    np.floor(position, out=position)
    position -= position.min()
    return position.astype(np.uint32)


@dataclass(frozen=True)
class Bins:
    """The number of gaps in each occupied bin, their mean, and the mean of their logarithms.

    These are all that a gamma density asks of a gap. A mixture's likelihood on the bins is
    therefore a lower bound of the trace's, and EM on the bins keeps the trace's mean exactly.
    """

    counts: Floats
    means: Floats
    log_means: Floats

    @classmethod
    def of(cls, gaps: Floats, per_octave: int) -> "Bins":
        return cls.with_symbols(gaps, per_octave)[0]

    @classmethod
    def with_symbols(cls, gaps: Floats, per_octave: int) -> tuple["Bins", Symbols]:
        """The bins, and the bin of each gap."""
        return cls(np.ones(len(gaps)), gaps, np.log(gaps))._merged(per_octave)

    def coarser(self, per_octave: int) -> "Bins":
        return self._merged(per_octave)[0]

    def _merged(self, per_octave: int) -> tuple["Bins", Symbols]:
        cells = _cells(self.log_means, per_octave)
        sums = np.zeros((3, int(cells.max()) + 1))
        for start in range(0, len(cells), CHUNK):
            part = slice(start, start + CHUNK)
            counts = self.counts[part]
            terms = counts, counts * self.means[part], counts * self.log_means[part]
            sums += [np.bincount(cells[part], term, sums.shape[1]) for term in terms]
        occupied = sums[0] > 0
        counts, totals, log_totals = (row[occupied] for row in sums)
        numbers = (np.cumsum(occupied) - 1).astype(np.uint32)
        return Bins(counts, totals / counts, log_totals / counts), numbers[cells]

    @property
    def total(self) -> int:
        return round(self.counts.sum())

    def quantile(self, probabilities: Floats) -> Floats:
        shares = (np.cumsum(self.counts) - self.counts / 2) / self.total
        return np.interp(probabilities, shares, self.means)
