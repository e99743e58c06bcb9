"""Moves a candidate's parameters until it loads the links as the trace does (Gauss-Newton)."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.objective import LinkObjective
from bridge.fitting.core.budget import out_of_time
from bridge.models import Model

_log = logging.getLogger(__name__)

# Arrivals for one measurement: the first, for each of the trace's, and within these limits.
_FIRST, _FIRST_LIMITS = 30, (250_000, 800_000)
_LAST, _LAST_LIMITS = 120, (1_000_000, 36_000_000)
_RUN, _MOST_FOR_SLOPES = 200_000, 36_000_000
_NOISE_SHARE, _HARMLESS_NOISE = 0.03, 5.0  # of the cost, which a measurement aims at
_ROUNDS, _COSTLY = 5, 10_000_000
CLOSE = 0.03  # an error of the mean wait, on the worst link, that needs no more work
_ENOUGH = 80.0  # a cost at which the errors are about half their tolerances
_SPREAD = 0.35  # of each parameter while slopes are measured
_LONGEST_STEP, _DAMPING = 1.5, 12.0
_MEMORY = 0.4  # the weight of slopes that were measured at the point before


@dataclass(frozen=True)
class Iterate:
    """A candidate at one theta. `errors` are log(model / trace), as [bank, figure, link]."""

    candidate: Candidate
    theta: Floats
    model: Model
    errors: Floats
    residuals: Floats
    noise: float  # the part of the cost that is the simulation's own error
    arrivals: int  # simulated

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def worst_wait(self) -> float:
        """The largest relative error of the mean wait."""
        return float(np.abs(np.expm1(self.errors[:, 0])).max())

    def __str__(self) -> str:
        cost = f"cost {self.cost:.0f} ({self.noise:.0f} of it noise, in {self.arrivals:,} arrivals)"
        return f"{self.candidate.name}: {cost}, worst wait {self.worst_wait:.1%}"


class Refiner:
    """A short trace fixes its figures only roughly, so it is given less simulation."""

    def __init__(self, objective: LinkObjective, seed: int, say: Callable[[str], None]) -> None:
        self.objective, self._random, self._say = objective, np.random.default_rng(seed), say
        self._first = int(np.clip(_FIRST * len(objective.traffic), *_FIRST_LIMITS))
        self._last = int(np.clip(_LAST * len(objective.traffic), *_LAST_LIMITS))

    def _residuals(self, candidate: Candidate, theta: Floats, errors: Floats) -> Floats:
        return np.append(self.objective.residuals(errors), candidate.prior(theta))

    def _at(self, candidate: Candidate, theta: Floats, first_run: int, arrivals: int) -> Iterate:
        model = candidate.model(theta)
        count = max(8, arrivals // _RUN)
        if model.clock_period:  # each run takes a whole period at least
            count = int(np.clip(arrivals / model.clock_period, 2, count))
        errors, noise = self.objective.errors(model, range(first_run, first_run + count), arrivals)
        residuals = self._residuals(candidate, theta, errors)
        return Iterate(candidate, theta, model, errors, residuals, noise, arrivals)

    def _unused_runs(self) -> int:
        return self.objective.new_runs(self._last // _RUN + 8)[0]

    def scored(self, candidate: Candidate) -> Iterate:
        self._say(f"trying {candidate.name}")
        point = self._at(candidate, np.zeros(candidate.size), self._unused_runs(), self._first)
        _log.debug("scored %s", point)
        return point

    def _pairs(self, point: Iterate, sign: int) -> Iterator[tuple[Floats, Floats, int]]:
        """Two thetas and their common run, for each direction.

        A chain's path changes in jumps, so moving one parameter at a time would measure mostly
        noise. Unless the candidate is separable, all are moved at once, both ways along orthogonal
        directions, and every run counts towards every slope.
        """
        theta, size = point.theta, len(point.theta)
        runs = self.objective.new_runs(size)
        if point.candidate.separable:
            return ((theta + sign * move, theta, runs[0]) for move in np.eye(size))
        moves = _SPREAD * np.sqrt(size) * np.linalg.qr(self._random.normal(size=(size, size)))[0]
        return ((theta + move, theta - move, run) for move, run in zip(moves, runs, strict=True))

    def _slopes(self, point: Iterate, arrivals: int, sign: int) -> Floats:
        candidate, size = point.candidate, len(point.theta)
        places: dict[tuple[bytes, int], int] = {}
        thetas, pairs = list[Floats](), list[list[int]]()

        def jobs() -> Iterator[tuple[Model, int]]:
            for *pair, run in self._pairs(point, sign):
                new = [theta for theta in pair if (theta.tobytes(), run) not in places]
                with suppress(ModelError):  # a spectrum so steep that rounding makes it invalid
                    for theta, model in [(theta, candidate.model(theta)) for theta in new]:
                        places[theta.tobytes(), run] = len(thetas)
                        thetas.append(theta)
                        yield model, run
                    pairs.append([places[theta.tobytes(), run] for theta in pair])
                if out_of_time():
                    return

        each = 2 * arrivals // size if candidate.separable else arrivals // (2 * size)
        totals, target = self.objective.simulated(jobs(), each), self.objective.target(point.model)
        if not pairs:
            return np.zeros((len(point.residuals), size))
        measured = zip(thetas, totals, strict=True)
        rows = np.array([self._residuals(candidate, x, y.figures - target) for x, y in measured])
        (first, second), points = np.transpose(pairs), np.array(thetas)
        slopes = np.linalg.lstsq(points[first] - points[second], rows[first] - rows[second])[0]
        return np.asarray(slopes.T, np.float64)

    def _stepped(self, point: Iterate, slopes: Floats, arrivals: int) -> tuple[Iterate, Iterate]:
        """The point measured afresh, and after a few Levenberg-Marquardt steps on the same random
        numbers. `slopes` are updated by Broyden's method."""
        run, damping = self._unused_runs(), _DAMPING
        start = point = self._at(point.candidate, point.theta, run, arrivals)
        for _ in range(int(np.clip(60_000_000 // arrivals, 2, 4))):
            if out_of_time():
                break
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
                new = self._at(point.candidate, point.theta + step, run, arrivals)
                # The update is held back where the step was too short to show more than noise.
                unforeseen = new.residuals - point.residuals - slopes @ step
                slopes += np.outer(unforeseen, step) / (step @ step + 1.0)
                if new.cost < point.cost:
                    point, damping = new, max(damping / 3, _DAMPING / 3)
                    continue
            damping = 4 * damping + 40
        return start, point

    def _arrivals(self, point: Iterate, first_round: bool) -> tuple[int, int]:
        """For a measurement and for the slopes: enough that noise hides little of what is left."""
        noise = point.arrivals * point.noise  # as it would be with a single arrival
        wanted = noise / max(_NOISE_SHARE * point.cost, _HARMLESS_NOISE)
        most = max(self._last // 4, self._first) if first_round else self._last
        for_slopes = np.clip(2 * noise, 5 * self._first, min(5 * self._last, _MOST_FOR_SLOPES))
        return int(np.clip(wanted, point.arrivals, most)), int(for_slopes)

    def refined(self, point: Iterate, hopeless: float = np.inf) -> Iterate:
        """Rounds of steps, until they gain little. It gives up if after two rounds the worst wait
        is still off by `hopeless`."""
        slopes, spent = None, 0
        for number in range(_ROUNDS if point.candidate.size else 0):
            if point.cost < _ENOUGH and point.worst_wait < CLOSE:
                break
            if spent > _LAST_LIMITS[1] or out_of_time():
                break
            self._say(f"refining {point.candidate.name}")
            arrivals, for_slopes = self._arrivals(point, number == 0)
            if slopes is None or number == 1 or arrivals < _COSTLY:
                new = self._slopes(point, for_slopes, (-1) ** number)
                slopes = new if slopes is None else new + _MEMORY * (slopes - new)
            start, point = self._stepped(point, slopes, arrivals)
            _log.debug("refined from a cost of %.0f to %s", start.cost, point)
            spent += arrivals
            settled = start.cost - point.cost < 0.2 * start.cost + point.noise
            if number and (settled or point.worst_wait > hopeless):
                break
        return point
