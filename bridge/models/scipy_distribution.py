"""Any frozen continuous distribution of scipy.stats."""

import inspect
import math
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from bridge.arrays import ArrayLike, Floats
from bridge.errors import ModelError
from bridge.models import checks
from bridge.models.distribution import Distribution
from bridge.models.integrated_tail import IntegratedTail
from bridge.models.observable import Observable


class ScipyDistribution(Distribution):
    """Wraps, say, `scipy.stats.genpareto(0.2)`.

    Quantiles come from the family's formulas, or from its density where it has none.
    """

    def __init__(self, frozen: Any) -> None:
        if isinstance(frozen, scipy.stats.rv_continuous) and not frozen.numargs:
            frozen = frozen()  # a family without shapes, such as an rv_histogram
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
        family: Any = vars(scipy.stats).get(str(name))
        message = f"scipy.stats has no continuous distribution named {name!r}"
        checks.require(isinstance(family, scipy.stats.rv_continuous), "name", message)
        numbers = checks.array("shapes", shapes)
        message = f"shapes has {len(numbers)} entries; {name} takes {family.shapes or 'none'}"
        checks.require(len(numbers) == family.numargs, "shapes", message)
        return cls(family(*numbers, loc=loc, scale=scale))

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

    @cached_property
    def _unit(self) -> Any:
        """The frozen distribution at `loc` 0 and `scale` 1."""
        return self.frozen.dist(*self.shapes)

    def _integrated(self, side: int) -> IntegratedTail:
        """The lower half of `side` · X, at `loc` 0 and `scale` 1."""
        if ("tail", side) not in self.cache:
            first, median, third = self._unit.ppf([0.25, 0.5, 0.75])
            end = side * self._unit.support()[side < 0]
            tail = IntegratedTail(
                lambda x: self._unit.pdf(side * x), end, side * median, (third - first) / 4
            )
            if not abs(tail.mass - 0.5) < 1e-4:
                raise ModelError(
                    f"the density of {self.frozen.dist.name} does not add up to its distribution "
                    "function; use Empirical with its quantiles"
                )
            self.cache["tail", side] = tail
        return self.cache["tail", side]

    def _half(self, side: int, p: Floats) -> Floats:
        """The x with probability p ≤ ½ below it (`side` 1) or above it (`side` −1).

        Where a family has no formula, scipy searches for each root on its own, and takes 1 − p.
        """
        bounded = math.isfinite(self.support[1])
        x = np.full(p.shape, math.nan)
        if side > 0 and self._has_own("_ppf"):
            x = self._unit.ppf(p)
        elif side < 0 and self._has_own("_ppf") and (self._has_own("_isf") or bounded):
            x = self._unit.isf(p)
        lost = ~np.isfinite(x)
        if lost.any():
            x[lost] = side * self._integrated(side).quantile(p[lost])
        return x

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        x, lower = np.empty(below.shape), below <= above
        with warnings.catch_warnings(action="ignore"):
            x[lower], x[~lower] = self._half(1, below[lower]), self._half(-1, above[~lower])
        return self.loc + self.scale * x

    def _moment(self, k: int) -> float:
        # scipy integrates blindly, so look first whether x^k P(|X| > x) falls far out.
        for side in (-1, 1):
            near, far = np.abs(self.at_gaussian(side * np.array([5.0, 6.0])) - self.loc)
            fall = math.log(scipy.special.ndtr(-5.0) / scipy.special.ndtr(-6.0))
            if near > 0 and far > near and k * math.log(far / near) > fall * (1 - 1e-4):
                settled = self._scipy_moment(k)
                # Markov's inequality exposes a closed form that is used outside its range.
                if settled is not None and abs(settled) >= far**k * 1e-10:
                    return settled
                return side**k * math.inf if math.isfinite(self.support[side < 0]) else math.inf
        settled = (
            self._scipy_moment(k) if self._has_own("_munp") or self._has_own("_stats") else None
        )
        return self.integrate(Observable(k)) if settled is None else settled

    def _scipy_moment(self, k: int) -> float | None:
        """scipy's value, if it is finite and came without a complaint."""
        with warnings.catch_warnings(record=True, action="always") as complaints:
            moment = float(self.frozen.moment(k))
        return moment if math.isfinite(moment) and not complaints else None

    def var(self) -> float:
        if self.loc:  # which would cancel the variance's digits
            return ScipyDistribution(self.frozen.dist(*self.shapes, scale=self.scale)).var()
        return super().var()

    def __repr__(self) -> str:
        arguments = [*map(repr, self.shapes.tolist()), f"loc={self.loc}", f"scale={self.scale}"]
        return f"ScipyDistribution({self.frozen.dist.name}({', '.join(arguments)}))"

    def _times(self, factor: float) -> "ScipyDistribution":
        place = {"loc": self.loc * factor, "scale": self.scale * factor}
        return ScipyDistribution(self.frozen.dist(*self.shapes, **place))


def as_distribution(given: Any) -> Distribution:
    return given if isinstance(given, Distribution) else ScipyDistribution(given)


def as_distributions(name: str, given: Any) -> tuple[Distribution, ...]:
    checks.require(isinstance(given, Iterable), name, f"{name} must be a list of distributions")
    return tuple(map(as_distribution, given))
