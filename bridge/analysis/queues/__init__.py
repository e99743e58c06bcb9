"""Finite FIFO queues with one server: simulated, solved exactly, or split for rare losses."""

from bridge.analysis.queues.arrays import QueueRun, run_queue, waiting_grid
from bridge.analysis.queues.exact import solve, write_generator
from bridge.analysis.queues.grid import GRID, CellComparison, compare_queues
from bridge.analysis.queues.plain import simulate
from bridge.analysis.queues.replays import replay
from bridge.analysis.queues.results import QueueFigures, QueueResult
from bridge.analysis.queues.sizing import Sizing, smallest_buffer
from bridge.analysis.queues.splitting import simulate_rare
from bridge.analysis.queues.system import Queue

__all__ = [
    "GRID",
    "CellComparison",
    "Queue",
    "QueueFigures",
    "QueueResult",
    "QueueRun",
    "Sizing",
    "compare_queues",
    "replay",
    "run_queue",
    "simulate",
    "simulate_rare",
    "smallest_buffer",
    "solve",
    "waiting_grid",
    "write_generator",
]
