"""Moves a candidate's numbers until its queues are the trace's (Levenberg-Marquardt)."""

from dataclasses import dataclass, replace

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.fitting.auto.candidates import Candidate
from bridge.fitting.auto.queues import Queues
from bridge.fitting.multiscale import BOUND
from bridge.fitting.time_scales import TimeScales

# Slopes come from short runs with common random numbers, and only the errors from long ones.
# The step is wide, since a chain's path changes in jumps.
_SLOPE_RUNS, _SLOPE_STEP = 3, 0.35


@dataclass(frozen=True)
class Trial:
    candidate: Candidate
    numbers: Floats
    queue_errors: Floats
    residuals: Floats
    slopes: Floats | None = None
    damping: float = 10.0

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)


class Judge:
    def __init__(self, queues: Queues, scales: TimeScales) -> None:
        self._queues, self._scales = queues, scales

    def trials(self, points: list[tuple[Candidate, Floats]], runs: int) -> list[Trial]:
        errors = self._queues.errors([kind.model(numbers) for kind, numbers in points], runs)
        return [
            Trial(kind, numbers, error, self._residuals(kind, numbers, error))
            for (kind, numbers), error in zip(points, errors, strict=True)
        ]

    def _residuals(self, kind: Candidate, numbers: Floats, queue_errors: Floats) -> Floats:
        # A correlation that the candidate cannot reach must not pull it away from the queues.
        correlation = 2 * np.arcsinh(self._scales.misfit(kind.acf(numbers)) / 2)
        return np.concatenate(
            [queue_errors / self._queues.tolerances, correlation, kind.roughness(numbers)]
        )

    def measured(self, trial: Trial, runs: int) -> Trial:
        (again,) = self.trials([(trial.candidate, trial.numbers)], runs)
        return replace(again, slopes=trial.slopes, damping=trial.damping)

    def with_slopes(self, trial: Trial) -> Trial:
        size = len(trial.numbers)
        steps = np.vstack([np.zeros(size), _SLOPE_STEP * np.diag(trial.candidate.step_sizes)])
        centre, *moved = self.trials(
            [(trial.candidate, trial.numbers + s) for s in steps], _SLOPE_RUNS
        )
        changes = np.array([other.residuals - centre.residuals for other in moved])
        return replace(trial, slopes=changes.T / _SLOPE_STEP)

    def stepped(self, trial: Trial, runs: int) -> Trial:
        """One step, or the same point with more damping. `trial` was measured with these runs."""
        slopes = trial.slopes
        assert slopes is not None
        normal = slopes.T @ slopes + trial.damping * np.eye(slopes.shape[1])
        step = -np.linalg.solve(normal, slopes.T @ trial.residuals)
        step /= max(1.0, np.abs(step).max() / 1.5)
        numbers = np.clip(trial.numbers + step * trial.candidate.step_sizes, -BOUND, BOUND)
        try:
            (new,) = self.trials([(trial.candidate, numbers)], runs)
        except ModelError:  # a spectrum so steep that rounding makes it invalid
            return replace(trial, damping=trial.damping * 8)
        # Broyden's update makes the slopes agree with what the long runs have just shown.
        surprise = new.residuals - trial.residuals - slopes @ step
        slopes = slopes + np.outer(surprise, step) / (step @ step + 1e-2)
        if new.cost < trial.cost:
            return replace(new, slopes=slopes, damping=max(trial.damping / 2, 2.0))
        return replace(trial, slopes=slopes, damping=trial.damping * 4)

    def improved(self, trial: Trial, runs: int, steps: int, new_slopes: bool = True) -> Trial:
        trial = self.measured(self.with_slopes(trial) if new_slopes else trial, runs)
        trial = replace(trial, damping=min(trial.damping, 40.0))
        for _ in range(steps):
            trial = self.stepped(trial, runs)
        return trial
