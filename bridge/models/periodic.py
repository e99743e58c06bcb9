"""Arrivals on a grid, with jitter and missed slots."""

import math
import numbers
from functools import cached_property

from bridge.models import checks, parts
from bridge.models.discrete import Deterministic, Geometric
from bridge.models.model import Model
from bridge.models.simulated import SimulatedModel

MAX_LEAD = 1000


class Periodic(SimulatedModel):
    """An arrival at phase + k · period + jitter for each slot k that is not missed.

    `jitter` is the standard deviation of a normal offset in seconds, or any model of the offsets.
    Each offset counts from its own slot, so they do not add up. An arrival that would overtake the
    one before it comes right after that one instead.

    `missed` is the probability that a slot is empty, or a model of the number of empty slots before
    each arrival. A fraction of a slot is carried over to the next arrival.

    Without a `phase`, each stream draws its own. With one, the model has a clock, and all streams
    share the grid. For sizes, see `Sized`.

    `mean` is exact. The other statistics are long-run averages, by simulation.
    """

    def __init__(
        self,
        period: float,
        jitter: float | Model = 0.0,
        missed: float | Model = 0.0,
        phase: float | None = None,
    ) -> None:
        self.period = checks.positive("period", period)
        self.phase = None if phase is None else checks.number("phase", phase)
        self.offsets = parts.offsets("jitter", jitter)
        jitter = jitter if isinstance(jitter, Model) else float(jitter)
        typical = float(abs(self.offsets.quantile([0.25, 0.75])).max())
        message = f"a jitter of {typical:g} s is over {MAX_LEAD:,} periods; both are in seconds"
        checks.require(typical <= MAX_LEAD * self.period, "jitter", message)

        # From one arrival to the next there are `extra_slots` plus a sample of `steps` slots.
        self.steps: Model
        self.extra_slots = int(not isinstance(missed, numbers.Real))
        if self.extra_slots:
            self.steps = parts.without_clock("missed", parts.never_negative("missed", missed))
        else:
            missed = checks.number("missed", missed)
            message = f"missed is {missed:g}; it is a probability, from 0 to 0.99999"
            checks.require(0 <= missed <= 0.99999, "missed", message)
            self.steps = Geometric(1 - missed) if missed else Deterministic(1.0)
        self.jitter, self.missed = jitter, missed
        super().__init__(period=self.period, jitter=jitter, missed=missed, phase=self.phase)

    @cached_property
    def lead_slots(self) -> tuple[int, int]:
        """A stream begins so many slots early, plus a random number below the second. It then
        meets late arrivals of earlier slots, and starts at a random place among missed slots."""
        reach = float(self.offsets.quantile(1 - 1e-6)) / self.period
        spread = round(parts.WARM_UP_GAPS * (1 + self.steps.mean())) if self.extra_slots else 0
        return 2 + math.ceil(min(max(reach, 0.0), 8 * MAX_LEAD) - 1e-6) + spread, spread

    @property
    def clock_period(self) -> float | None:
        return None if self.phase is None else self.period

    @property
    def starts_at_arrival(self) -> bool:
        return False

    def mean(self) -> float:
        return self.period * (self.extra_slots + self.steps.mean())

    def _times(self, factor: float) -> "Periodic":
        jitter = (
            self.jitter.times(factor) if isinstance(self.jitter, Model) else self.jitter * factor
        )
        phase = None if self.phase is None else self.phase * factor
        return Periodic(self.period * factor, jitter, self.missed, phase)
