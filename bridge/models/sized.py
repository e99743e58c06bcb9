"""Sizes for any model, drawn from a second model."""

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import checks, parts
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.observable import VALUE
from bridge.models.sizes import check_size_range, checked_kind
from bridge.models.wrapper import Wrapper


class Sized(Wrapper):
    """The gaps of `model`, with the samples of `sizes` (a model, or one number) as their sizes.

    Sizes and gaps are independent, though each may be correlated in itself. The gaps are those that
    `model` gives alone for the same seed and stream. Sizes that `model` had are replaced.
    """

    def __init__(self, model: Model, sizes: Model | float, size_kind: str = "number") -> None:
        if isinstance(sizes, list | tuple | np.ndarray):
            message = "sizes must be a model or one number; for a list, see Discrete.from_samples"
            raise checks.ParameterError(message, "sizes")
        sizes = parts.without_clock("sizes", parts.as_model("sizes", sizes))
        message = "the model of the sizes has no long-run distribution; choose a stationary one"
        checks.require(sizes.stationary, "sizes", message)
        check_size_range("sizes", [sizes.marginal.support])
        self.sizes = sizes
        super().__init__(
            parts.as_model("model", model), sizes=sizes, size_kind=checked_kind(size_kind)
        )

    @property
    def length(self) -> int | None:
        ends = [end for end in (self.model.length, self.sizes.length) if end is not None]
        return min(ends, default=None)

    @property
    def size_kind(self) -> str:
        return self._parameters["size_kind"]

    @property
    def size_marginal(self) -> Distribution:
        return self.sizes.marginal

    def mean_size(self) -> float:
        return self.sizes.mean()

    def _cross_covariance(self, lags: Ints) -> Floats:
        return np.zeros(len(lags))

    def _size_covariance(self, lags: Ints) -> Floats:
        return self.sizes.covariance(VALUE, VALUE, lags)
