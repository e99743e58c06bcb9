"""What every model is: an immutable value that knows its statistics."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.errors import ModelError
from bridge.models import checks, conversions
from bridge.models.observable import VALUE, Observable
from bridge.models.sizes import NO_SIZES, checked_kind, circular_covariance
from bridge.viewable import Viewable

if TYPE_CHECKING:
    from bridge.expressions import Transform
    from bridge.files import PathLike

MAX_MOMENT = 100
MAX_REPR = 240


class Model(Viewable, ABC):
    """A sequence of random gaps X₀, X₁, …, in seconds.

    A subclass passes its checked constructor arguments to `__init__`, and supplies `marginal`,
    `covariance` and `_times`; the other statistics follow from those.
    """

    def __init__(self, **parameters: Any) -> None:
        self._parameters = parameters

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__ or hasattr(type(self), name):
            raise AttributeError(f"a model is immutable; make a new one with another {name}")
        self.__dict__[name] = value

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a model is immutable, so its {name} cannot be removed")

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this model again."""
        return dict(self._parameters)

    def walk(self) -> Iterator[Model]:
        """This model, then every model inside it."""
        yield self
        for value in self._parameters.values():
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, Model):
                    yield from part.walk()

    def _changed(self, **parameters: Any) -> Self:
        return type(self)(**self._parameters | parameters)

    @property
    def provenance(self) -> dict[str, str]:
        """Notes on where the model came from. They are saved with it, and change no sample."""
        return dict(self.__dict__.get("_provenance", {}))

    def with_provenance(self, /, **notes: object) -> Self:
        twin = object.__new__(type(self))
        texts = {key: str(value) for key, value in notes.items()}
        twin.__dict__.update(self.__dict__, _provenance=self.provenance | texts)
        return twin

    @cached_property
    def cache(self) -> dict[object, Any]:
        """Room for what was derived from this model, such as its plan. It is never saved."""
        return {}

    @property
    def stationary(self) -> bool:
        """Whether the process has long-run statistics."""
        return True

    @property
    def length(self) -> int | None:
        """How many samples a stream has; None if it never ends."""
        return None

    @property
    def has_clock(self) -> bool:
        """Whether the arrivals depend on the time at which a stream starts, as in a daily cycle."""
        return self.clock_period is not None

    @property
    def clock_period(self) -> float | None:
        """The seconds after which the clock repeats; None if there is no such time, or no clock."""
        return None

    @property
    def starts_at_arrival(self) -> bool:
        """Whether a stream begins just after a typical arrival, so that its first gap is like any
        other. Otherwise it begins at a random time, or at a time on its clock."""
        return not self.has_clock

    @property
    def _needs_warm_up(self) -> bool:
        """Whether a stream must run for a while, before it can be met at a random time."""
        return self.starts_at_arrival

    @property
    def least(self) -> float:
        """No sample is lower."""
        return self.marginal.support[0]

    @property
    def has_sizes(self) -> bool:
        """Whether each arrival has a size."""
        return self.size_kind is not None

    @property
    def size_kind(self) -> str | None:
        """What the sizes count: bytes of a "frame", of an "ip" packet or of a "payload", "seconds"
        of service, or a plain "number". None for a model without sizes."""
        return self._parameters.get("size_kind")

    @property
    def size_marginal(self) -> Any:
        """The `Distribution` of one size."""
        raise ModelError(NO_SIZES)

    def mean_size(self) -> float:
        return self.size_marginal.mean()

    def with_size_kind(self, kind: str) -> Self:
        """The same model, with the same numbers as sizes, said to count something else."""
        if not self.has_sizes:
            raise ModelError(NO_SIZES)

        def relabelled(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(relabelled, value))
            sized = isinstance(value, Model) and value.has_sizes
            return value.with_size_kind(kind) if sized else value

        changes = {name: relabelled(value) for name, value in self._parameters.items()}
        if changes.get("size_kind") is not None:
            changes["size_kind"] = checked_kind(kind)
        return self._changed(**changes).with_provenance(**self.provenance)

    @property
    @abstractmethod
    def marginal(self) -> Any:
        """The `Distribution` of one gap."""

    @abstractmethod
    def covariance(self, f: Observable, g: Observable, lags: Ints) -> Floats:
        """Cov(f(X₀), g(X_h)) for each h in a flat array of positive lags."""

    @abstractmethod
    def _times(self, factor: float) -> Model: ...

    def times(self, factor: float) -> Self:
        """The process with every gap multiplied by a positive factor."""
        return cast(Self, self._times(checks.positive("factor", factor)))

    def mean(self) -> float:
        return self.marginal.mean()

    def var(self) -> float:
        return self.marginal.var()

    def moment(self, k: int) -> float:
        """E[Xᵏ]; infinite where it does not exist."""
        return self.marginal.expect(Observable(checks.whole("k", k, 0, MAX_MOMENT)))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X ≤ x)."""
        return self.marginal.cdf(x)

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x), accurate far into the tail."""
        return self.marginal.sf(x)

    def pdf(self, x: ArrayLike) -> Floats:
        return self.marginal.pdf(x)

    def quantile(self, p: ArrayLike) -> Floats:
        """The least x with P(X ≤ x) ≥ p."""
        return self.marginal.quantile(p)

    def acf(self, lags: ArrayLike) -> Floats:
        """The correlation of X₀ and X_h, for each lag h."""
        wanted = checks.lags(lags)
        variance = self.var()
        if not 0 < variance < math.inf:
            kind = "zero" if variance == 0 else "infinite"
            raise ModelError(f"this model has no autocorrelation, since its variance is {kind}")
        result = np.ones(wanted.shape)
        apart = wanted > 0
        if apart.any():
            result[apart] = self.covariance(VALUE, VALUE, wanted[apart]) / variance
        return result[()]

    def cross_correlation(self, lags: ArrayLike) -> Floats:
        """The correlation of the gap X₀ with the size S_h, for each lag h of either sign.

        S₀ is the size of the arrival that ends X₀, so lag −1 pairs a size with the gap after it.
        It is exact for Sized, Marked, VARTA, CellChain and Replay, and otherwise simulated.
        """
        wanted = checks.lags(lags) * np.sign(checks.points("lags", lags)).astype(np.int64)
        spread = _spread("sizes", self.size_marginal.var()) * _spread("gaps", self.var())
        return self._cross_covariance(np.ravel(wanted)).reshape(wanted.shape)[()] / spread

    def size_acf(self, lags: ArrayLike) -> Floats:
        """The correlation of the sizes S₀ and S_h; exact where `cross_correlation` is."""
        wanted, variance = checks.lags(lags), _spread("sizes", self.size_marginal.var()) ** 2
        result = np.ones(wanted.shape)
        if (apart := wanted > 0).any():
            result[apart] = self._size_covariance(wanted[apart]) / variance
        return result[()]

    def _sized_run(self) -> tuple[Floats, Floats]:
        """The gaps and sizes that stand in for formulas: a million, with a fixed seed."""
        run = self.arrivals(min(self.length or 2**20, 2**20), 0x5EED)
        return run.gaps, run.sizes

    def _cross_covariance(self, lags: Ints) -> Floats:
        return circular_covariance(*self._sized_run(), lags)

    def _size_covariance(self, lags: Ints) -> Floats:
        sizes = self._sized_run()[1]
        return circular_covariance(sizes, sizes, lags)

    def joint_moment(self, i: int, j: int, lag: int = 1) -> float:
        """E[X₀ⁱ X_lagʲ]; infinite where a factor's own moment is."""
        i, j = checks.whole("i", i, 0, MAX_MOMENT), checks.whole("j", j, 0, MAX_MOMENT)
        lag = checks.whole("lag", lag, 0, 2**53)
        if lag == 0 or i == 0 or j == 0:
            return self.moment(i + j)
        product = self.moment(i) * self.moment(j)
        if not math.isfinite(product):
            return math.inf
        f, g = Observable(i), Observable(j)
        return product + float(self.covariance(f, g, np.array([lag]))[0])

    def scaled(self, mean: float) -> Self:
        """The same process on another time scale, with this mean gap."""
        now = self.mean()
        if not 0 < now < math.inf:
            raise ModelError(f"a model with mean {now:g} cannot be scaled to another mean")
        return self.times(checks.positive("mean", mean) / now).with_provenance(**self.provenance)

    def with_rate(self, rate: float) -> Self:
        """The model at another load: with so many arrivals a second, in the long run.

        Unlike `scaled`, it leaves a cycle or a schedule its length. Bursts keep their inner gaps,
        and start more or less often.
        """
        now = self.mean()
        if not 0 < now < math.inf:
            raise ModelError(f"a model with mean {now:g} cannot be scaled to another rate")
        changed = self._busier(checks.positive("rate", rate) * now)
        return cast(Self, changed.with_provenance(**self.provenance))

    def _busier(self, factor: float) -> Model:
        """`with_rate`, for this multiple of the present rate."""
        return self.times(1 / factor)

    def as_map(self) -> Any:
        """The same process as a `MAP`, where it is one."""
        return conversions.to_map(self)

    # These are conveniences for users. They go through the package's front door, so that
    # the mathematics imports nothing from the layers above it.

    def save(self, path: PathLike) -> None:
        """Writes the model as ProFiDo XML, whole or not at all."""
        import_module("bridge").save(self, path)

    def stream(
        self,
        seed: int = 0,
        stream: int = 0,
        *,
        engine: str = "native",
        transform: str | Transform | None = None,
        antithetic: bool = False,
        start: float = 0.0,
        size_transform: str | Transform | None = None,
    ) -> Any:
        """A `bridge.Stream` of samples, which depend on (model, seed, stream) alone."""
        return import_module("bridge").Stream(
            self,
            seed,
            stream,
            engine=engine,
            transform=transform,
            antithetic=antithetic,
            start=start,
            size_transform=size_transform,
        )

    def sample(
        self,
        n: int,
        seed: int = 0,
        stream: int = 0,
        *,
        engine: str = "native",
        transform: str | Transform | None = None,
        antithetic: bool = False,
        start: float = 0.0,
    ) -> Floats:
        """The first n samples of that stream."""
        source = self.stream(
            seed, stream, engine=engine, transform=transform, antithetic=antithetic, start=start
        )
        return source.take(n)

    def arrivals(
        self,
        n: int | None = None,
        seed: int = 0,
        stream: int = 0,
        *,
        until: float | None = None,
        start: float = 0.0,
        engine: str = "native",
        transform: str | Transform | None = None,
        size_transform: str | Transform | None = None,
    ) -> Any:
        """The `gaps`, `times` and `sizes` of the first n arrivals, or of those in `until` seconds.

        `start` is the time on the model's clock at which the stream begins. `times` and `until`
        count from there. `sizes` is None for a model without sizes.
        """
        source = self.stream(
            seed,
            stream,
            engine=engine,
            transform=transform,
            start=start,
            size_transform=size_transform,
        )
        return import_module("bridge.sampling.arrivals").draw(source, n, until)

    def _identity(self) -> tuple[type, Mapping[str, Any]]:
        return type(self), self._parameters

    def _key(self) -> tuple[object, ...]:
        kind, parameters = self._identity()
        # Adding zero makes -0.0 into 0.0.
        return kind, *(
            (value + 0.0).tobytes() if isinstance(value, np.ndarray) else value
            for value in parameters.values()
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _remake, (type(self), self._parameters, self.provenance)

    def __repr__(self) -> str:
        """The call that makes the model, or a description if that would be long."""
        arguments = (f"{name}={_brief(value)}" for name, value in self._parameters.items())
        call = f"{type(self).__name__}({', '.join(arguments)})"
        return call if len(call) <= MAX_REPR else super().__repr__()


def _spread(what: str, variance: float) -> float:
    if not 0 < variance < math.inf:
        kind = "zero" if variance == 0 else "infinite"
        raise ModelError(f"this model's {what} have no correlation, since their variance is {kind}")
    return math.sqrt(variance)


def _remake(kind: type[Model], parameters: dict[str, Any], provenance: dict[str, str]) -> Model:
    return kind(**parameters).with_provenance(**provenance)


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 36 else f"<{value.size} numbers>"
    return repr(value)
