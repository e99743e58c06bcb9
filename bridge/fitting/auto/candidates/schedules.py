"""The candidate with a schedule: segments of given rates, each filled by the chain of its class."""

from functools import lru_cache

import numpy as np

from bridge.analysis.time_units import time_text
from bridge.arrays import Floats, Ints
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.candidates.chain import CountedChain, row_budget, sample_of
from bridge.fitting.auto.candidates.states import history_of
from bridge.fitting.auto.splitting import classes
from bridge.fitting.auto.structure.segments import Segments, best_cuts
from bridge.fitting.auto.traffic import Traffic
from bridge.models import Model, Segmented
from bridge.models.segmented import MAX_WINDOW

MAX_SEGMENTS, ARRIVALS_A_SEGMENT, MAX_CLASSES = 1000, 100, 14
_OVERHEAD = 0.02  # of the mean size, so that a stretch of empty packets has work too
_RATE_KNOTS = np.log([0.5, 1.1, 1.7, 2.6, 4.0, 8.0])
# Segments of more than _LONG arrivals hide bursts, so their chains get regimes of rate.
_LONG, _VERY_LONG = 300, 3000
_NEIGHBOURS = 8  # segments among which time may be moved


def most_segments(traffic: Traffic) -> int:
    return min(MAX_SEGMENTS, len(traffic) // ARRIVALS_A_SEGMENT)


def _hats(x: Floats, knots: Floats) -> Floats:
    """The basis of broken lines with these knots, as [knot, x]."""
    return np.array([np.interp(x, knots, row) for row in np.eye(len(knots))])


def _local_regimes(sample: Traffic, rates: Floats, segment_length: float) -> Ints:
    """Whether the stretch around each arrival is slower or faster than its long segment. In very
    long segments, the same is asked of a longer stretch first."""
    layers = [(25, 4)] if segment_length < _VERY_LONG else [(500, 4), (25, 3)]
    cuts, labels = best_cuts(sample, len(sample) // 25), np.zeros(len(sample), np.int64)
    for stay, levels in layers:
        short = Segments(sample, np.sort(cuts[: len(sample) // stay + 2]))
        excess = np.log(short.rates / (short.sums(rates) / short.counts)).clip(-1.5, 1.5)
        own = classes(excess[:, None], short.counts, levels)
        labels, rates = labels * levels + short.each_arrival(own), short.each_arrival(short.rates)
    return labels


def _renumbered(labels: Ints) -> Ints:
    return np.unique(labels, return_inverse=True)[1]


class Schedule:
    """Counts a chain for each class of segments. Each segment carries the work that it had in the
    trace, so that the chance in the trace's rates is not counted twice."""

    def __init__(self, segments: Segments) -> None:
        traffic, self.segments = segments.traffic, segments
        length = len(traffic) / len(segments.counts)
        self.long = length > _LONG
        most = 3 if length > _VERY_LONG else 5 if self.long else MAX_CLASSES
        # Rare large sizes need classes of their own, or they would turn up in any segment.
        per_class = 16 if traffic.work.std() < 2 else 8
        count = int(np.clip(np.sqrt(len(traffic)) / per_class, 2, most))
        self.choices = segments.classes(count)
        labels = segments.each_arrival(self.choices.astype(np.int8))
        taken = sample_of(traffic, [labels])
        sample, rates = traffic.part(taken), segments.each_arrival(segments.rates)[taken]
        history = history_of(sample.gaps, sample.work, rates, 3 + self.long)
        regimes = _local_regimes(sample, rates, length) if self.long else None
        counts = np.bincount(self.choices, segments.counts)
        self.chains = [
            CountedChain(
                sample,
                history,
                np.flatnonzero(labels[taken] == i),
                traffic.part(labels == i),
                round(share * row_budget(traffic)),
                round(24 + 200 * share),
                None if regimes is None else _renumbered(regimes[labels[taken] == i]),
            )
            for i, share in enumerate(np.sqrt(counts) / np.sqrt(counts).sum())
        ]
        self._tilts = 2 * self.chains[0].tilts  # one set for the slow classes, one for the fast
        self._tilted = lru_cache(4 * count)(lambda i, tilts: self.chains[i].model(np.array(tilts)))
        log_rates = np.log(segments.rates)
        means = np.bincount(self.choices, log_rates * segments.counts) / counts
        self._class_hats = _hats(means, np.log([1.0, 3.0]))
        self._stretches = np.vstack([0.04 * _hats(log_rates, _RATE_KNOTS), self._contrasts()])

        # A long segment has enough long gaps to take its stretch, so more of its gaps can stay.
        mean_gaps = np.bincount(self.choices, segments.durations) / counts
        self._pauses = 2 * mean_gaps if self.long else None
        self._overhead: float | None = None
        work = segments.counts * 1.0
        if traffic.sizes is not None:
            self._overhead = _OVERHEAD * traffic.mean_size
            work = segments.sums(traffic.sizes) + self._overhead * work
        self._work = work

    def _contrasts(self) -> Floats:
        """Log factors that bring the rates of short segments nearer to their neighbours'. The cuts
        are made where chance made the rate extreme, and a chain adds such chance again."""
        segments, rows = self.segments, []
        time, work = (np.append(0.0, np.cumsum(x)) for x in (segments.durations, segments.work))
        along = work + time
        for reach in (40, 300):
            ends = along[:-1] - reach, along[1:] + reach
            spans = [
                np.interp(ends[1], along, x) - np.interp(ends[0], along, x) for x in (work, time)
            ]
            excess = np.log(segments.rates * (spans[1] + 0.1) / (spans[0] + 0.1))
            rows.append(0.15 * excess.clip(-1, 1))
        return np.array(rows)

    def _durations(self, theta: Floats) -> Floats:
        """Time moves only between neighbouring segments, so the schedule keeps to the clock."""
        durations = self.segments.durations
        stretched = durations * np.exp(theta @ self._stretches)
        groups = np.arange(len(durations)) // _NEIGHBOURS
        sums = np.bincount(groups, stretched)
        return stretched * (np.bincount(groups, durations) / np.where(sums, sums, 1))[groups]

    def _model(self, theta: Floats, window: float) -> Model:
        tilts = self._class_hats.T @ theta[: self._tilts].reshape(2, -1)
        models = [self._tilted(i, tuple(each)) for i, each in enumerate(tilts)]
        of_windows, of_durations = np.split(theta[self._tilts :], [2])
        windows = np.rint(window * np.exp(0.5 * of_windows @ self._class_hats)).clip(6, MAX_WINDOW)
        durations = self._durations(of_durations)
        held = self._work, windows, self._overhead, self._pauses
        return Segmented(models, self.choices, durations, *held)

    def candidate(self, window: float = MAX_WINDOW) -> Candidate:
        segments = self.segments
        span = time_text(segments.durations.sum() * segments.traffic.unit)
        low, high = _time_quantiles(segments.rates, segments.durations, [0.05, 0.95])
        finding = (
            f"a rate that changes by more than chance, mostly between {low:.2g} and {high:.2g} "
            f"times its mean: a schedule of {len(self.choices):,} segments, "
            f"which repeats after {span}"
        )
        size = self._tilts + 2 + len(self._stretches)
        return Candidate(
            "schedule",
            lambda theta: self._model(theta, window),
            size,
            [finding],
            separable=True,
        )


def _time_quantiles(rates: Floats, durations: Floats, shares: list[float]) -> Floats:
    order: Ints = np.argsort(rates)
    ends = np.cumsum(durations[order]) / durations.sum()
    return rates[order][np.searchsorted(ends, shares)]
