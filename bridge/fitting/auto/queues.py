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
_UNIT_SERVICE = Exponential(1.0)
_PARTS, _FEWEST_FOR_CONTROL = 8, 12


def _waiting(gaps: Floats, services: Floats) -> Floats:
    random = waiting_grid(gaps, services, EXPONENTIAL)
    return np.append(random, waiting_grid(gaps, np.ones(len(gaps)), DETERMINISTIC))


class Queues:
    """The trace's queues, for gaps of mean 1. Every model meets the same random numbers.

    `tolerances` are the relative errors that count alike. A queue that a few events of the trace
    decide gets a wider one, since the next trace of the same traffic would differ there.
    """

    def __init__(self, gaps: Floats, seed: int) -> None:
        self._seed, self._length = seed, int(np.clip(4 * len(gaps), 2**14, 2**18))
        self._services = self._draw_services(self._length, 0)
        replays = range(1, 1 + int(np.clip(24 * self._length // len(gaps), 1, 200)))
        waiting = in_parallel(lambda i: _waiting(gaps, self._draw_services(len(gaps), i)), replays)
        self._target = np.log(np.mean(waiting, axis=0) + NEGLIGIBLE)
        parts = [part for part in np.array_split(gaps, _PARTS) if part.any()]
        each = np.array([_waiting(part, self._draw_services(len(part), 1)) for part in parts])
        unsure = each.std(axis=0) / (each.mean(axis=0) + NEGLIGIBLE) / np.sqrt(len(parts))
        self.tolerances = np.hypot(0.015, 0.06 * unsure)

    def _draw_services(self, count: int, number: int) -> Floats:
        return _UNIT_SERVICE.sample(count, self._seed, 2**32 + number)

    def _run(self, model: Model, stream: int) -> Floats:
        """A run's mean gap, then its integrals of the number waiting, for each arrival."""
        gaps = model.sample(self._length, self._seed, stream)
        return gaps.mean() * np.append(1.0, _waiting(gaps, np.roll(self._services, 7919 * stream)))

    def errors(self, models: list[Model], runs: int) -> Floats:
        """log(model / trace) for each model and cell, from that many independent runs."""
        for model in models:
            model.stream()  # plans are made before the threads start
        jobs = [(model, stream) for model in models for stream in range(runs)]
        results = np.reshape(
            in_parallel(lambda job: self._run(*job), jobs), (len(models), runs, -1)
        )
        waiting = [_pooled(rows, model.mean()) for rows, model in zip(results, models, strict=True)]
        return np.log(np.array(waiting) + NEGLIGIBLE) - self._target


def _pooled(rows: Floats, mean_gap: float) -> Floats:
    """With long memory a run is busy or quiet as a whole, and its mean gap tells which: a control
    variate. It works on the log scale, so that no estimate can come out negative."""
    times, areas = rows[:, 0], rows[:, 1:] + 1e-12
    pooled = areas.mean(axis=0) / times.mean()
    if len(rows) < _FEWEST_FOR_CONTROL or times.std() < 1e-9:
        return pooled
    busy = times - times.mean()
    slopes = busy @ (areas / areas.mean(axis=0) - (times / times.mean())[:, None]) / (busy @ busy)
    return pooled * np.exp(np.clip(slopes * (mean_gap - times.mean()), -0.5, 0.5))
