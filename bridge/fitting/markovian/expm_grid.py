"""A trace rounded to a logarithmic grid, on which exp(D0·x) is cheap at every point."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core.native import doubles, ffi, lib

SEARCH_POINTS_PER_OCTAVE = 12
POLISH_POINTS_PER_OCTAVE = 32


class LogGrid:
    """Each gap is moved to one of the two points around it, such that the mean is kept.

    symbols  the point of each gap
    counts   the number of gaps at each point
    """

    def __init__(self, gaps: Floats, per_octave: int) -> None:
        # The grid is evenly spaced below this gap. A few stray tiny ones must not lengthen it.
        small = max(float(np.quantile(gaps[:: 1 + len(gaps) // 50_000], 0.0005)), 1e-12)
        self.per_octave, self.step = per_octave, small / per_octave
        octaves = int(np.log2(gaps.max() / small))
        self.points = (max(octaves, 0) + 2) * per_octave + 2
        self.symbols = np.empty(len(gaps), np.uint32)
        lib.ab_round_to_grid(
            len(gaps),
            doubles(gaps),
            self.step,
            per_octave,
            self.points,
            doubles(np.zeros(self.points)),
            ffi.from_buffer("uint32_t[]", self.symbols),
        )
        self.points = int(self.symbols.max()) + 1
        self.counts = np.bincount(self.symbols).astype(float)

    @classmethod
    def finest(cls, gaps: Floats, order: int) -> "LogGrid":
        """As fine as some tens of megabytes allow, for the likelihood that is reported."""
        return cls(gaps, min(4096, 2**16 // order**2))

    @contextmanager
    def densities(self, d0: Floats, d1: Floats) -> Iterator["Densities"]:
        exponentials = lib.ab_expm_grid_open(
            len(d0), doubles(d0), self.step, self.per_octave, self.points
        )
        if exponentials == ffi.NULL:
            raise MemoryError
        try:
            yield Densities(exponentials, d1, self.counts)
        finally:
            lib.ab_expm_grid_close(exponentials)


class Densities:
    """exp(D0·x)·D1 at every point of a grid.

    matrices   (points, n, n), each divided by a scale of its own
    log_scale  the sum over all gaps of the logarithms of those scales
    """

    def __init__(self, exponentials: Any, d1: Floats, counts: Floats) -> None:
        self._exponentials, self._d1 = exponentials, d1
        self.matrices, log_scales = np.empty((len(counts), *d1.shape)), np.empty(len(counts))
        lib.ab_expm_grid_densities(
            exponentials, doubles(d1), doubles(self.matrices), doubles(log_scales)
        )
        self.log_scale = float(counts @ log_scales)

    def derivatives(self, by_matrices: Floats) -> tuple[Floats, Floats]:
        """The derivatives of a log-likelihood by D0 and by D1, from those by the matrices.

        They are EM's expectations: the diagonal of the first is the time spent in each state,
        and any other entry times its rate is the number of such transitions.
        """
        by_d0, by_d1 = np.empty_like(self._d1), np.empty_like(self._d1)
        lib.ab_expm_grid_derivatives(
            self._exponentials,
            doubles(self._d1),
            doubles(by_matrices),
            doubles(by_d0),
            doubles(by_d1),
        )
        return by_d0, by_d1
