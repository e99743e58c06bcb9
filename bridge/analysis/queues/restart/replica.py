"""A replica: an independent copy of the source and the queues, which runs RESTART stages in C."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bridge._native.queue import ffi, lib
from bridge.analysis.queues.core.fifo import TIE, not_a_time, pointer
from bridge.analysis.queues.restart.importance import ImportanceFunction
from bridge.analysis.queues.restart.setup import Setup, state_size
from bridge.arrays import Floats
from bridge.models import Exponential, Model

# Units of importance for one customer in the measured queue, so that thresholds can lie between
# whole numbers of customers.
UNITS = 4
MAX_BUFFERS_FORECAST = 16
MAX_SAVED_DOUBLES = 1 << 22
# The columns of a trial's report: aq_trial in native/queue/api.h.
ARRIVALS, LOSSES, ENTRANCES, PEAK, OCCUPANCY = range(5)


class OutOfBudget(Exception):
    """A stage was cut short."""


class StageResult(NamedTuple):
    """How often the next threshold was crossed, the states saved there, and a pilot's counts."""

    entrances: int
    saved: Floats
    reports: Floats
    visits: Floats


@cache
def _exponential() -> Model:
    return Exponential(1.0)


class Replica:
    """A copy of the system with random streams of its own.

    `budget` is counted down by every arrival; `tally` gathers the weighted measurements.
    `state_visits` counts the arrivals in each state of the source's Markov chain.
    """

    def __init__(self, setup: Setup, importance: ImportanceFunction) -> None:
        self._setup = setup
        self._owned: list[Any] = []
        self.budget = 0
        self.tally = np.zeros((setup.row[-1].places + 2, 3))
        tandem = self._tandem = ffi.new("aq_tandem *")
        tandem.nodes = self._own(ffi.new("aq_node[]", len(setup.row)))
        tandem.node_count = len(setup.row)
        self._connect(tandem.arrivals, setup.model, 1.0)
        tandem.chance = self._own(setup.open(_exponential()))
        tandem.source_state = self._own(pointer(np.zeros(tandem.arrivals.state_size + 1)))
        self.state_visits = np.zeros(setup.state_shares.size)
        if self.state_visits.size:
            tandem.state_visits = pointer(self.state_visits)
        tandem.baseline = UNITS * importance.baseline
        if importance.slopes is not None:
            tandem.slopes = self._own(pointer(UNITS * importance.slopes))
        if importance.offsets is not None:
            tandem.offsets = self._own(pointer(UNITS * importance.offsets))
        for j, (station, hazards) in enumerate(zip(setup.row, setup.hazards, strict=True)):
            node = tandem.nodes[j]
            node.places, node.tie = station.places, TIE * station.mean_service
            self._connect(node.service, station.shape, station.scale)
            node.times, node.hazards = pointer(hazards[0]), pointer(hazards[1])
            node.knots = hazards.shape[1]
            node.per_customer = UNITS * (1.0 if j + 1 == tandem.node_count else importance.upstream)
            # With constant service times, the work in the queue is the finer measure.
            node.per_age = node.per_customer / station.mean_service * station.deterministic
            tandem.top += round(node.per_customer * (station.places + 1))
        tandem.room = UNITS * (setup.row[-1].places + 2)
        if importance.slopes is not None:
            tandem.top = round(tandem.room * (np.log(tandem.room) + MAX_BUFFERS_FORECAST))
        self._state = np.empty((1, lib.aq_state_size(tandem)))
        lib.aq_save(tandem, pointer(self._state))

    def _own(self, memory: Any) -> Any:
        self._owned.append(memory)
        return memory

    def _connect(self, source: Any, model: Model, scale: float) -> None:
        source.stream = self._own(self._setup.open(model))
        source.state_size, source.scale = state_size(model), scale

    def run_unsplit(self, batches: int, batch: int, **options: Any) -> StageResult:
        """The first stage: continues the unsplit run by this many batches of arrivals."""
        outcome = self.stage(self._state, batches, 0, batch=batch, **options)
        lib.aq_save(self._tandem, pointer(self._state))
        return outcome

    def stage(
        self,
        starts: Floats,
        trials: int,
        floor: int,
        ceiling: int | None = None,
        keep: int = 0,
        weight: float = 0.0,
        batch: int = 0,
        pilot: bool = False,
    ) -> StageResult:
        """Runs trials from `starts`, and saves up to `keep` entrances to `ceiling`."""
        size = starts.shape[1]
        saved = np.empty((min(keep, MAX_SAVED_DOUBLES // size), size))
        reports = np.empty((trials * pilot, 5))
        visits = np.zeros((self._tandem.top + 1) * pilot)
        stage, bad = ffi.new("aq_stage *"), ffi.new("double *")
        stage.floor, stage.ceiling = floor, self._tandem.top + 1 if ceiling is None else ceiling
        stage.starts, stage.start_count = pointer(starts), len(starts)
        stage.trials, stage.batch, stage.budget = trials, batch, self.budget
        stage.tally, stage.weight = pointer(self.tally, "aq_tally"), weight
        stage.saved, stage.capacity = pointer(saved), len(saved)
        if pilot:
            stage.reports, stage.visits = pointer(reports, "aq_trial"), pointer(visits)
        stage.stop = self._setup.stop.flag
        status = lib.aq_run_stage(self._tandem, stage, bad)
        self._setup.stop.check()
        self.budget = stage.budget
        if status == 2:
            raise not_a_time("gap or service time", bad[0])
        if status:
            raise OutOfBudget
        return StageResult(stage.entrances, saved[: stage.entrances], reports, visits)
