"""A rate that varies with time, over any model."""

import math
from functools import cached_property

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.models import checks, parts
from bridge.models.gamma_family import Exponential
from bridge.models.model import Model
from bridge.models.simulated import Retimed

MAX_SEGMENTS = 1_000_000


class TimeVarying(Retimed):
    """`model`, sped up and slowed down so that its rate follows a cycle or a schedule.

    Segment k has rates[k] arrivals a second, or factors[k] times the model's own rate; either may
    be 0. For a cycle, give the `period`, which the segments divide evenly. For a schedule, give
    their `durations`. Both repeat after their end, and all streams share their clock.

    This is a time change: the model's arrival at time s comes at the t with ∫₀ᵗ factor = s. Sizes
    stay as they are. Without a `model`, it is the inhomogeneous Poisson process.

    `mean` is exact, and the sizes' statistics are the model's. The others are long-run averages, by
    simulation.
    """

    def __init__(
        self,
        model: Model | None = None,
        rates: ArrayLike | None = None,
        *,
        factors: ArrayLike | None = None,
        period: float | None = None,
        durations: ArrayLike | None = None,
    ) -> None:
        self.model = parts.arrival_process("model", Exponential(1.0) if model is None else model)
        message = "give either rates (arrivals a second) or factors (of the model's own rate)"
        checks.require((rates is None) != (factors is None), "factors", message)
        message = "give either a period (for a cycle) or durations (for a schedule), in seconds"
        checks.require((period is None) != (durations is None), "durations", message)

        name = "factors" if rates is None else "rates"
        levels = checks.array(name, factors if rates is None else rates)
        checks.at_most(name, len(levels), MAX_SEGMENTS, "segments")
        lowest = levels.min(initial=0.0)
        checks.require(lowest >= 0, name, f"{name} holds {lowest:g}; none can be negative")
        checks.require(levels.any(), name, f"{name} needs at least one entry above 0")
        self.factors = levels if rates is None else checks.frozen(levels * self.model.mean())
        self.rates = checks.frozen(levels / self.model.mean()) if rates is None else levels

        if durations is None:
            self.period = checks.positive("period", period)
            self.durations = checks.frozen(np.full(len(levels), self.period / len(levels)))
        else:
            self.durations = checks.positives("durations", durations)
            checks.same_length(**{name: levels}, durations=self.durations)
            self.period = math.fsum(self.durations)
        checks.positives(name, self.factors[levels > 0])
        # The seconds of the model's own time that pass in one period.
        self.model_period = math.fsum(self.factors * self.durations)
        super().__init__(
            model=self.model,
            rates=None if rates is None else levels,
            factors=levels if rates is None else None,
            period=self.period if durations is None else None,
            durations=None if durations is None else self.durations,
        )

    @cached_property
    def ends(self) -> Floats:
        """The time at which each segment ends, within the first period."""
        if self._parameters["durations"] is None:
            ends = np.arange(1, len(self.durations) + 1) * self.durations
        else:
            ends = np.minimum(np.cumsum(self.durations), self.period)
        return checks.frozen(np.append(ends[:-1], self.period))

    def rate_at(self, times: ArrayLike) -> Floats:
        """The arrivals a second at these times on the clock, if `model` has no clock of its own."""
        phases = checks.points("times", times) % self.period
        return self.rates[np.searchsorted(self.ends[:-1], phases, "right")]

    @property
    def has_clock(self) -> bool:
        return True

    @property
    def clock_period(self) -> float | None:
        return None if self.model.has_clock else self.period

    def mean(self) -> float:
        return self.model.mean() * self.period / self.model_period

    def _times(self, factor: float) -> "TimeVarying":
        span = "durations" if self._parameters["period"] is None else "period"
        rates = None if self._parameters["rates"] is None else self.rates / factor
        stretched = {span: self._parameters[span] * factor}
        return self._changed(model=self.model.times(factor), rates=rates, **stretched)

    def _busier(self, factor: float) -> "TimeVarying":
        rates = None if self._parameters["rates"] is None else self.rates * factor
        return self._changed(model=self.model._busier(factor), rates=rates)
