"""Moves a candidate's numbers until its queues are the trace's (Levenberg-Marquardt)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.fitting.auto.candidates import Candidate
from bridge.fitting.auto.queue_objective import QueueObjective
from bridge.fitting.gaussian.multiscale import BOUND
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import Model

_SPREAD = 0.3  # of each number while slopes are measured, in its step sizes
_LONGEST_STEP = 1.5
_MEMORY = 0.3  # the weight of slopes that were measured at an earlier point


@dataclass(frozen=True)
class Iterate:
    """A point, measured with `runs`, and what is known of the slopes around it."""

    candidate: Candidate
    theta: Floats
    runs: range
    queue_errors: Floats
    residuals: Floats
    slopes: Floats | None = None
    damping: float = 30.0

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)


class Refiner:
    def __init__(self, queues: QueueObjective, scales: TimeScales, seed: int) -> None:
        self._queues, self._scales = queues, scales
        self._random, self._next_run = np.random.default_rng(seed), 0

    def new_runs(self, count: int) -> range:
        """Unused random numbers, on which no point has yet been chosen for its luck."""
        self._next_run += count
        return range(self._next_run - count, self._next_run)

    def trial(self, kind: Candidate, theta: Floats, runs: range) -> Iterate:
        (errors,) = self._queues.errors([(kind.model(theta), runs)])
        residuals = errors / self._queues.tolerances, self._exact_residuals(kind, theta)
        return Iterate(kind, theta, runs, errors, np.concatenate(residuals))

    def _exact_residuals(self, kind: Candidate, theta: Floats) -> Floats:
        # A correlation that the candidate cannot reach must not pull it away from the queues.
        correlation = 2 * np.arcsinh(self._scales.misfit(kind.acf(theta)) / 2)
        return np.append(correlation, kind.roughness(theta))

    def measured(self, trial: Iterate, runs: range) -> Iterate:
        again = self.trial(trial.candidate, trial.theta, runs)
        return replace(again, slopes=trial.slopes, damping=min(trial.damping, 100.0))

    def with_slopes(self, trial: Iterate, runs: int) -> Iterate:
        """From about that many runs, averaged with the slopes known so far.

        A chain's path changes in jumps, so moving one number at a time would measure mostly
        noise. All are moved at once, both ways along orthogonal directions, and every run counts
        towards every slope.
        """
        kind, size = trial.candidate, len(trial.theta)
        rotation, _ = np.linalg.qr(self._random.standard_normal((size, size)))
        moves, exact = [], []

        def jobs() -> Iterator[tuple[Model, range]]:
            for move in _SPREAD * np.sqrt(size) * rotation:
                pair = [trial.theta + sign * move * kind.step_sizes for sign in (1, -1)]
                shared = self.new_runs(max(1, round(runs / (2 * size))))
                with suppress(ModelError):  # a spectrum so steep that rounding makes it invalid
                    both = [(kind.model(theta), shared) for theta in pair]
                    exact.extend([self._exact_residuals(kind, theta) for theta in pair])
                    moves.append(move)
                    yield from both

        errors = self._queues.errors(jobs())
        slopes = np.zeros((len(trial.residuals), size))
        if moves:
            residuals = np.hstack([errors / self._queues.tolerances, exact])
            slopes = np.linalg.lstsq(moves, (residuals[::2] - residuals[1::2]) / 2)[0].T
        if trial.slopes is not None:
            slopes += _MEMORY * (trial.slopes - slopes)
        return replace(trial, slopes=slopes)

    def stepped(self, trial: Iterate) -> Iterate:
        """One step, or the same point with more damping."""
        kind, slopes = trial.candidate, trial.slopes
        assert slopes is not None
        normal, gradient = slopes.T @ slopes, slopes.T @ trial.residuals
        damping = trial.damping
        while True:
            step = -np.linalg.solve(normal + damping * np.eye(len(normal)), gradient)
            if not np.abs(step).max() > _LONGEST_STEP:
                break
            damping *= 1.5
        theta = np.clip(trial.theta + step * kind.step_sizes, -BOUND, BOUND)
        with suppress(ModelError):
            new = self.trial(kind, theta, trial.runs)
            # Broyden's update, held back where the step was too short to show more than noise.
            surprise = new.residuals - trial.residuals - slopes @ step
            slopes = slopes + np.outer(surprise, step) / (step @ step + 1.0)
            if new.cost < trial.cost:
                return replace(new, slopes=slopes, damping=max(damping / 3, 5.0))
        return replace(trial, slopes=slopes, damping=damping * 4)

    def improved(self, trial: Iterate, runs: range, steps: int) -> Iterate:
        if runs != trial.runs:
            trial = self.measured(trial, runs)
        for _ in range(steps):
            trial = self.stepped(trial)
        return trial
