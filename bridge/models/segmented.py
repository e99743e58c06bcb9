"""A schedule of segments, each filled by one of several models."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.models import checks, parts
from bridge.models.model import Model
from bridge.models.simulated import SimulatedModel

MAX_MODELS, MAX_SEGMENTS, MAX_WINDOW, DEFAULT_WINDOW = 64, 100_000, 2048, 1024
FEWEST_ARRIVALS = 1e-3  # in one period; with fewer, the next arrival takes too long to find
MAX_ARRIVALS = 1e12  # in one segment; with more, rounding hides one arrival's work
# A window's long gaps take the whole stretch only if they hold this share of its time.
LEAST_IDLE_SHARE = 0.1


class Segmented(SimulatedModel):
    """Segment k lasts durations[k] seconds, and its arrivals come from models[choices[k]]. The
    schedule repeats after its end. A model pauses outside its segments, and then goes on.

    With `work`, segment k carries work[k], so that chance adds no change of rate to those of the
    schedule. An arrival's work is its size plus `overhead`, or 1 if there are no sizes. Arrivals
    are drawn until the work is reached; any excess counts towards the model's next segment. They
    are drawn in windows of at most windows[i] for model i, and each window's gaps are stretched to
    its share of the segment's time. Where it can, the stretch changes only the part of each gap
    above pauses[i] seconds, by default the model's mean gap, so that packets sent back to back
    stay so.

    The means are exact. The other statistics are long-run averages, computed by simulation.
    """

    def __init__(
        self,
        models: Sequence[Model],
        choices: ArrayLike,
        durations: ArrayLike,
        work: ArrayLike | None = None,
        windows: ArrayLike | None = None,
        overhead: float | None = None,
        pauses: ArrayLike | None = None,
    ) -> None:
        self.models = _checked_models(models)
        self.choices = _whole("choices", choices, 0, len(self.models) - 1)
        self.durations = checks.array("durations", durations)
        checks.same_length(choices=self.choices, durations=self.durations)
        checks.at_most("durations", len(self.durations), MAX_SEGMENTS, "segments")
        _check_amounts("durations", self.durations)
        self.work = None if work is None else checks.array("work", work)
        given = None if windows is None else _whole("windows", windows, 1, MAX_WINDOW)
        self.windows = np.full(len(self.models), DEFAULT_WINDOW) if given is None else given
        checks.same_length(models=self.models, windows=self.windows)
        overhead = None if overhead is None else checks.positive("overhead", overhead)
        pauses = None if pauses is None else checks.array("pauses", pauses)
        if pauses is not None:
            checks.same_length(models=self.models, pauses=pauses)
            checks.require(pauses.min() >= 0, "pauses", "pauses cannot be negative")
        if self.work is None:
            needless = given is not None or overhead or pauses is not None
            checks.require(not needless, "work", "windows, overhead and pauses need work as well")
        else:
            checks.same_length(durations=self.durations, work=self.work)
            _check_amounts("work", self.work)
        sized = self.models[0].has_sizes
        checks.require(sized or not overhead, "overhead", "overhead needs models with sizes")
        self.overhead = (overhead or 0.0) if sized else 1.0
        super().__init__(
            models=self.models,
            choices=self.choices,
            durations=self.durations,
            work=self.work,
            windows=given,
            overhead=overhead,
            pauses=pauses,
        )
        if self.work is not None:
            message = "with work, each model's mean size must be finite and above 0"
            checks.require(
                np.isfinite(self.mean_work).all() and self.mean_work.all(), "models", message
            )
            message = f"a segment has the work of over {MAX_ARRIVALS:g} arrivals; split it"
            checks.require(
                (self.work <= MAX_ARRIVALS * self.mean_work[self.choices]).all(), "work", message
            )
        message = f"one period has under {FEWEST_ARRIVALS} arrivals; lengthen it, or add work"
        checks.require(self._counts.sum() >= FEWEST_ARRIVALS, "durations", message)

    @cached_property
    def mean_work(self) -> Floats:
        """The mean work of one arrival, for each model."""
        return np.array([m.mean_size() if m.has_sizes else 0 for m in self.models]) + self.overhead

    @cached_property
    def mean_gaps(self) -> Floats:
        return np.array([model.mean() for model in self.models])

    @property
    def pauses(self) -> Floats:
        given = self.parameters.get("pauses")
        return self.mean_gaps if given is None else given

    def _pauses_times(self, factor: float) -> Floats | None:
        return None if self.parameters.get("pauses") is None else self.pauses * factor

    @cached_property
    def _counts(self) -> Floats:
        """The mean number of arrivals in one period, from each model."""
        if self.work is not None:
            return np.bincount(self.choices, self.work, len(self.models)) / self.mean_work
        checks.require(self.mean_gaps.all(), "models", "a model has only gaps of 0")
        return np.bincount(self.choices, self.durations, len(self.models)) / self.mean_gaps

    @property
    def clock_period(self) -> float:
        return float(self.durations.sum())

    @property
    def size_kind(self) -> str | None:
        return self.models[0].size_kind

    def mean(self) -> float:
        return self.clock_period / float(self._counts.sum())

    def mean_size(self) -> float:
        used = np.flatnonzero(self._counts)
        sizes = [self.models[i].mean_size() for i in used]
        return float(np.average(sizes, weights=self._counts[used]))

    def _times(self, factor: float) -> "Segmented":
        models = [model.times(factor) for model in self.models]
        pauses = self._pauses_times(factor)
        return self._changed(models=models, durations=self.durations * factor, pauses=pauses)

    def _busier(self, factor: float) -> "Segmented":
        work = None if self.work is None else self.work * factor
        models = [model._busier(factor) for model in self.models]
        return self._changed(models=models, work=work, pauses=self._pauses_times(1 / factor))


def _checked_models(models: Sequence[Model]) -> tuple[Model, ...]:
    message = "models must be a list of one or more models"
    checks.require(isinstance(models, list | tuple) and models, "models", message)
    checks.at_most("models", len(models), MAX_MODELS, "entries")
    models = [parts.without_clock("models", parts.never_negative("models", m)) for m in models]
    message = "the models must all have sizes of one kind, or all have none"
    checks.require(len({model.size_kind for model in models}) == 1, "models", message)
    return tuple(models)


def _whole(name: str, value: ArrayLike, least: int, most: int) -> np.ndarray:
    numbers = checks.array(name, value)
    valid = (np.floor(numbers) == numbers) & (numbers >= least) & (numbers <= most)
    checks.require(valid.all(), name, f"{name} must be whole numbers from {least} to {most}")
    return checks.frozen(numbers.astype(np.int64))


def _check_amounts(name: str, amounts: Floats) -> None:
    valid = amounts.any() and amounts.min() >= 0
    checks.require(valid, name, f"{name} cannot be negative, or all zero")
