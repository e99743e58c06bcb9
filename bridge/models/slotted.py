"""Models that move another model's arrivals onto a grid of time slots."""

from functools import cached_property
from typing import Any

from bridge.models import checks, parts
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.simulated import SEED, SimulatedModel


class _OnGrid(SimulatedModel):
    """The grid follows the clock if `model` has one. If not, each stream has a phase of its own."""

    def __init__(self, model: Model, period: float, **parameters: Any) -> None:
        self.model = parts.arrival_process("model", model)
        self.period = checks.positive("period", period)
        super().__init__(model=model, period=self.period, **parameters)

    @property
    def has_clock(self) -> bool:
        return self.model.has_clock

    @property
    def clock_period(self) -> float | None:
        return self.model.clock_period

    @property
    def size_kind(self) -> str | None:
        return self.model.size_kind

    @property
    def starts_at_arrival(self) -> bool:
        return self.model.starts_at_arrival

    @property
    def least(self) -> float:
        return 0.0

    def mean_size(self) -> float:
        return self.model.mean_size()


class Slotted(_OnGrid):
    """Each arrival of `model` waits for the next multiple of `period`, as with time stamps from a
    coarse clock, or requests that are collected into batches. The rate stays the same.

    The means are exact. The other statistics are computed by simulation.
    """

    def __init__(self, model: Model, period: float) -> None:
        super().__init__(model, period)

    def mean(self) -> float:
        return self.model.mean()

    def _times(self, factor: float) -> "Slotted":
        return Slotted(self.model.times(factor), self.period * factor)

    def _busier(self, factor: float) -> "Slotted":
        return Slotted(self.model._busier(factor), self.period)


class Aligned(_OnGrid):
    """Keeps the bursts of a nearly periodic `model` on a grid, so that they do not drift.

    A gap above `burst_gap` starts a burst. That burst is moved to the nearest slot that is later
    than the last burst's, plus a draw from `jitter`. Shorter gaps stay as they are, and so does one
    that is within a millionth of a period of its place.

    All statistics but the mean size are computed by simulation.
    """

    def __init__(
        self, model: Model, period: float, burst_gap: float, jitter: Distribution | None = None
    ) -> None:
        self.burst_gap, self.jitter = checks.positive("burst_gap", burst_gap), jitter
        valid = jitter is None or isinstance(jitter, Distribution)
        checks.require(valid, "jitter", "jitter must be a distribution")
        super().__init__(model, period, burst_gap=self.burst_gap, jitter=jitter)

    @cached_property
    def _stretch(self) -> float:
        """The two runs have the same random numbers, so their ratio has little sampling error."""
        return float(self.sample(2**18, SEED).sum() / self.model.sample(2**18, SEED).sum())

    def mean(self) -> float:
        return self.model.mean() * self._stretch

    def _times(self, factor: float) -> "Aligned":
        jitter = None if self.jitter is None else self.jitter.times(factor)
        return Aligned(
            self.model.times(factor), self.period * factor, self.burst_gap * factor, jitter
        )

    def _busier(self, factor: float) -> "Aligned":
        return self._times(1 / factor)._changed(model=self.model._busier(factor))
