"""The Markov chains of the queues that can be solved exactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bridge.analysis.queues.core.slotted_source import Slotted, in_slots, slotted
from bridge.analysis.queues.core.system import (
    Queue,
    Station,
    as_row,
    mean_time,
    stations,
    without_added_sizes,
)
from bridge.arrays import Floats, Ints
from bridge.errors import AnalysisError, ModelError
from bridge.models import MAP, Model

MAX_BAND_ENTRIES = 100_000_000


class NoExactSolution(AnalysisError):
    """The queue is not one of the chains here, or its chain is too large."""

    def __init__(self, cause: str, rare: bool = True) -> None:
        remedy = "simulate it" + ", with --rare for a small loss" * rare
        super().__init__(f"no exact solution: {cause}; {remedy}")
        self.cause = cause


@dataclass(frozen=True)
class Chain:
    """`rates[i, j]` is the rate from state i to j, and 0 for i = j. State 0 is an empty queue.

    In state i, `time[i, k]` is the share of time with k in the system, and `seen[i, k]` the rate
    of arrivals that find k.
    """

    rates: sparse.csr_array
    time: sparse.csr_array
    seen: sparse.csr_array
    description: str


def check_size(states: int, band: int) -> None:
    if states * band > MAX_BAND_ENTRIES:
        raise NoExactSolution(f"the chain has {states:,} states in a band of {band:,}, too many")


def _one_in_each_row(columns: Ints, width: int, values: Floats | float = 1.0) -> sparse.csr_array:
    rows = np.arange(columns.size)
    return sparse.csr_array((values * np.ones(rows.size), (rows, columns)), (rows.size, width))


def off_diagonal(matrix: sparse.sparray) -> sparse.csr_array:
    rates = sparse.csr_array(sparse.triu(matrix, 1) + sparse.tril(matrix, -1))
    rates.eliminate_zeros()
    return rates


def source_as_map(model: Model, refusal: str) -> MAP:
    if model.has_clock:
        raise NoExactSolution("a model with a clock is not a Markov chain", rare=False)
    try:
        return model.as_map()
    except ModelError:
        raise NoExactSolution(refusal) from None


def _continuous_chain(model: Model, station: Station) -> Chain:
    """MAP/PH/1/N: a state is (number in the system, arrival phase, service phase)."""
    source = source_as_map(
        model, "the source must be a MAP, or a discrete SSMP with deterministic service"
    )
    try:
        service = station.shape.as_ph()  # type: ignore[attr-defined]
    except (ModelError, AttributeError):
        raise NoExactSolution(
            "with a MAP the service must be exponential, Erlang or another phase-type distribution"
        ) from None
    m, k, room = source.order, service.order, station.places + 1
    check_size(room * m * k, 4 * m * k)

    kron, eye = sparse.kron, sparse.eye_array
    start, exits = service.pi[None, :], service.exits[:, None] / station.scale
    arrival, completion = kron(source.d1, eye(k)), kron(eye(m), exits @ start)
    within = kron(source.d0, eye(k)) + kron(eye(m), service.d0 / station.scale)
    levels = np.arange(room)
    up = _one_in_each_row(np.minimum(levels + 1, room - 1), room)
    busy = kron(eye(room), within) + kron(up, arrival) + kron(eye(room, k=-1), completion)
    first = eye(1, room)
    rates = sparse.block_array(
        [
            [sparse.csr_array(source.d0), kron(first, kron(source.d1, start))],
            [kron(first.T, kron(eye(m), exits)), busy],
        ]
    )
    present = np.r_[np.zeros(m, dtype=np.int64), np.repeat(levels + 1, m * k)]
    arriving = source.d1.sum(axis=1)
    return Chain(
        off_diagonal(rates),
        _one_in_each_row(present, room + 1),
        _one_in_each_row(present, room + 1, np.r_[arriving, np.tile(np.repeat(arriving, k), room)]),
        f"Generator of MAP({m})/PH({k})/1/{station.places}, in 1/s. With phases a and s from 0, "
        f"state 1 + a is empty,\nand state 1 + {m} + ((n - 1) * {m} + a) * {k} + s has n in the "
        "system.",
    )


def _slotted_chain(source: Slotted, station: Station) -> Chain:
    """SSMP/D/1/N, seen after each slot's arrival: a state is (work in the system, phase)."""
    slots = in_slots(station.mean_service, source.slot)
    if not slots:
        raise NoExactSolution(
            f"a service takes {station.mean_service / source.slot:.7g} slots, which is not a whole "
            "number or a simple fraction"
        )
    # Work is counted in ticks, of which both a service and a slot are a whole number.
    service, slot, room = slots.numerator, slots.denominator, station.places + 1
    phases = source.phases
    check_size((room * service + 1) * phases, (service + slot + 2) * phases)
    d0, d1 = source.matrices()

    def present(work: Ints) -> Ints:
        return -(-np.maximum(work, 0) // service)

    work = np.arange(room * service + 1)
    drained = np.maximum(work - slot, 0)
    filled = drained + service * (present(drained) < room)
    steps = sparse.kron(_one_in_each_row(drained, work.size), d0)
    steps = steps + sparse.kron(_one_in_each_row(filled, work.size), d1)
    time = sum(_one_in_each_row(present(work - tick), room + 1) for tick in range(slot))
    return Chain(
        off_diagonal(steps),
        sparse.kron(time, np.ones((phases, 1))),
        sparse.kron(_one_in_each_row(present(drained), room + 1), d1.sum(axis=1)[:, None]),
        f"P - I for one slot of SSMP/D/1/{station.places}, departure first. With the phase a from "
        f"0, state 1 + w * {phases} + a\nhas w/{service} services of work left after the slot's "
        "arrival.",
    )


def build_generator(model: Model, queue: Queue | Sequence[Queue]) -> tuple[Chain, Station]:
    if len(as_row(queue)) > 1:
        raise NoExactSolution("a tandem is not solved")
    (station,) = stations(queue, mean_time(model, "gap"), model)
    source = slotted(without_added_sizes(model)) if station.deterministic else None
    return _slotted_chain(source, station) if source else _continuous_chain(model, station), station
