"""What a fitter is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bridge.arrays import Floats, Ints

if TYPE_CHECKING:
    from bridge.models import Distribution, Model

Progress = Callable[[str, float], None]


def silent(stage: str, done: float) -> None:
    """The progress callback of a fit that nobody watches."""


@dataclass(frozen=True)
class FitRequest:
    """A checked trace and the user's choices. None leaves a choice to the fitter.

    gaps        finite, not negative, scaled to mean 1
    order       the number of phases, states or components
    lags        the largest lag whose correlation is to be matched; less than `len(gaps)`
    marginal    the distribution to use and not to fit, in the unit of `gaps`
    progress    called with the stage's name and the fraction of the whole fit that is done
    arma_order  (p, q) of an ARMA process or base, or (p, d, q); p and q may be ranges
    p_alone     whether the user gave only p, so that q is 0 for want of a choice
    unit        the mean gap that the model is to have; most fitters leave the scaling to `fit`
    sizes       one for each gap, that of the arrival which ends it; not scaled, int64 if all are
                whole, none negative and not all zero. None if the gaps are to be fitted alone
    size_kind   what they count: "frame", "ip", "payload", "seconds" or "number"
    stationary  whether a schedule of rates is ruled out
    budget      the seconds that the search may take
    initial     the model that EM starts from, scaled to mean 1
    """

    gaps: Floats
    order: int | None = None
    lags: int | None = None
    seed: int = 0
    method: str | None = None
    marginal: Distribution | None = None
    progress: Progress = silent
    arma_order: tuple[int | range, ...] | None = None
    p_alone: bool = False
    unit: float = 1.0
    sizes: Floats | Ints | None = None
    size_kind: str = "number"
    stationary: bool = False
    budget: float | None = None
    initial: Model | None = None

    def arma_ranges(self, max_p: int, max_q: int) -> tuple[range, range]:
        """The values of p and of q to choose from."""
        if not self.arma_order:
            return range(max_p + 1), range(max_q + 1)
        ends = self.arma_order[0], self.arma_order[-1]
        ps, qs = (n if isinstance(n, range) else range(n, n + 1) for n in ends)
        return ps, range(max(max_q, ps[-1]) + 1) if self.p_alone else qs

    @property
    def has_arma_range(self) -> bool:
        """Whether the user gave a range of orders, all of which are then tried."""
        return any(isinstance(n, range) for n in self.arma_order or ())

    def part(self, start: float, end: float) -> FitRequest:
        """The request for one step of a fit, whose progress runs from `start` to `end`."""
        return replace(
            self, progress=lambda stage, done: self.progress(stage, start + done * (end - start))
        )
