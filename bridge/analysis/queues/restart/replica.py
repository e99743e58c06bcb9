"""One independent copy of the source and the queues, on which the stages of RESTART run in C."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bridge._native.queue import ffi, lib
from bridge.analysis.queues.core.fifo import TIE, not_a_time, pointer
from bridge.analysis.queues.core.interrupts import Stop
from bridge.analysis.queues.core.system import Station
from bridge.analysis.queues.restart.residual_service import hazard_table
from bridge.arrays import Floats
from bridge.errors import AnalysisError
from bridge.models import Distribution, Exponential, Model
from bridge.sampling.native import model_address

# Points of score for one customer in the measured queue. Levels may lie between customers.
POINTS = 4
MOST_BUFFERS_PROMISED = 16
MOST_SAVED_DOUBLES = 1 << 22
# The columns of a trial's report: aq_trial in native/queue/api.h.
ARRIVALS, LOSSES, ENTRANCES, PEAK, OCCUPANCY = range(5)


class OutOfBudget(Exception):
    """A stage was cut short."""


@dataclass(frozen=True)
class Guide:
    """What counts as progress towards a loss, besides the customers in the measured queue.

    A customer in an earlier queue counts as `upstream` of one. The source's state x promises
    `baseline` + `slopes` · x + `offsets`[x[0]] customers.
    """

    upstream: float = 0.0
    baseline: float = 0.0
    slopes: Floats | None = None
    offsets: Floats | None = None


class Outcome(NamedTuple):
    entrances: int
    saved: Floats
    reports: Floats
    visits: Floats


@cache
def _exponential() -> Model:
    return Exponential(1.0)


def open_stream(model: Model, seed: int, stream: int) -> Any:
    """A kernel stream, which must not outlive the model."""
    opened = lib.ab_open(ffi.cast("ab_model *", model_address(model)), seed, stream)
    if not opened:
        raise MemoryError
    return ffi.gc(opened, lib.ab_close)


def state_size(model: Model) -> int:
    if isinstance(model, Distribution):
        return 0
    return int(lib.ab_state_size(ffi.cast("ab_model *", model_address(model))))


def state_shares(model: Model) -> Floats:
    """The share of arrivals in each state of the source's Markov chain; empty if it has none."""
    plan = ffi.cast("ab_model *", model_address(model))
    if not state_size(model) or not plan.state_count:
        return np.empty(0)
    return np.diff(np.minimum(ffi.unpack(plan.initial, plan.state_count), 1.0), prepend=0.0)


class Setup:
    """What all lanes share. The last station is the measured one."""

    def __init__(self, model: Model, row: Sequence[Station], seed: int, stop: Stop) -> None:
        if not 0 <= seed < 2**64:
            raise AnalysisError(f"the seed {seed} is out of range; give one from 0 to 2^64 - 1")
        self.model, self.row, self.seed, self.stop = model, row, seed, stop
        self.hazards = [hazard_table(station) for station in row]
        self.state_shares = state_shares(model)
        self._next_stream = len(row) << 32

    def open(self, model: Model) -> Any:
        """A stream that nothing else in this run uses."""
        self._next_stream += 1
        return open_stream(model, self.seed, self._next_stream)


class Lane:
    """`budget` is counted down by every arrival; `tally` gathers the weighted measurements.

    `state_visits` counts the arrivals in each state of the source's Markov chain.
    """

    def __init__(self, setup: Setup, guide: Guide) -> None:
        self._setup = setup
        self._owned: list[Any] = []
        self.budget = 0
        self.tally = np.zeros((setup.row[-1].places + 2, 3))
        line = self._line = ffi.new("aq_line *")
        line.nodes = self._own(ffi.new("aq_node[]", len(setup.row)))
        line.node_count = len(setup.row)
        self._connect(line.arrivals, setup.model, 1.0)
        line.chance = self._own(setup.open(_exponential()))
        line.source_state = self._own(pointer(np.zeros(line.arrivals.state_size + 1)))
        self.state_visits = np.zeros(setup.state_shares.size)
        if self.state_visits.size:
            line.state_visits = pointer(self.state_visits)
        line.baseline = POINTS * guide.baseline
        if guide.slopes is not None:
            line.slopes = self._own(pointer(POINTS * guide.slopes))
        if guide.offsets is not None:
            line.offsets = self._own(pointer(POINTS * guide.offsets))
        for j, (station, hazards) in enumerate(zip(setup.row, setup.hazards, strict=True)):
            node = line.nodes[j]
            node.places, node.tie = station.places, TIE * station.mean_service
            self._connect(node.service, station.shape, station.scale)
            node.times, node.hazards = pointer(hazards[0]), pointer(hazards[1])
            node.knots = hazards.shape[1]
            node.per_customer = POINTS * (1.0 if j + 1 == line.node_count else guide.upstream)
            # With constant service times, the work in the queue is the finer measure.
            node.per_age = node.per_customer / station.mean_service * station.deterministic
            line.top += round(node.per_customer * (station.places + 1))
        line.room = POINTS * (setup.row[-1].places + 2)
        if guide.slopes is not None:
            line.top = round(line.room * (np.log(line.room) + MOST_BUFFERS_PROMISED))
        self._state = np.empty((1, lib.aq_state_size(line)))
        lib.aq_save(line, pointer(self._state))

    def _own(self, memory: Any) -> Any:
        self._owned.append(memory)
        return memory

    def _connect(self, source: Any, model: Model, scale: float) -> None:
        source.stream = self._own(self._setup.open(model))
        source.state_size, source.scale = state_size(model), scale

    def walk(self, stretches: int, stretch: int, **options: Any) -> Outcome:
        """Goes on along the lane's own, unsplit path: the first stage."""
        outcome = self.stage(self._state, stretches, 0, stretch=stretch, **options)
        lib.aq_save(self._line, pointer(self._state))
        return outcome

    def stage(
        self,
        starts: Floats,
        trials: int,
        floor: int,
        ceiling: int | None = None,
        keep: int = 0,
        weight: float = 0.0,
        stretch: int = 0,
        pilot: bool = False,
    ) -> Outcome:
        """Runs trials from `starts`, and saves up to `keep` entrances to `ceiling`."""
        size = starts.shape[1]
        saved = np.empty((min(keep, MOST_SAVED_DOUBLES // size), size))
        reports = np.empty((trials * pilot, 5))
        visits = np.zeros((self._line.top + 1) * pilot)
        stage, bad = ffi.new("aq_stage *"), ffi.new("double *")
        stage.floor, stage.ceiling = floor, self._line.top + 1 if ceiling is None else ceiling
        stage.starts, stage.start_count = pointer(starts), len(starts)
        stage.trials, stage.stretch, stage.budget = trials, stretch, self.budget
        stage.tally, stage.weight = pointer(self.tally, "aq_tally"), weight
        stage.saved, stage.capacity = pointer(saved), len(saved)
        if pilot:
            stage.reports, stage.visits = pointer(reports, "aq_trial"), pointer(visits)
        stage.stop = self._setup.stop.flag
        status = lib.aq_run_stage(self._line, stage, bad)
        self._setup.stop.check()
        self.budget = stage.budget
        if status == 2:
            raise not_a_time("gap or service time", bad[0])
        if status:
            raise OutOfBudget
        return Outcome(stage.entrances, saved[: stage.entrances], reports, visits)
