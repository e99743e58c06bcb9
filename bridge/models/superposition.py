"""The arrivals of several independent senders, merged."""

import math
from collections.abc import Sequence

import numpy as np

from bridge.arrays import ArrayLike
from bridge.errors import ModelError
from bridge.models import checks, parts
from bridge.models.model import Model
from bridge.models.simulated import SimulatedModel
from bridge.models.sizes import NO_SIZES

MAX_SENDERS, MAX_NESTED_SENDERS = 1024, 2**16


class Superposition(SimulatedModel):
    """The arrivals of independent senders in the order of their times: copies[i] of models[i].

    Each sender starts at a random time of its own life, unless it has a clock. Either all have
    sizes, or none has.

    `mean` and `mean_size` are exact. The other statistics are long-run averages, by simulation.
    """

    _ergodic = False

    def __init__(self, models: Sequence[Model], copies: ArrayLike | None = None) -> None:
        models = [models] if isinstance(models, Model) else models
        message = "models must be a list of one or more models"
        checks.require(isinstance(models, list | tuple) and models, "models", message)
        self.models = tuple(parts.arrival_process("models", model) for model in models)
        given = None if copies is None else checks.array("copies", copies)
        self.copies = tuple(
            checks.whole("copies", count, 1, MAX_SENDERS)
            for count in (np.ones(len(models)) if given is None else given)
        )
        checks.same_length(models=self.models, copies=self.copies)
        checks.at_most("the superposition", sum(self.copies), MAX_SENDERS, "senders")
        inside = (max(getattr(p, "_all_senders", 1) for p in m.walk()) for m in self.models)
        self._all_senders: int = sum(
            n * count for n, count in zip(self.copies, inside, strict=True)
        )
        checks.at_most("the superposition", self._all_senders, MAX_NESTED_SENDERS, "senders in all")
        sized = [model.has_sizes for model in self.models]
        if any(sized) and not all(sized):
            raise checks.ParameterError(
                f"model {sized.index(True) + 1} has sizes and model {sized.index(False) + 1} has "
                "none; give sizes to all, or to none",
                "models",
            )
        self._size_kind = parts.common_size_kind("models", self.models)
        self._rates = [n / model.mean() for model, n in zip(self.models, self.copies, strict=True)]
        super().__init__(models=self.models, copies=given)

    @property
    def senders(self) -> list[Model]:
        """Each model as often as it has copies."""
        return [model for model, n in zip(self.models, self.copies, strict=True) for _ in range(n)]

    @property
    def has_clock(self) -> bool:
        return any(model.has_clock for model in self.models)

    @property
    def clock_period(self) -> float | None:
        return parts.common_period(self.models)

    @property
    def starts_at_arrival(self) -> bool:
        return False

    @property
    def size_kind(self) -> str | None:
        return self._size_kind

    def mean(self) -> float:
        return 1 / math.fsum(self._rates)

    def mean_size(self) -> float:
        if not self.has_sizes:
            raise ModelError(NO_SIZES)
        return float(np.average([model.mean_size() for model in self.models], weights=self._rates))

    def _times(self, factor: float) -> "Superposition":
        return self._changed(models=[model.times(factor) for model in self.models])

    def _busier(self, factor: float) -> "Superposition":
        return self._changed(models=[model._busier(factor) for model in self.models])
