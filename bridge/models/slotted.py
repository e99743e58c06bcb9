"""Models that move another model's arrivals onto a grid of time slots."""

import math
from functools import cached_property
from typing import Any

from bridge.errors import ModelError
from bridge.models import checks, parts
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.simulated import SEED, Retimed

MAX_RATIO = 1e9  # of the period and the mean gap, either way


class _OnGrid(Retimed):
    """The grid follows the clock if `model` has one. If not, each stream has a phase of its own."""

    def __init__(self, model: Model, period: float, **parameters: Any) -> None:
        self.model = parts.arrival_process("model", model)
        self.period = checks.positive("period", period)
        gap = self.model.mean()
        message = (
            f"period is {self.period:g} and the mean gap {gap:g}, over 10^9 times apart; "
            "both are in seconds"
        )
        checks.require(gap / MAX_RATIO <= self.period <= gap * MAX_RATIO, "period", message)
        super().__init__(model=self.model, period=self.period, **parameters)

    @property
    def has_clock(self) -> bool:
        return self.model.has_clock

    @property
    def clock_period(self) -> float | None:
        return self.model.clock_period

    @property
    def starts_at_arrival(self) -> bool:
        return False

    @property
    def _needs_warm_up(self) -> bool:
        return self.model._needs_warm_up


class Slotted(_OnGrid):
    """Each arrival of `model` waits for the next multiple of `period`, as with time stamps from a
    coarse clock, or requests that are collected into batches. The rate stays the same.

    `model` begins at the last slot before the stream's start, so the first batch is a whole one.

    `mean` is exact, and the sizes' statistics are the model's. The others are long-run averages, by
    simulation.
    """

    def __init__(self, model: Model, period: float) -> None:
        super().__init__(model, period)

    @cached_property
    def fraction_bits(self) -> int:
        """Gaps are added up in whole units of period / 2^bits, at most a millionth of the period
        and of the mean gap. So a gap of three periods is three, however its last bit is rounded."""
        return 20 + max(math.ceil(math.log2(self.period / self.model.mean()) - 1e-6), 0)

    def mean(self) -> float:
        return self.model.mean()

    def _times(self, factor: float) -> "Slotted":
        return Slotted(self.model.times(factor), self.period * factor)

    def _busier(self, factor: float) -> "Slotted":
        return Slotted(self.model._busier(factor), self.period)


class Aligned(_OnGrid):
    """Keeps the bursts of a nearly periodic `model` on a grid, so that they do not drift.

    A gap above `burst_gap` starts a burst. That burst is moved to the nearest slot that is later
    than the last burst's, plus a draw from `jitter`: a distribution, or the standard deviation of a
    normal one. Shorter gaps stay as they are, and so does one that is within a millionth of a
    period of its place.

    The moves add up, so the rate is not quite that of `model`, and a clock in `model` runs fast or
    slow by the same factor.

    The sizes' statistics are the model's. All others, `mean` included, are computed by simulation.
    """

    def __init__(
        self,
        model: Model,
        period: float,
        burst_gap: float,
        jitter: Distribution | float | None = None,
    ) -> None:
        self.burst_gap = checks.positive("burst_gap", burst_gap)
        self.jitter = None if jitter is None else parts.offsets("jitter", jitter)
        valid = self.jitter is None or isinstance(self.jitter, Distribution)
        checks.require(valid, "jitter", "jitter must be a distribution, or a standard deviation")
        super().__init__(model, period, burst_gap=self.burst_gap, jitter=self.jitter)

    @cached_property
    def _stretch(self) -> float:
        """The two runs have the same random numbers, so their ratio has little sampling error."""
        return float(self.sample(2**18, SEED).sum() / self.model.sample(2**18, SEED).sum())

    def mean(self) -> float:
        return self.model.mean() * self._stretch

    def _with(self, model: Model, factor: float) -> "Aligned":
        """Around another model, on a grid that is stretched by this factor."""
        jitter = None if self.jitter is None else self.jitter.times(factor)
        grid = {"period": self.period * factor, "burst_gap": self.burst_gap * factor}
        return self._changed(model=model, jitter=jitter, **grid)

    def _times(self, factor: float) -> "Aligned":
        return self._with(self.model.times(factor), factor)

    def _busier(self, factor: float) -> "Aligned":
        busier = self._with(self.model._busier(factor), 1 / factor)
        if not math.isclose(busier._stretch, self._stretch, rel_tol=0.02):
            raise ModelError(
                "at this rate the bursts no longer fit their grid; stretch all time instead, with "
                "scaled(mean) or --mean"
            )
        return busier
