"""The queues by which the automatic fit judges a model."""

import numpy as np

from bridge.analysis.queues import waiting_grid
from bridge.analysis.queues.threads import in_parallel
from bridge.arrays import Floats
from bridge.models import Exponential, Model

# (places, load). The two kinds of service take turns over buffers and loads, which covers more
# of both for the same work. None of these is a cell that the fit's result is reported on.
EXPONENTIAL = (
    *((5, 0.4), (5, 0.8), (20, 0.25), (20, 0.6), (20, 0.95)),
    *((70, 0.42), (70, 0.78), (250, 0.6), (250, 0.92), (1500, 0.55), (1500, 0.76), (1500, 0.88)),
)
DETERMINISTIC = (
    *((7, 0.3), (7, 0.65), (7, 0.95), (35, 0.45), (35, 0.8), (140, 0.3), (140, 0.65)),
    *((140, 0.9), (600, 0.45), (600, 0.68), (600, 0.8), (4000, 0.8)),
)
# Queues far shorter than this are all alike to a user, though their ratio may be large.
NEGLIGIBLE = 0.02


class Queues:
    """Log mean numbers waiting, for gaps of mean 1. Every model meets the same random numbers."""

    def __init__(self, gaps: Floats, seed: int) -> None:
        self._seed, self._length = seed, int(np.clip(8 * len(gaps), 2**15, 2**19))
        self._services = Exponential(1.0).sample(self._length, seed, 2**32)
        self._constant = np.ones(self._length)
        replays = range(int(np.clip(12 * self._length // len(gaps), 1, 200)))
        random = np.mean(in_parallel(lambda i: self._replay(gaps, i), replays), axis=0)
        constant = waiting_grid(gaps, np.ones(len(gaps)), DETERMINISTIC)
        self._target = np.log(np.append(random, constant) + NEGLIGIBLE)

    def _replay(self, gaps: Floats, number: int) -> Floats:
        services = Exponential(1.0).sample(len(gaps), self._seed, 2**32 + 1 + number)
        return waiting_grid(gaps, services, EXPONENTIAL)

    def _run(self, model: Model, stream: int) -> Floats:
        """The time that a run takes, then its integrals of the number waiting."""
        gaps = model.sample(self._length, self._seed, stream)
        services = np.roll(self._services, 7919 * stream)
        random = waiting_grid(gaps, services, EXPONENTIAL)
        waiting = np.append(random, waiting_grid(gaps, self._constant, DETERMINISTIC))
        return gaps.mean() * np.append(1.0, waiting)

    def errors(self, models: list[Model], runs: int) -> Floats:
        """log(model / trace) for each model and cell, from that many independent runs."""
        for model in models:
            model.stream()  # plans are made before the threads start
        jobs = [(model, stream) for model in models for stream in range(runs)]
        results = np.array(in_parallel(lambda job: self._run(*job), jobs))
        totals = results.reshape(len(models), runs, -1).sum(axis=1)
        return np.log(totals[:, 1:] / totals[:, :1] + NEGLIGIBLE) - self._target
