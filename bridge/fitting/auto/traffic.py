"""The arrivals that a model is fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.distributions.sizes import fit_sizes
from bridge.models import Deterministic, Distribution, Empirical, Model, Sized


@dataclass(frozen=True, eq=False)
class Traffic:
    """Gaps in units of the trace's mean gap, which is `unit` seconds, and sizes as read."""

    gaps: Floats
    sizes: Floats | None = None
    size_kind: str = "number"
    unit: float = 1.0

    def __len__(self) -> int:
        return len(self.gaps)

    @property
    def contents(self) -> str:
        return "gaps" if self.sizes is None else "gaps and sizes"

    @cached_property
    def times(self) -> Floats:
        """One more than the gaps: the first arrival is at 0."""
        return np.append(0.0, np.cumsum(self.gaps))

    @cached_property
    def mean_size(self) -> float:
        return 1.0 if self.sizes is None else float(self.sizes.mean())

    @cached_property
    def work(self) -> Floats:
        """The sizes over their mean, or ones."""
        return np.ones(len(self)) if self.sizes is None else self.sizes / self.mean_size

    @cached_property
    def size_step(self) -> float | None:
        """The largest whole number of which all sizes are multiples, if they are whole."""
        if self.sizes is None or (self.sizes % 1).any() or self.sizes.max() > 2**52:
            return None
        return float(np.gcd.reduce(self.sizes.astype(np.int64)))

    def part(self, chosen: np.ndarray | slice) -> "Traffic":
        sizes = None if self.sizes is None else self.sizes[chosen]
        return replace(self, gaps=self.gaps[chosen], sizes=sizes)

    def at_times(self, times: Floats) -> "Traffic":
        """The same arrivals at other times."""
        return replace(self, gaps=np.diff(times))

    def with_independent_sizes(self, model: Model) -> Model:
        """The model, with sizes drawn independently from this traffic's, if it has any."""
        if self.sizes is None:
            return model
        sizes = self.sizes.astype(np.int64) if self.size_step else self.sizes
        return Sized(model, fit_sizes(sizes), self.size_kind)


def distribution_of(values: Floats, knots: int = 512) -> Distribution:
    return Empirical.from_samples(values, knots) if np.ptp(values) else Deterministic(values[0])
