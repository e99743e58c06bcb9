"""Finite FIFO queues with one server: simulated, solved exactly, or split for rare losses."""

from bridge.analysis.queues.comparison import GRID, CellComparison, compare_queues
from bridge.analysis.queues.core.fifo import QueueRun, run_queue, waiting_grid
from bridge.analysis.queues.core.results import QueueFigures, QueueResult
from bridge.analysis.queues.core.system import Queue
from bridge.analysis.queues.exact.solver import solve, write_generator
from bridge.analysis.queues.restart.splitting import simulate_rare
from bridge.analysis.queues.simulation.monte_carlo import simulate
from bridge.analysis.queues.simulation.trace_driven import replay
from bridge.analysis.queues.sizing import Sizing, smallest_buffer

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
