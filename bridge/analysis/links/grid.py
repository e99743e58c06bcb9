"""A trace and a model on the same FIFO links, over a grid of buffers and loads.

A link sends an arrival in a time proportional to its size; without sizes, all are equal. The mean
transmission time is the load times the mean gap, both taken from the trace. An arrival is dropped
if it would wait longer than `buffer` mean transmission times, which is also the unit of the waits.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bridge._native.queue import ffi, lib
from bridge.analysis.links.histogram import BINS, jackknife_error, quantile
from bridge.analysis.queues.core.fifo import checked_gaps, checked_times, pointer
from bridge.analysis.queues.core.interrupts import Stop, interruptible
from bridge.analysis.queues.core.runs import Block, Run, plan_runs
from bridge.analysis.queues.core.system import endless
from bridge.analysis.queues.core.threads import in_parallel
from bridge.arrays import Floats
from bridge.errors import AnalysisError
from bridge.models import Model
from bridge.traces import Trace


class Cell(NamedTuple):
    buffer: float
    load: float

    def __str__(self) -> str:
        return f"buffer {self.buffer:g}, load {self.load:g}"


REFERENCE_CELLS = tuple(Cell(b, load) for b in (10, 100, 1000) for load in (0.3, 0.6, 0.85))
MEASURES = ("mean_wait", "p99_wait", "loss")
# An error is the difference over the trace's value plus this, so that values near 0 do not count.
ERROR_FLOORS = np.array([[0.5], [1.0], [0.01]])
WARM_UP_BUFFERS = 20
GROUPS = 16


@dataclass(frozen=True)
class Tally:
    """For each cell, the sum of the waits, and a histogram of them followed by the drops."""

    waited: Floats
    counts: Floats

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.waited + other.waited, self.counts + other.counts)

    def __sub__(self, other: Tally) -> Tally:
        return Tally(self.waited - other.waited, self.counts - other.counts)

    @property
    def arrivals(self) -> int:
        return int(self.counts[0].sum())


def _total(tallies: Sequence[Tally]) -> Tally:
    return sum(tallies[1:], tallies[0])


class LinkGrid:
    """The links that carry a trace. Figures are arrays of shape (MEASURES, cells)."""

    def __init__(self, trace: Trace, cells: Iterable[Cell], sized: bool = True) -> None:
        self.cells = tuple(cells)
        self.buffers, loads = np.array(self.cells, dtype=np.float64).T
        if not (len(self.cells) <= lib.AQ_GRID_CELLS and self.buffers.max() <= 1e6):
            raise AnalysisError(f"a grid has at most {lib.AQ_GRID_CELLS} links with buffers to 1e6")
        self.gaps = checked_gaps(trace.gaps)
        sizes = trace.gap_sizes if sized else None
        self.sizes = None if sizes is None else checked_times(sizes, "size")
        if self.sizes is not None and not self.sizes.any():
            raise AnalysisError("all sizes are zero, so they load no link; leave them out")
        self._drains = 1 / (loads * self.gaps.mean())
        self._per_size = 1.0 if self.sizes is None else 1 / float(self.sizes.mean())

    def _feed(self, state: Any, block: Block, counts: Any = ffi.NULL) -> None:
        gaps, sizes = block
        sized = ffi.NULL if sizes is None else pointer(sizes)
        lib.aq_run_grid(state, pointer(gaps), sized, self._per_size, gaps.size, counts)

    def _tally(self, runs: Iterable[tuple[Iterable[Block], Iterable[Block]]]) -> Tally:
        """Each run starts with empty links, and has blocks to warm up with and blocks to count."""
        size = len(self.cells)
        counts = np.zeros((lib.AQ_GRID_CELLS, BINS + 1), dtype=np.uint32)
        state = ffi.new("aq_grid *", {"drain": list(self._drains), "buffer": list(self.buffers)})
        for warm_up, counted in runs:
            state.backlog = [0.0] * lib.AQ_GRID_CELLS
            for block in warm_up:
                self._feed(state, block)
            for block in counted:
                self._feed(state, block, ffi.from_buffer("uint32_t[]", counts))
        return Tally(np.array(list(state.waited)[:size]), counts[:size].astype(np.float64))

    def figures(self, tally: Tally) -> Floats:
        waits, dropped = tally.counts[:, :-1], tally.counts[:, -1]
        served = waits.sum(axis=1)
        p99 = np.minimum(quantile(waits, 0.99), self.buffers)
        loss = dropped / np.maximum(served + dropped, 1)
        return np.array([tally.waited / np.maximum(served, 1), p99, loss])

    def replayed(self, gaps: Floats, sizes: Floats | None) -> Floats:
        """The figures of these arrivals. They run twice in a row, and the second lap counts."""
        return self.figures(self._tally([([(gaps, sizes)], [(gaps, sizes)])]))

    def simulated(self, model: Model, arrivals: float, seed: int, first: int = 0) -> list[Tally]:
        """Independent tallies of a model, from streams numbered from `first`."""
        sized = self.sizes is not None and model.has_sizes

        def opened(run: Run, stop: Stop) -> tuple[Iterable[Block], Iterable[Block]]:
            stop.check()
            reader = run.open(sized)
            return reader.blocks(run.warm_up), reader.blocks(run.length)

        warm_up = WARM_UP_BUFFERS * self.buffers.max()
        groups = plan_runs(endless(model, "gap"), arrivals, warm_up, seed, first, GROUPS)
        return interruptible(
            lambda stop: in_parallel(
                lambda group: self._tally(opened(run, stop) for run in group), groups
            )
        )

    def pooled(self, tallies: Sequence[Tally]) -> tuple[Floats, Floats, int]:
        """The figures of independent tallies, their standard errors, and the arrivals counted."""
        groups = [_total(tallies[k::GROUPS]) for k in range(min(GROUPS, len(tallies)))]
        whole = _total(groups)
        without_each = np.array([self.figures(whole - group) for group in groups])
        return self.figures(whole), jackknife_error(without_each), whole.arrivals


def relative(differences: Floats, trace: Floats) -> Floats:
    """Differences from the trace's figures, as errors."""
    return differences / (trace + ERROR_FLOORS)


class LinkErrors(NamedTuple):
    """The size of each error in its worst cell. `mean_wait` is called the link error."""

    mean_wait: float
    p99_wait: float
    loss: float

    @classmethod
    def worst_of(cls, errors: Floats) -> LinkErrors:
        return cls(*np.abs(errors).max(axis=1).tolist())


def link_errors(trace: Trace, model: Model, arrivals: int = 8_000_000, seed: int = 0) -> LinkErrors:
    """A model's worst errors on the nine `REFERENCE_CELLS`.

    A model without sizes sends equal ones. To judge its gaps alone, drop the trace's sizes.
    """
    grid = LinkGrid(trace, REFERENCE_CELLS)
    wanted = grid.replayed(grid.gaps, grid.sizes)
    found = grid.figures(_total(grid.simulated(model, arrivals, seed)))
    return LinkErrors.worst_of(relative(found - wanted, wanted))
