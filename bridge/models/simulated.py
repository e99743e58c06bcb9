"""The base class of models whose statistics have no closed form."""

import math
from functools import cached_property

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.errors import ModelError
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.observable import Observable
from bridge.models.replay import Replay
from bridge.models.sizes import NO_SIZES

RUN_LENGTH, WINDOWS, SEED = 2**20, 256, 0x5EED


class SimulatedModel(Model):
    """A model whose `marginal`, `var`, `moment`, `acf` and `size_marginal` are long-run averages,
    computed by simulation: one run of about a million arrivals with a fixed seed, made on first
    use. They are the same on every call, and have that run's sampling error.

    With a clock, the run covers whole periods. If one period holds too many arrivals for that, it
    is made of 256 windows spread evenly over the period, and `acf` is good only at lags well
    below a window's 4,000 arrivals.

    A subclass supplies `_times`, and overrides `mean` and `mean_size` where it knows them exactly.
    One with a clock must know its `mean`.
    """

    @cached_property
    def _long_run(self) -> Replay:
        period = self.clock_period
        if period is None:
            runs = [self.arrivals(RUN_LENGTH, SEED)]
        elif period <= 2 * (span := RUN_LENGTH * self.mean()):
            runs = [self.arrivals(seed=SEED, until=period * math.ceil(span / period))]
        else:
            starts = (np.arange(WINDOWS) + 0.5) * period / WINDOWS
            runs = [
                self.arrivals(seed=SEED, stream=k, until=span / WINDOWS, start=start)
                for k, start in enumerate(starts)
            ]
        gaps = np.concatenate([run.gaps for run in runs])
        sizes = [run.sizes for run in runs if run.sizes is not None]
        return Replay(gaps, "loop", np.concatenate(sizes) if sizes else None)

    @property
    def least(self) -> float:
        return 0.0

    @property
    def marginal(self) -> Distribution:
        """The long-run distribution of a gap, by simulation."""
        return self._long_run.marginal

    @property
    def size_marginal(self) -> Distribution:
        """The long-run distribution of a size, by simulation."""
        if not self.has_sizes:
            raise ModelError(NO_SIZES)
        return self._long_run.size_marginal

    def _sized_run(self) -> tuple[Floats, Floats]:
        return self._long_run._sized_run()

    def moment(self, k: int) -> float:
        """E[Xᵏ] in the long run, by simulation unless it is the mean."""
        return self.mean() if k == 1 else super().moment(k)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        """By simulation. It is given as 0 at lags beyond a quarter of the run."""
        seen = lags <= len(self._long_run.gaps) // 4
        return np.where(seen, self._long_run.covariance(f, g, lags), 0.0)
