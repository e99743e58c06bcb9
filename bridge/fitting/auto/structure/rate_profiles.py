"""Candidates with a rate that varies in time over a stationary model: a cycle, or a few shifts."""

from dataclasses import dataclass, replace

import numpy as np

from bridge.analysis.time_units import time_text
from bridge.arrays import Floats
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.splitting import split
from bridge.fitting.auto.traffic import Traffic
from bridge.models import Model, TimeVarying

_BINS = 2016  # of a cycle: five minutes of a week, and every hour of a day ends at one
_SHIFT_BINS = 4096


@dataclass(frozen=True, eq=False)
class RateProfile:
    """The rate is factors[k] times its mean for durations[k], again and again. That mean is
    `mean_rate` times the trace's, which differs where the trace ends within a cycle."""

    traffic: Traffic
    durations: Floats
    factors: Floats
    mean_rate: float

    @property
    def variation(self) -> float:
        """The rate's standard deviation over its mean."""
        return float(np.sqrt(np.average((self.factors - 1) ** 2, weights=self.durations)))

    def evened_out(self) -> Traffic:
        """The trace on a clock that runs as fast as the rate, so that the profile is gone."""
        ends = np.append(0.0, np.cumsum(self.durations))
        passed = np.append(0.0, np.cumsum(self.durations * self.factors))
        cycles, phases = np.divmod(self.traffic.times, ends[-1])
        times = np.maximum.accumulate(cycles * passed[-1] + np.interp(phases, ends, passed))
        return self.traffic.at_times(times * (len(self.traffic) / times[-1]))

    def over(self, inner: Candidate, name: str, finding: str, tuned: bool) -> Candidate:
        """If `tuned`, a further entry of theta sharpens or flattens the profile."""

        def model(theta: Floats) -> Model:
            factors = self.factors ** np.exp(0.1 * theta[inner.size :].sum())
            factors *= self.mean_rate / np.average(factors, weights=self.durations)
            return TimeVarying(
                inner.model(theta[: inner.size]), factors=factors, durations=self.durations
            )

        return replace(
            inner,
            name=f"{name} {inner.name}",
            model=model,
            size=inner.size + tuned,
            findings=[finding, *inner.findings],
        )

    def describe(self, what: str) -> str:
        period, idle = self.durations.sum(), self.durations[self.factors == 0].sum()
        low, high = self.factors.min(), self.factors.max()
        text = what.format(time_text(period * self.traffic.unit))
        text += f", with a rate from {low:.2g} to {high:.2g} times its mean"
        return text + (
            f" and no arrivals for {idle / period:.0%} of it" if idle > 0.02 * period else ""
        )


def _profile(traffic: Traffic, period: float, bins: int, most: int, evidence: float) -> RateProfile:
    """Splits the period wherever two Poisson rates are more likely than one by exp(evidence)."""
    laps, rest = divmod(traffic.times[-1], period)
    places = (traffic.times[1:] * (bins / period)).astype(np.int64) % bins
    exposure = (laps + np.clip(rest * bins / period - np.arange(bins), 0, 1)) * (period / bins)
    counts = np.append(0, np.cumsum(np.bincount(places, minlength=bins)))
    time = np.append(0, np.cumsum(exposure))

    def likelihood(first: int | np.ndarray, last: int | np.ndarray) -> Floats:
        count = counts[last] - counts[first]
        return count * np.log(np.maximum(count, 1e-9) / (time[last] - time[first]))

    def best(first: int, last: int) -> tuple[float, int]:
        places = np.arange(first + 1, last)
        gains = likelihood(first, places) + likelihood(places, last) - likelihood(first, last)
        return float(gains.max()), int(places[gains.argmax()])

    cuts = np.sort(split(bins, best, most, evidence))
    durations, rates = np.diff(cuts) * (period / bins), np.diff(counts[cuts]) / np.diff(time[cuts])
    mean_rate = float(np.average(rates, weights=durations))
    return RateProfile(traffic, durations, rates / mean_rate, mean_rate)


def cycle_profile(traffic: Traffic, period: float) -> RateProfile:
    return _profile(traffic, period, _BINS, min(336, len(traffic) // 100 + 2), 6.0)


def shift_profile(traffic: Traffic, most: int) -> RateProfile:
    return _profile(traffic, traffic.times[-1] * (1 + 1e-12), _SHIFT_BINS, most, 12.0)


def whole_cycles(traffic: Traffic, period: float) -> Traffic:
    """The trace, continued to the end of its last cycle as the cycle before went. A schedule of
    that length keeps its time of day when it repeats."""
    times, span = traffic.times, traffic.times[-1]
    end = np.ceil(span / period - 1e-9) * period
    first, last = np.searchsorted(times, [span - period, end - period], "right")
    longer = traffic.part(np.append(np.arange(len(traffic)), np.arange(first, last) - 1))
    times = np.append(times, times[first:last] + period)
    times[-1] = end
    return longer.at_times(times)
