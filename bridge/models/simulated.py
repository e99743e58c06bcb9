"""The base class of models whose statistics have no closed form."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.errors import ModelError
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.observable import Observable
from bridge.models.replay import Replay, Sampled
from bridge.models.sizes import NO_SIZES
from bridge.models.wrapper import KeepsSizes

RUN_LENGTH, WINDOWS, SEED = 2**20, 256, 0x5EED


class SimulatedModel(Model):
    """A model whose `marginal`, `var`, `moment`, `acf` and `size_marginal` are long-run averages,
    computed by simulation: one run of about a million arrivals with a fixed seed, made on first
    use. They are the same on every call, and have that run's sampling error.

    With a clock, the run covers whole periods. If one period holds too many arrivals for that, it
    is made of 256 windows spread evenly over the period. A superposition gets 256 short streams
    too, since its periodic senders keep their phases for ever. `acf` is then good only at lags well
    below a window's 4,000 arrivals.

    A subclass supplies `_times`, and overrides `mean` and `mean_size` where it knows them exactly.
    One that does not start at an arrival, as with a clock, must know its `mean`.
    """

    # Whether one stream shows, in the long run, all that other streams do.
    _ergodic = True

    def _windows(self) -> tuple[Floats, float]:
        """The start of each stream of the run, and the seconds that each lasts."""
        span, period = RUN_LENGTH * self.mean(), self.clock_period
        count = 1 if all(getattr(part, "_ergodic", True) for part in self.walk()) else WINDOWS
        if period is None:
            return np.zeros(count), span / count
        if period <= 2 * span / count:
            return np.zeros(count), period * math.ceil(span / count / period)
        return (np.arange(WINDOWS) + 0.5) * period / WINDOWS, span / WINDOWS

    @cached_property
    def _long_run(self) -> Replay:
        if self.has_clock or not self.starts_at_arrival:
            starts, seconds = self._windows()
            runs = [self._window(k, start, seconds) for k, start in enumerate(starts)]
        else:
            runs = [self.arrivals(RUN_LENGTH, SEED)]
        gaps = np.concatenate([run.gaps for run in runs])
        sizes = [run.sizes for run in runs if run.sizes is not None]
        return Replay(gaps, "loop", np.concatenate(sizes) if sizes else None)

    def _window(self, stream: int, start: float, seconds: float) -> Any:
        """The gaps that begin within the window. The one that it cuts at its start is left out, and
        the one that it cuts at its end is whole, so that long gaps get their true share."""
        inside = len(self.arrivals(seed=SEED, stream=stream, until=seconds, start=start))
        run = self.arrivals(inside + 1, SEED, stream, start=start)
        return type(run)(run.gaps[1:], None if run.sizes is None else run.sizes[1:])

    @property
    def least(self) -> float:
        return 0.0

    @cached_property
    def marginal(self) -> Distribution:
        """The long-run distribution of a gap, by simulation. Its density is a histogram."""
        return Sampled(self._long_run.gaps)

    @property
    def size_marginal(self) -> Distribution:
        """The long-run distribution of a size, by simulation."""
        if not self.has_sizes:
            raise ModelError(NO_SIZES)
        return self._simulated_sizes

    @cached_property
    def _simulated_sizes(self) -> Distribution:
        return Sampled(self._sized_run()[1])

    def _sized_run(self) -> tuple[Floats, Floats]:
        return self._long_run._sized_run()

    def moment(self, k: int) -> float:
        """E[Xᵏ] in the long run, by simulation unless it is the mean."""
        return self.mean() if k == 1 else super().moment(k)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        """By simulation. It is given as 0 at lags beyond a quarter of the run."""
        seen = lags <= len(self._long_run.gaps) // 4
        return np.where(seen, self._long_run.covariance(f, g, lags), 0.0)


class Retimed(KeepsSizes, SimulatedModel):
    """Moves the arrivals of `model` in time, and keeps their order and their sizes."""

    def _size_covariance(self, lags: Ints) -> Floats:
        return self.model._size_covariance(lags)
