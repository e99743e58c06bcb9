"""What the automatic fit minimises: the difference between trace and model on a bank of links."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridge._native.auto import ffi, lib
from bridge.analysis.queues.core.threads import in_parallel
from bridge.arrays import Floats
from bridge.fitting.auto.traffic import Traffic
from bridge.models import Model

# In mean transmission times. No link here is one on which a fit's result is reported.
BUFFERS = np.repeat([4, 13, 35, 75, 160, 350, 750, 1600], 6).astype(np.float32)
LOADS = np.tile([0.24, 0.37, 0.52, 0.65, 0.78, 0.9], 8) + np.repeat([0, 0.04] * 4, 6)
_SPEEDS = (1 / LOADS).astype(np.float32)
# Figures far below these are all alike to a user, though their ratio may be large.
SMALL_WAIT, SMALL_TAIL, SMALL_LOSS = 0.5, 1.0, 0.01
# The relative errors of the mean wait, the tail and the loss that count alike.
TOLERANCES = np.array([[0.02], [0.05], [0.06]])
_CHUNK, _WARM_UP = 1 << 14, 1 << 14


class LinkBank:
    """Links under one source. `sums` has three rows: waits, their fourth powers, and losses."""

    def __init__(self) -> None:
        self.backlogs, self.sums = np.zeros(len(LOADS), np.float32), np.zeros((3, len(LOADS)))

    def send(self, gaps: Floats, sizes: Floats, per_size: float = 1.0) -> None:
        lib.ab_link_bank(
            *(ffi.from_buffer("double[]", values) for values in (gaps, sizes)),
            len(gaps),
            per_size,
            *(ffi.from_buffer("float[]", values) for values in (_SPEEDS, BUFFERS, self.backlogs)),
            ffi.from_buffer("double[]", self.sums),
        )


@dataclass(frozen=True)
class Totals:
    """`sums` is [bank, 3, link], over `count` arrivals."""

    sums: Floats
    count: int

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(self.sums + other.sums, self.count + other.count)

    @cached_property
    def figures(self) -> Floats:
        """The logs of the mean wait, the tail and the loss, as [bank, 3, link]. The tail is the
        fourth root of the fourth moment, which moves as the 99th percentile does."""
        waits, powers, lost = self.sums.transpose(1, 0, 2)
        served = np.maximum(self.count - lost, 1)
        tail = (powers / served) ** 0.25 + SMALL_TAIL
        return np.log(
            np.stack([waits / served + SMALL_WAIT, tail, lost / self.count + SMALL_LOSS], axis=1)
        )


class LinkObjective:
    """Arrivals with sizes meet one bank of links. Those without meet two: one with equal service
    times, and one with exponential ones."""

    def __init__(self, traffic: Traffic, seed: int) -> None:
        self.traffic, self._seed, self._next_run = traffic, seed, 0
        self._services = [np.ones(_CHUNK)]
        if traffic.sizes is None:
            drawn = np.random.default_rng(seed).standard_exponential(32 * _CHUNK)
            self._services.append(drawn / drawn.mean())
        replays = 1 if traffic.sizes is not None else min(2**22 // len(traffic) + 1, 64)
        self.target = _pooled([self.replayed(traffic, run) for run in range(replays)]).figures
        # Buffers that the trace never fills repeat one link, which must not outvote the others.
        waits = self.target[:, 0].reshape(len(self.target), -1, 6)
        alike = np.exp(-(((waits[:, None] - waits[:, :, None]) / 0.15) ** 2)).sum(axis=1)
        # A trace that is not much longer than the buffer shows no steady state.
        tolerances = np.hypot(TOLERANCES, BUFFERS / len(traffic) / 4)
        self._weights = 1 / (tolerances * alike.reshape(len(waits), 1, -1) ** 0.25)
        self._weights /= np.sqrt(len(waits))

    def _through(self, chunks: Iterable[tuple[Floats, Floats]], skipped: int, run: int) -> Totals:
        """Sends the chunks through the banks, and counts all but the first `skipped` of them."""
        sized = self.traffic.sizes is not None
        banks, count = [LinkBank() for _ in self._services], 0
        places = np.random.default_rng([self._seed, run])
        for number, (gaps, sizes) in enumerate(chunks):
            if number == skipped:
                count = 0
                for bank in banks:
                    bank.sums[:] = 0
            for bank, services in zip(banks, self._services, strict=True):
                if sized:
                    bank.send(gaps, sizes, 1 / self.traffic.mean_size)
                else:
                    bank.send(gaps, services[places.integers(len(services) - _CHUNK + 1) :])
            count += len(gaps)
        return Totals(np.array([bank.sums for bank in banks]), count)

    def replayed(self, traffic: Traffic, run: int = 0) -> Totals:
        """The traffic as if it had run before: its end fills the links first."""
        sizes = traffic.gaps if traffic.sizes is None else traffic.sizes
        starts = range(0, len(traffic), _CHUNK)
        chunks = [(traffic.gaps[i : i + _CHUNK], sizes[i : i + _CHUNK]) for i in starts]
        return self._through([*chunks[-2:], *chunks], len(chunks[-2:]), run)

    def _chunks(self, model: Model, run: int, arrivals: int) -> Iterator[tuple[Floats, Floats]]:
        """One chunk to warm up, then that many arrivals, or the nearest whole number of periods."""
        period, warm_up = model.clock_period, min(_WARM_UP, arrivals)
        left = period * max(1, round(arrivals / period)) if period else np.inf
        stream, gaps, sizes = model.stream(self._seed, run), np.empty(_CHUNK), np.ones(_CHUNK)

        def drawn(n: int) -> tuple[Floats, Floats]:
            stream.fill_sized(gaps[:n], sizes[:n]) if model.has_sizes else stream.fill(gaps[:n])
            return gaps[:n], sizes[:n]

        yield drawn(warm_up)
        while period and left > 0:
            span = drawn(_CHUNK)[0].sum()
            count = _CHUNK if span < left else int(np.searchsorted(np.cumsum(gaps), left)) + 1
            left -= span
            yield gaps[:count], sizes[:count]
        for done in range(0, 0 if period else arrivals, _CHUNK):
            yield drawn(min(_CHUNK, arrivals - done))

    def new_runs(self, count: int) -> range:
        """Random numbers that have not been used, so no choice so far has favoured them."""
        self._next_run += count
        return range(self._next_run - count, self._next_run)

    def simulated(self, jobs: Iterable[tuple[Model, int]], arrivals: int) -> list[Totals]:
        """Each model on its run. The threads simulate the first while `jobs` makes the others."""

        def prepared() -> Iterator[tuple[Model, int]]:
            for model, run in jobs:
                model.stream()  # its plan is made once, and not by each thread
                yield model, run

        return in_parallel(
            lambda job: self._through(self._chunks(*job, arrivals), 1, job[1]), prepared()
        )

    def errors(self, model: Model, arrivals: int) -> Floats:
        """log(model / trace) for each figure, from two runs."""
        jobs = [(model, run) for run in self.new_runs(2)]
        return _pooled(self.simulated(jobs, arrivals // 2)).figures - self.target

    def explains(self, model: Model) -> bool:
        """Whether the trace could be a sample of the model: on every link, its mean wait is within
        chance of those of samples that are as long."""
        length = min(len(self.traffic), 2**20)
        runs = self.new_runs(int(np.clip(2**21 // length, 8, 48)))
        totals = self.simulated([(model, run) for run in runs], length)
        waits = np.array([each.figures[:, 0] for each in totals])
        spread = waits.std(axis=0, ddof=1) * np.sqrt(length / len(self.traffic))
        misses = np.abs(waits.mean(axis=0) - self.target[:, 0])
        return bool((misses < 3.5 * spread + 0.04).all())

    def residuals(self, errors: Floats) -> Floats:
        return (errors * self._weights).ravel()


def _pooled(runs: list[Totals]) -> Totals:
    return sum(runs[1:], runs[0])
