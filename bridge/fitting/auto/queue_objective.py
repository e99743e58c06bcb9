"""The queues by which the automatic fit judges a model."""

from collections.abc import Iterable, Iterator

import numpy as np

from bridge.analysis.queues.core.threads import in_parallel
from bridge.arrays import Floats
from bridge.fitting.auto.queue_bank import PLACES, SHAPE, QueueBank
from bridge.models import Model

# Queues far shorter than this are all alike to a user, though their ratio may be large.
NEGLIGIBLE = 0.02
_PARTS, _FEWEST_FOR_CONTROL = 8, 12


class QueueObjective:
    """The trace's queues, for gaps of mean 1. Every model meets the same random numbers.

    `tolerances` are the relative errors that count alike. A queue that a few events of the trace
    decide gets a wider one, since the next trace of the same traffic would differ there.
    """

    def __init__(self, gaps: Floats, seed: int) -> None:
        self._seed, self._length = seed, int(np.clip(4 * len(gaps), 2**15, 2**18))
        self._bank = QueueBank(seed)
        replays = range(int(np.clip(64 * self._length // len(gaps), 2, 400)))
        waiting = in_parallel(lambda run: self._waiting(gaps, run), replays)
        self._target = np.log(np.mean(waiting, axis=0) + NEGLIGIBLE)
        parts = [part for part in np.array_split(gaps, _PARTS) if part.any()]
        each = np.array([self._waiting(part, run) for run, part in enumerate(parts)])
        unsure = each.std(axis=0) / (each.mean(axis=0) + NEGLIGIBLE) / np.sqrt(len(parts))
        # Buffers that the trace never fills repeat one queue, which must not outvote the others.
        by_buffer = self._target.reshape(SHAPE)
        alike = np.exp(-(((by_buffer[:, None] - by_buffer[:, :, None]) / 0.1) ** 2)).sum(axis=1)
        # A trace that is not much longer than the buffer shows no steady state.
        transient = PLACES[:, None] / len(gaps)
        errors = np.sqrt(0.02**2 + (0.12 * unsure.reshape(SHAPE)) ** 2 + transient**2)
        self.tolerances = (errors * alike**0.25).ravel()

    def _waiting(self, gaps: Floats, run: int) -> Floats:
        return self._bank.waits(gaps, run) / gaps.sum()

    def _run(self, model: Model, run: int) -> Floats:
        """A run's time, then its sums of waits, each over the number of arrivals."""
        gaps = model.sample(self._length, self._seed, run)
        return np.append(gaps.sum(), self._bank.waits(gaps, run)) / self._length

    def errors(self, jobs: Iterable[tuple[Model, range]]) -> list[Floats]:
        """log(model / trace) in each cell, for each model from its independent runs.

        The threads simulate the first models while `jobs` is still making the later ones.
        """
        seen = []

        def each_run() -> Iterator[tuple[Model, int]]:
            for model, runs in jobs:
                model.stream()  # its plan is made once, and not by each thread
                seen.append((model, runs))
                yield from ((model, run) for run in runs)

        rows = iter(in_parallel(lambda job: self._run(*job), each_run()))
        waiting = [_pooled(np.array([next(rows) for _ in runs]), model) for model, runs in seen]
        return [np.log(each + NEGLIGIBLE) - self._target for each in waiting]


def _pooled(rows: Floats, model: Model) -> Floats:
    """With long memory a run is busy or quiet as a whole, and its mean gap tells which: a control
    variate. It works on the log scale, so that no estimate can come out negative."""
    times, areas = rows[:, 0], rows[:, 1:] + 1e-12
    pooled = areas.mean(axis=0) / times.mean()
    if len(rows) < _FEWEST_FOR_CONTROL or times.std() < 1e-9:
        return pooled
    busy = times - times.mean()
    slopes = busy @ (areas / areas.mean(axis=0) - (times / times.mean())[:, None]) / (busy @ busy)
    return pooled * np.exp(np.clip(slopes * (model.mean() - times.mean()), -0.5, 0.5))
