"""What the automatic fit minimises: the difference between trace and model on a bank of links."""

from collections.abc import Iterable, Iterator

import numpy as np

from bridge.analysis.links.grid import Cell, LinkGrid
from bridge.analysis.queues.core.threads import in_parallel
from bridge.arrays import Floats
from bridge.fitting.auto.link_bank import BUFFERS, LOADS, LinkBank, Totals, controlled, pooled
from bridge.fitting.auto.traffic import Traffic
from bridge.models import Model
from bridge.traces import Trace

# The relative errors that count alike: of the mean wait, the tail and the loss on links, and of
# the mean wait alone in queues with exponential service.
TOLERANCES = np.array([[0.016, 0.035, 0.055], [0.008, np.inf, np.inf]])[..., None]
_CHUNK, _FEWEST_FOR_CONTROL = 1 << 14, 16

Chunks = Iterable[tuple[Floats, Floats]]


def _caps(traffic: Traffic) -> Floats:
    """A little above each link's 99th percentile, so that rarer waits do not decide the tail."""
    part = traffic.part((np.arange(len(traffic)) >> 15) % (len(traffic) // 2**20 + 1) == 0)
    trace = Trace(part.gaps, sizes=part.sizes)

    def percentiles(cells: Floats) -> Floats:
        grid = LinkGrid(trace, [Cell(*cell) for cell in cells])
        return grid.replayed(grid.gaps, grid.sizes)[1]

    groups = np.split(np.column_stack([BUFFERS, LOADS]), 4)
    return 1.25 * np.concatenate(in_parallel(percentiles, groups)) + 1


def _in_chunks(gaps: Floats, sizes: Floats | None) -> list[tuple[Floats, Floats]]:
    sizes = gaps if sizes is None else sizes  # then not read
    return [(gaps[i : i + _CHUNK], sizes[i : i + _CHUNK]) for i in range(0, len(gaps), _CHUNK)]


class LinkObjective:
    """Arrivals with sizes meet one bank of links. Those without meet two: one with equal service
    times, and one with exponential ones."""

    def __init__(self, traffic: Traffic, seed: int) -> None:
        self.traffic, self.seed, self._next_run = traffic, seed, 0
        self._caps, self._services = _caps(traffic), [np.ones(_CHUNK)]
        if traffic.sizes is None:
            drawn = np.random.default_rng(seed).standard_exponential(32 * _CHUNK)
            self._services.append(drawn / drawn.mean())
        self._targets: dict[bool, Floats] = {}
        # Buffers that the trace never fills repeat one link, which must not outvote the others.
        waits = self.replayed(traffic).figures[:, 0].reshape(len(self._services), -1, 6)
        alike = np.exp(-(((waits[:, None] - waits[:, :, None]) / 0.15) ** 2)).sum(axis=1)
        # A trace that is not much longer than the buffer shows no steady state.
        tolerances = np.hypot(TOLERANCES[: len(waits)], BUFFERS / len(traffic) / 4)
        self._weights = 1 / (tolerances * alike.reshape(len(waits), 1, -1) ** 0.25)
        self._weights /= np.sqrt(len(waits))

    def target(self, model: Model) -> Floats:
        """The trace's figures. A link is measured with the trace in a loop, as a model with a clock
        runs too. A queue with exponential service is measured from an empty start."""
        looped = model.has_clock or self.traffic.sizes is not None
        if looped not in self._targets:
            count = (
                1 if self.traffic.sizes is not None else min(2**23 // len(self.traffic) + 1, 100)
            )
            runs = in_parallel(lambda run: self.replayed(self.traffic, run, looped), range(count))
            self._targets[looped] = pooled(runs).figures
        return self._targets[looped]

    def _through(self, chunks: Chunks, skipped: int, run: int) -> Totals:
        """Sends the chunks through the banks, and counts all but the first `skipped` of them."""
        sized, per_size = self.traffic.sizes is not None, 1 / self.traffic.mean_size
        banks, count, excess = [LinkBank(self._caps) for _ in self._services], 0, 0.0
        places = np.random.default_rng([self.seed, run])
        for number, (gaps, sizes) in enumerate(chunks):
            if number == skipped:
                count, excess = 0, 0.0
                for bank in banks:
                    bank.sums[:] = 0
            for bank, services in zip(banks, self._services, strict=True):
                if sized:
                    bank.send(gaps, sizes, per_size)
                else:
                    bank.send(gaps, services[places.integers(len(services) - _CHUNK + 1) :])
            count += len(gaps)
            excess += (sizes.sum() * per_size if sized else len(gaps)) - gaps.sum()
        return Totals(np.array([bank.sums for bank in banks]), count, excess)

    def replayed(self, traffic: Traffic, run: int = 0, looped: bool = True) -> Totals:
        """If `looped`, the traffic's end fills the links first."""
        chunks = _in_chunks(traffic.gaps, traffic.sizes)
        before = chunks[-2:] if looped else []
        return self._through([*before, *chunks], len(before), run)

    def _drawn(self, model: Model, run: int, arrivals: int) -> Iterator[tuple[Floats, Floats]]:
        """One chunk to warm up, then that many arrivals, or the nearest whole number of periods."""
        period = model.clock_period
        left = period * max(1, round(arrivals / period)) if period else np.inf
        stream, gaps, sizes = model.stream(self.seed, run), np.empty(_CHUNK), np.ones(_CHUNK)

        def drawn(n: int) -> tuple[Floats, Floats]:
            stream.fill_sized(gaps[:n], sizes[:n]) if model.has_sizes else stream.fill(gaps[:n])
            return gaps[:n], sizes[:n]

        yield drawn(min(_CHUNK, arrivals))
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
            lambda job: self._through(self._drawn(*job, arrivals), 1, job[1]), prepared()
        )

    def errors(self, model: Model, runs: range, arrivals: int) -> tuple[Floats, float]:
        """log(model / trace) for each figure, from so many arrivals in all. And how much of the
        residuals' sum of squares is the simulation's noise, by the jackknife."""
        totals = self.simulated([(model, run) for run in runs], arrivals // len(runs))
        if len(runs) >= _FEWEST_FOR_CONTROL and not model.has_clock:
            totals = controlled(totals)
        whole = pooled(totals)
        spread = np.var([self.residuals((whole - each).figures) for each in totals], axis=0).sum()
        return whole.figures - self.target(model), float(spread * (len(runs) - 1))

    def residuals(self, errors: Floats) -> Floats:
        return (errors * self._weights).ravel()
