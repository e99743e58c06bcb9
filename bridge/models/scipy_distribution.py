"""Any frozen continuous distribution of scipy.stats."""

import inspect
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from bridge.arrays import ArrayLike, Floats
from bridge.errors import ModelError
from bridge.models import checks
from bridge.models.distribution import Distribution


class ScipyDistribution(Distribution):
    """Wraps, say, `scipy.stats.genpareto(0.2)`. Tails are as accurate as scipy's own."""

    def __init__(self, frozen: Any) -> None:
        family = getattr(frozen, "dist", None)
        checks.require(
            isinstance(family, scipy.stats.rv_continuous),
            "marginal",
            f"a {type(frozen).__name__} is not a distribution; give one of bridge's, "
            "or a frozen continuous one of scipy.stats",
        )
        self.frozen = frozen
        names = [name.strip() for name in (frozen.dist.shapes or "").split(",") if name]
        given = dict(zip([*names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
        self.shapes = checks.array("shapes", [given[name] for name in names])
        self.loc = checks.number("loc", given.get("loc", 0.0))
        self.scale = checks.positive("scale", given.get("scale", 1.0))
        message = f"{self.shapes.tolist()} are not valid shapes of scipy.stats.{frozen.dist.name}"
        checks.require(not np.isnan(frozen.support()).any(), "shapes", message)
        super().__init__(frozen=frozen)

    @classmethod
    def named(
        cls, name: str, shapes: ArrayLike = (), loc: float = 0.0, scale: float = 1.0
    ) -> "ScipyDistribution":
        """From the name of a distribution in scipy.stats."""
        family = vars(scipy.stats).get(name)
        message = f"scipy.stats has no continuous distribution named {name!r}"
        checks.require(isinstance(family, scipy.stats.rv_continuous), "name", message)
        numbers = checks.array("shapes", shapes)
        count = scipy.stats.__dict__[name].numargs
        checks.require(len(numbers) == count, "shapes", f"{name} takes {count} shapes")
        return cls(scipy.stats.__dict__[name](*numbers, loc=loc, scale=scale))

    @property
    def _standard(self) -> bool:
        return type(vars(scipy.stats).get(self.frozen.dist.name)) is type(self.frozen.dist)

    @property
    def name(self) -> str:
        if not self._standard:
            raise ModelError(
                "a distribution that is not one of scipy.stats' own has no name to save; "
                "use Empirical with its quantiles"
            )
        return str(self.frozen.dist.name)

    def _identity(self) -> tuple[type, Mapping[str, Any]]:
        name = self.name if self._standard else self.frozen
        return type(self), {"name": name, "shapes": self.shapes, "place": (self.loc, self.scale)}

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return float(low), float(high)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        return self.frozen.cdf(x), self.frozen.sf(x)

    def _logpdf(self, x: Floats) -> Floats:
        return self.frozen.logpdf(x)

    def _has_own(self, method: str) -> bool:
        generic = getattr(scipy.stats.rv_continuous, method)
        return inspect.getattr_static(type(self.frozen.dist), method) is not generic

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if not self._has_own("_isf"):
                # scipy would take 1 − above, and give infinity once that rounds to 1.
                above = np.maximum(above, 2**-53)
            if not self._has_own("_ppf"):
                return self._by_halving(below, above)
            x, lower = np.empty(below.shape), below <= above
            x[lower], x[~lower] = self.frozen.ppf(below[lower]), self.frozen.isf(above[~lower])
            lost = ~np.isfinite(x)
            if lost.any():
                x[lost] = self._by_halving(below[lost], above[lost])
        return x

    def _by_halving(self, below: Floats, above: Floats) -> Floats:
        """Within a bracket that grows from `loc`, since scipy's formulas fail at absurd x."""
        low, high = self.support

        def reached(x: Floats) -> Any:
            return np.where(below <= above, self.frozen.cdf(x) >= below, self.frozen.sf(x) <= above)

        left, right = (np.full(below.shape, self.loc + side * self.scale) for side in (-1, 1))
        for _ in range(200):
            short, long = ~reached(right) & (right < high), reached(left) & (left > low)
            if not (short.any() or long.any()):
                break
            right[short] += right[short] - self.loc
            left[long] += left[long] - self.loc
        left, right = np.maximum(left, low), np.minimum(right, high)
        for _ in range(72):
            middle = (left + right) / 2
            over = reached(middle)
            left, right = np.where(over, left, middle), np.where(over, middle, right)
        return right

    def _moment(self, k: int) -> float:
        # scipy integrates blindly, so look first whether x^k P(|X| > x) falls far out.
        for side in (-1, 1):
            near, far = np.abs(self.at_gaussian(side * np.array([5.0, 6.0])) - self.loc)
            fall = math.log(scipy.special.ndtr(-5.0) / scipy.special.ndtr(-6.0))
            if near > 0 and far > near and k * math.log(far / near) > fall * (1 - 1e-4):
                settled = self._scipy_moment(k)
                if settled is None:
                    return side**k * math.inf if math.isfinite(self.support[side < 0]) else math.inf
                return settled
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            moment = float(self.frozen.moment(k))
        return math.inf if math.isnan(moment) else moment

    def _scipy_moment(self, k: int) -> float | None:
        """scipy's value, if it is finite, plausible, and came without a complaint."""
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            moment = float(self.frozen.moment(k))
        # Markov's inequality exposes a closed form that is used outside its range.
        floor = abs(self.frozen.isf(1e-9)) ** k * 1e-9
        return moment if math.isfinite(moment) and not complaints and moment >= floor else None

    def times(self, factor: float) -> "ScipyDistribution":
        place = {"loc": self.loc * factor, "scale": self.scale * factor}
        return ScipyDistribution(self.frozen.dist(*self.shapes, **place))


def as_distribution(given: Any) -> Distribution:
    return given if isinstance(given, Distribution) else ScipyDistribution(given)
