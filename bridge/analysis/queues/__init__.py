"""Finite FIFO queues with one server: simulated, solved exactly, or split for rare losses."""

from bridge.analysis.queues.arrays import QueueRun, run_queue, waiting_grid
from bridge.analysis.queues.grid import GRID, CellComparison, compare_queues

__all__ = ["GRID", "CellComparison", "QueueRun", "compare_queues", "run_queue", "waiting_grid"]
