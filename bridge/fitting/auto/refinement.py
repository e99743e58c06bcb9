"""Moves a candidate's parameters until it loads the links as the trace does (Gauss-Newton)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.objective import LinkObjective
from bridge.models import Model

_SPREAD = 0.35  # of each parameter while slopes are measured
_LONGEST_STEP = 2.0
_MEMORY = 0.4  # the weight of slopes that were measured at the point before


@dataclass(frozen=True)
class Iterate:
    """A candidate at one theta. `errors` are log(model / trace), as [bank, figure, link]."""

    candidate: Candidate
    theta: Floats
    model: Model
    errors: Floats
    residuals: Floats
    slopes: Floats | None = field(default=None, repr=False)

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def worst_wait(self) -> float:
        """The largest relative error of the mean wait."""
        return float(np.abs(np.expm1(self.errors[:, 0])).max())

    def __str__(self) -> str:
        return f"{self.candidate.name}: cost {self.cost:.0f}, worst wait {self.worst_wait:.1%}"


class Refiner:
    def __init__(self, objective: LinkObjective, seed: int) -> None:
        self.objective, self._random = objective, np.random.default_rng(seed)

    def _residuals(self, candidate: Candidate, theta: Floats, errors: Floats) -> Floats:
        return np.append(self.objective.residuals(errors), candidate.prior(theta))

    def measured(self, candidate: Candidate, arrivals: int, theta: Floats | None = None) -> Iterate:
        theta = np.zeros(candidate.size) if theta is None else theta
        model = candidate.model(theta)
        errors = self.objective.errors(model, arrivals)
        return Iterate(candidate, theta, model, errors, self._residuals(candidate, theta, errors))

    def _slopes(self, point: Iterate, arrivals: int) -> Floats:
        """A chain's path changes in jumps, so moving one parameter at a time would measure mostly
        noise. All are moved at once, both ways along orthogonal directions, and every run counts
        towards every slope."""
        candidate, size = point.candidate, len(point.theta)
        rotation, _ = np.linalg.qr(self._random.standard_normal((size, size)))
        moves, thetas = [], []

        def jobs() -> Iterator[tuple[Model, int]]:
            runs = self.objective.new_runs(size)
            for move, run in zip(_SPREAD * np.sqrt(size) * rotation, runs, strict=True):
                pair = [point.theta + move, point.theta - move]
                with suppress(ModelError):  # a spectrum so steep that rounding makes it invalid
                    both = [(candidate.model(theta), run) for theta in pair]
                    moves.append(move)
                    thetas.extend(pair)
                    yield from both

        totals = self.objective.simulated(jobs(), arrivals // (2 * size))
        errors = [each.figures - self.objective.target for each in totals]
        rows = np.array([self._residuals(candidate, *x) for x in zip(thetas, errors, strict=True)])
        if not moves:
            return np.zeros((len(point.residuals), size))
        return np.linalg.lstsq(moves, (rows[::2] - rows[1::2]) / 2)[0].T

    def improved(self, point: Iterate, arrivals: int, steps: int = 3) -> Iterate:
        """Measures the slopes with so many arrivals, then steps with a sixth as many each time."""
        slopes = self._slopes(point, arrivals)
        if point.slopes is not None:
            slopes += _MEMORY * (point.slopes - slopes)
        damping = 2.0
        for _ in range(steps):
            # Large errors count more than their squares, since users meet the worst link.
            weights = np.sqrt(1 + np.abs(point.residuals) / 2)
            weighted = slopes * weights[:, None]
            normal, gradient = weighted.T @ weighted, weighted.T @ (weights * point.residuals)
            while True:
                step = -np.linalg.solve(normal + damping * np.eye(len(normal)), gradient)
                if not np.abs(step).max() > _LONGEST_STEP:
                    break
                damping *= 1.5
            with suppress(ModelError):
                new = self.measured(point.candidate, arrivals // 6, point.theta + step)
                # Broyden's update, held back where the step was too short to show more than noise.
                surprise = new.residuals - point.residuals - slopes @ step
                slopes = slopes + np.outer(surprise, step) / (step @ step + 1.0)
                if new.cost < point.cost:
                    point, damping = new, max(damping / 3, 2.0)
                    continue
            damping = 4 * damping + 20
        return replace(point, slopes=slopes)
