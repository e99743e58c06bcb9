"""The families `arma` and `arima`: a Gaussian process, and a transform that keeps gaps positive.

The method `plain` fits the gaps and attaches fabs(). Folding moves the mean, so it is the default
only where it is rare. Otherwise the process is fitted to a root of the gaps (`power`) or to their
logarithms (`log`), whichever is the most nearly Gaussian, and the inverse is attached.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats
from bridge.errors import FitError
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.core.zero_gaps import without_zeros
from bridge.fitting.gaussian.arma_likelihood import likeliest_arma
from bridge.models import ARIMA, ARMA, Transformed

MAX_P = MAX_Q = 4
# Up to this coefficient of variation 2% of a Gaussian lie below zero; folding adds 1% to the mean.
LARGEST_PLAIN_VARIATION = 0.5
# The Dickey-Fuller statistic of a random walk lies above this in 99 of 100 cases.
UNIT_ROOT = -3.43
# On fewer values the test cannot tell even white noise from a random walk.
FEWEST_TESTED = 40


@dataclass(frozen=True)
class Root:
    """The process describes gap^(1/degree)."""

    method: str
    degree: float

    def of(self, gaps: Floats) -> Floats:
        return gaps ** (1 / self.degree)

    def log_slopes(self, gaps: Floats) -> float:
        """What the change of variable adds to the log-likelihood."""
        if self.degree == 1:
            return 0.0
        return float(np.sum((1 / self.degree - 1) * np.log(gaps) - math.log(self.degree)))

    def inverse(self, argument: str) -> str:
        folded = f"fabs({argument})"
        return folded if self.degree == 1 else f"pow({folded}, {self.degree})"

    def in_unit(self, level: float, variance: float, unit: float) -> tuple[float, float]:
        return level * unit ** (1 / self.degree), variance * unit ** (2 / self.degree)


class Logarithm(Root):
    def of(self, gaps: Floats) -> Floats:
        return np.log(gaps)

    def log_slopes(self, gaps: Floats) -> float:
        return -float(np.log(gaps).sum())

    def inverse(self, argument: str) -> str:
        return f"exp({argument})"

    def in_unit(self, level: float, variance: float, unit: float) -> tuple[float, float]:
        return level + math.log(unit), variance


PLAIN = Root("plain", 1)
SKEWED = (*(Root("power", degree) for degree in (2, 3, 4, 6, 10)), Logarithm("log", math.inf))


def _wanders(x: Floats) -> bool:
    """Whether the augmented Dickey-Fuller test leaves a unit root standing."""
    x = x[:200_000]
    # One outlier can blind the test, but does not make neighbours alike as wandering does.
    if len(x) < FEWEST_TESTED or autocorrelation(x, 1)[1] < 0.5:
        return False
    lags = min(12, int(len(x) ** (1 / 3)) - 2)
    steps = sliding_window_view(np.diff(x) / x.std(), lags + 1)
    level = (x[lags:-1] - x.mean()) / x.std()
    design = np.column_stack([level, np.ones_like(level), steps[:, :-1]])
    inverse = np.linalg.pinv(design.T @ design)
    slopes = inverse @ design.T @ steps[:, -1]
    variance = np.mean((steps[:, -1] - design @ slopes) ** 2) + 1e-20
    return bool(slopes[0] > UNIT_ROOT * math.sqrt(variance * inverse[0, 0]))


def _scale_for(request: FitRequest, d: int | None) -> tuple[Root, Floats, list[str]]:
    """The scale to fit on, the gaps that it can take, and a warning if they were changed."""
    gaps = request.gaps
    narrow = gaps.std() <= LARGEST_PLAIN_VARIATION
    if request.method == "plain" or (
        request.method is None and (narrow or d or (d is None and _wanders(gaps)))
    ):
        return PLAIN, gaps, []
    gaps, caveats = without_zeros(gaps, request.seed)
    allowed = [root for root in SKEWED if request.method in (None, root.method)]
    best = max(allowed, key=lambda r: r.log_slopes(gaps) - len(gaps) * np.log(r.of(gaps).std()))
    return best, gaps, caveats


def _fit(request: FitRequest, family: str, d: int | None) -> FitResult:
    root, gaps, caveats = _scale_for(request, d)
    x = root.of(gaps)
    if d is None:
        d = next((d for d in (0, 1) if not _wanders(np.diff(x, d))), 2)
    ps, qs = request.arma_ranges(MAX_P, MAX_Q)
    if len(x) - d < ps[0] + qs[0] + 3 or not np.diff(x, d).any():
        raise FitError(f"the gaps do not determine an {family} model of this order; lower it")
    top = likeliest_arma(np.diff(x, d), ps, qs, d == 0, request.progress, request.has_arma_range)

    level, variance = root.in_unit(float(x.mean()) if d else top.mean, top.variance, request.unit)
    transform = root.inverse("$ARRIVAL")
    if d:
        # An integrated process starts at 0, and its own mean would be a drift.
        transform = root.inverse(f"$ARRIVAL {'-' if level < 0 else '+'} {abs(level):.12g}")
        level = 0.0
        caveats.append(
            f"with d = {d} the model wanders without bound, so it has no mean and no steady "
            "queue; use it for short runs, or fit the family arma"
        )
    process: ARIMA = ARMA(top.ar, top.ma, variance, level)
    order = [len(top.ar), len(top.ma)]
    if family == "arima":
        process = ARIMA(top.ar, d, top.ma, variance, level)
        order.insert(1, d)
    return FitResult(
        Transformed(process, transform),
        family,
        top.converged,
        top.log_likelihood + root.log_slopes(gaps[d:]) - (len(x) - d) * math.log(request.unit),
        top.iterations,
        warnings=caveats,
        details={"order": order, "method": root.method, "transform": transform},
    )


def fit_arma(request: FitRequest) -> FitResult:
    return _fit(request, "arma", 0)


def fit_arima(request: FitRequest) -> FitResult:
    order = request.arma_order or ()
    d = order[1] if len(order) == 3 else None
    assert not isinstance(d, range)
    return _fit(request, "arima", d)
