"""A model whose samples pass through a NED expression."""

import itertools
import math
from functools import cached_property

import numpy as np
import scipy

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.errors import ModelError
from bridge.expressions import Transform
from bridge.models import checks
from bridge.models.distribution import Distribution
from bridge.models.model import Model
from bridge.models.observable import VALUE, Observable
from bridge.models.sizes import NO_SIZES
from bridge.models.wrapper import Wrapper


def _checked(transform: str | Transform) -> Transform:
    """Blanks around the text are a file's layout, and no part of the model."""
    return Transform(Transform(transform).text.strip())


class Transformed(Wrapper):
    """transform(X) for each gap X of `model`. The statistics are those of the result.

    Sizes are left as they are. A clock runs on the gaps from before the transform, so to change
    the load and keep a daily cycle, use `with_rate` instead.
    """

    def __init__(self, model: Model, transform: str | Transform) -> None:
        checks.require(isinstance(model, Model), "model", "only a model can be transformed")
        self.transform = _checked(transform)
        super().__init__(model, transform=self.transform)

    # The gaps change, so their statistics are not those of the wrapped model.
    mean, var, moment, as_map = Model.mean, Model.var, Model.moment, Model.as_map
    least = Model.least

    @property
    def clock_period(self) -> None:
        return None

    @cached_property
    def marginal(self) -> Distribution:
        return _Image(self.model.marginal, self.transform)

    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        return self.model.covariance(f.after(self.transform), g.after(self.transform), lags)

    def _times(self, factor: float) -> "Transformed":
        return Transformed(self, _scaling(factor))

    def _busier(self, factor: float) -> "Transformed":
        if self.has_clock:
            raise ModelError(
                "a transform of the gaps lies over this model's clock, so another rate would "
                "change the length of its cycle; change the rate first, and then add the transform"
            )
        return self._times(1 / factor)


class SizeTransformed(Wrapper):
    """`model`, with transform(S) in place of each size S. $ARRIVAL stands for the size."""

    def __init__(self, model: Model, transform: str | Transform) -> None:
        self.transform = _checked(transform)
        super().__init__(model, transform=self.transform)
        checks.require(model.has_sizes, "model", NO_SIZES)

    @cached_property
    def size_marginal(self) -> Distribution:
        return _Image(self.model.size_marginal, self.transform)

    mean_size = Model.mean_size


def _scaling(factor: float) -> Transform:
    return Transform(f"$ARRIVAL * {float(factor)!r}")


class _Image(Distribution):
    """The law of transform(X), for statistics only. The transform need not be monotone.

    Moments come from quadrature; the distribution function from a fine broken line through
    transform(F⁻¹(Φ(z))), to about 10⁻⁷ where that is smooth and 10⁻⁴ where it jumps.
    """

    def __init__(self, inner: Distribution, transform: Transform) -> None:
        self.inner, self.transform = inner, transform
        super().__init__(inner=inner, transform=transform)

    def expect(self, f: Observable) -> float:
        value = self.inner.expect(f.after(self.transform))
        if math.isnan(value):
            raise ModelError(f"{self.transform.text} is undefined for some values of this model")
        return value

    def _moment(self, k: int) -> float:
        return self.expect(Observable(k))

    def var(self) -> float:
        if not math.isfinite(self.moment(2)):
            return math.inf
        mean = self.expect(VALUE)
        return self.expect(Observable(2, (lambda x: x - mean,)))

    def _values(self, z: Floats) -> Floats:
        source = self.inner._values if isinstance(self.inner, _Image) else self.inner.at_gaussian
        return np.asarray(self.transform(source(z)))

    @cached_property
    def _pieces(self) -> list[tuple[Floats, Floats]]:
        """The monotone stretches as (values, z), each with its values rising."""
        self.expect(VALUE)
        z = np.linspace(-8.5, 8.5, 2**16 + 1)
        values = self._values(z)
        moving = np.flatnonzero(values[1:] != values[:-1])
        rising = values[moving + 1] > values[moving]
        turns = [0, *moving[1:][rising[1:] != rising[:-1]], len(z) - 1]
        spans = [slice(first, last + 1) for first, last in itertools.pairwise(turns)]
        ways = [1 if values[span][-1] >= values[span][0] else -1 for span in spans]
        return [(values[s][::way], z[s][::way]) for s, way in zip(spans, ways, strict=True)]

    @cached_property
    def support(self) -> tuple[float, float]:
        return min(v[0] for v, _ in self._pieces), max(v[-1] for v, _ in self._pieces)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        below, above = np.zeros(x.shape), np.zeros(x.shape)
        for values, z in self._pieces:
            at = np.interp(x, values, z)
            below += _mass_between(z[0], at)
            above += _mass_between(at, z[-1])
        return below, above

    def _logpdf(self, x: Floats) -> Floats:
        density = np.zeros(x.shape)
        for values, z in self._pieces:
            slopes = np.abs(np.gradient(values, z))
            heights = np.where(slopes > 0, np.exp(-z * z / 2) / slopes, 0.0)
            density += np.interp(x, values, heights, left=0.0, right=0.0)
        return np.log(density / math.sqrt(2 * math.pi))

    def _times(self, factor: float) -> "_Image":
        return _Image(self, _scaling(factor))


def _mass_between(a: ArrayLike, b: ArrayLike) -> Floats:
    """P(Z lies between a and b), taken from the nearer tail."""
    side = np.where(np.add(a, b) > 0, -1.0, 1.0)
    return np.abs(scipy.special.ndtr(side * a) - scipy.special.ndtr(side * b))
