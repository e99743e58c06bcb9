"""A queue's Markov chain, solved without a subtraction."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.io import mmwrite
from scipy.sparse import csgraph

from bridge._native.queue import lib
from bridge.analysis.estimate import Estimate
from bridge.analysis.queues.core.fifo import number_waiting, pointer
from bridge.analysis.queues.core.interrupts import interruptible
from bridge.analysis.queues.core.results import QueueFigures, QueueResult, above
from bridge.analysis.queues.core.system import Queue
from bridge.analysis.queues.exact.generator import NoExactSolution, build_generator
from bridge.arrays import Floats, Ints
from bridge.files import PathLike, whole_file
from bridge.models import Model

SMALLEST = 1e-290


def _recurrent_states(rates: sparse.csr_array) -> Ints:
    """The closed class that an empty queue ends in. Other states have probability 0."""
    reachable = csgraph.breadth_first_order(rates, 0, return_predecessors=False)
    _, classes = csgraph.connected_components(rates, connection="strong")
    origins, targets = (classes[states] for states in rates.nonzero())
    closed = np.setdiff1d(classes[reachable], origins[origins != targets])
    if closed.size > 1:
        raise NoExactSolution("the queue has more than one steady state")
    return np.flatnonzero(classes == closed[0])


def stationary_vector(rates: sparse.csr_array) -> Floats:
    """π with π Q = 0, each entry to nearly full relative accuracy."""
    states = _recurrent_states(rates)
    closed = rates[states][:, states].tocoo()
    offsets = closed.col.astype(np.int64) - closed.row
    below, beyond = -int(offsets.min(initial=0)), int(offsets.max(initial=0))
    band = np.zeros((states.size, below + beyond + 1))
    band[closed.row, below + offsets] = closed.data / closed.data.max(initial=SMALLEST)
    solution, pi = np.empty(states.size), np.zeros(rates.shape[0])
    arguments = pointer(band), states.size, below, beyond, pointer(solution)
    interruptible(lambda stop: lib.aq_stationary(*arguments, stop.flag))
    pi[states] = solution / solution.sum()
    return pi


def exact_result(model: Model, queue: Queue | Sequence[Queue]) -> QueueResult:
    chain, station = build_generator(model, queue)
    pi = stationary_vector(chain.rates)
    occupancy, seen = (part / part.sum() for part in (pi @ chain.time, pi @ chain.seen))
    loss, bound, caveats = Estimate(float(seen[-1]), 0.0), None, []
    if loss.value < SMALLEST:
        loss, bound = Estimate(0.0, math.nan), SMALLEST
        caveats.append(f"a loss is impossible, or rarer than {SMALLEST:g}")
    waiting = Estimate(float(occupancy @ number_waiting(occupancy.size)), 0.0)
    none = np.zeros(occupancy.size)
    figures = QueueFigures(
        station.places,
        station.load,
        station.mean_service,
        loss,
        waiting,
        occupancy,
        none,
        above(seen),
        none,
        np.full(occupancy.size, np.nan),
        bound,
    )
    return QueueResult("exact", loss, waiting, (figures,), caveats=tuple(caveats))


def solve(model: Model, queue: Queue | Sequence[Queue]) -> QueueResult:
    """The steady state of M/M/1/N, MAP/PH/1/N or the discrete SSMP/D/1/N."""
    return exact_result(model, queue).warn()


def write_generator(model: Model, queue: Queue | Sequence[Queue], path: PathLike) -> None:
    """Writes the chain's generator Q as a Matrix Market file. A comment there names the states."""
    chain, _ = build_generator(model, queue)
    generator = chain.rates - sparse.diags_array(chain.rates.sum(axis=1))
    with whole_file(path) as file:
        mmwrite(file, generator, comment=chain.description, precision=17, symmetry="general")
