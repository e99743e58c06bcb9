"""The base class of models that change one aspect of another model."""

from typing import Any, Self

from bridge.arrays import Floats, Ints
from bridge.models import checks
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.observable import Observable

MAX_LAYERS = 32


class KeepsSizes(Model):
    """Has the sizes of `model`."""

    model: Model

    @property
    def size_kind(self) -> str | None:
        return self.model.size_kind

    @property
    def size_marginal(self) -> Distribution:
        return self.model.size_marginal

    def mean_size(self) -> float:
        return self.model.mean_size()


class Wrapper(KeepsSizes):
    """Behaves as `model` in all that a subclass does not override, arrival for arrival."""

    def __init__(self, model: Model, **parameters: Any) -> None:
        message = f"model must be a model, not a {type(model).__name__}"
        checks.require(isinstance(model, Model), "model", message)
        self.model = model
        self.depth: int = getattr(model, "depth", 0) + 1
        checks.at_most("transform", self.depth, MAX_LAYERS, "layers")
        super().__init__(model=model, **parameters)

    def around(self, model: Model) -> Self:
        """The same change, made to another model."""
        return self._changed(model=model)

    @property
    def stationary(self) -> bool:
        return self.model.stationary

    @property
    def length(self) -> int | None:
        return self.model.length

    @property
    def has_clock(self) -> bool:
        return self.model.has_clock

    @property
    def clock_period(self) -> float | None:
        return self.model.clock_period

    @property
    def starts_at_arrival(self) -> bool:
        return self.model.starts_at_arrival

    @property
    def _needs_warm_up(self) -> bool:
        return self.model._needs_warm_up

    @property
    def least(self) -> float:
        return self.model.least

    @property
    def marginal(self) -> Distribution:
        return self.model.marginal

    def mean(self) -> float:
        return self.model.mean()

    def var(self) -> float:
        return self.model.var()

    def moment(self, k: int) -> float:
        return self.model.moment(k)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        return self.model.covariance(f, g, lags)

    def as_map(self) -> Any:
        return self.model.as_map()

    def _times(self, factor: float) -> Model:
        return self.around(self.model.times(factor))

    def _busier(self, factor: float) -> Model:
        return self.around(self.model._busier(factor))
