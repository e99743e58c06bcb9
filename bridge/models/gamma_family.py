"""The gamma distribution and its special cases."""

import math

import numpy as np
import scipy

from bridge.arrays import Floats
from bridge.models import checks
from bridge.models.acyclic import MAX_PHASES, HyperErlang
from bridge.models.distribution import Distribution, log_above
from bridge.models.phase_type import PH


class Gamma(Distribution):
    """A density proportional to x^(shape − 1) exp(−x / scale)."""

    def __init__(self, shape: float, scale: float) -> None:
        self.shape, self.scale = checks.positive("shape", shape), checks.positive("scale", scale)
        super().__init__(**self._arguments())

    def _arguments(self) -> dict[str, float]:
        return {"shape": self.shape, "scale": self.scale}

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        y = x / self.scale
        return scipy.special.gammainc(self.shape, y), scipy.special.gammaincc(self.shape, y)

    def _logpdf(self, x: Floats) -> Floats:
        y = x / self.scale
        constant = math.lgamma(self.shape) + math.log(self.scale)
        return scipy.special.xlogy(self.shape - 1, y) - y - constant

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        y, lower = np.empty(below.shape), below <= above
        y[lower] = scipy.special.gammaincinv(self.shape, below[lower])
        y[~lower] = scipy.special.gammainccinv(self.shape, above[~lower])
        return self.scale * y

    def _moment(self, k: int) -> float:
        return math.prod((self.shape + i) * self.scale for i in range(k))

    def var(self) -> float:
        return self.shape * self.scale**2

    def _times(self, factor: float) -> "Gamma":
        return Gamma(self.shape, self.scale * factor)

    def as_ph(self) -> PH:
        if not self.shape.is_integer():
            return super().as_ph()
        return HyperErlang([1.0], [self.shape], [1 / self.scale]).as_ph()


class Exponential(Gamma):
    """P(X > x) = exp(−x / mean). As a source, this is a Poisson process."""

    def __init__(self, mean: float = 1.0) -> None:
        super().__init__(1.0, checks.positive("mean", mean))

    def _arguments(self) -> dict[str, float]:
        return {"mean": self.scale}

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        return -self.scale * log_above(below, above)

    def _times(self, factor: float) -> "Exponential":
        return Exponential(self.scale * factor)


class Erlang(Gamma):
    """The sum of `phases` exponentials, each of this rate."""

    def __init__(self, phases: int, rate: float) -> None:
        self.phases = checks.whole("phases", phases, 1, MAX_PHASES)
        self.rate = checks.positive("rate", rate)
        super().__init__(self.phases, 1 / self.rate)

    def _arguments(self) -> dict[str, float]:
        return {"phases": self.phases, "rate": self.rate}

    def _times(self, factor: float) -> "Erlang":
        return Erlang(self.phases, self.rate / factor)


class ChiSquare(Gamma):
    """`scale` times the sum of `df` squared standard normals."""

    def __init__(self, df: float, scale: float = 1.0) -> None:
        self.df = checks.positive("df", df)
        super().__init__(self.df / 2, 2 * checks.positive("scale", scale))

    def _arguments(self) -> dict[str, float]:
        return {"df": self.df, "scale": self.scale / 2}

    def _times(self, factor: float) -> "ChiSquare":
        return ChiSquare(self.df, self.scale / 2 * factor)
