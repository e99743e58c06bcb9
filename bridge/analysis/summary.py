"""What `stats` says of a trace or a model. A statistic that does not exist is None."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bridge.analysis.hurst import consensus, hurst_estimates
from bridge.analysis.hurst_estimators import HurstEstimate
from bridge.analysis.queues.core.correlation_length import lacks_formulas
from bridge.analysis.stationarity import drift
from bridge.analysis.statistics import autocorrelation, joint_moment
from bridge.arrays import Floats
from bridge.errors import AnalysisError, ModelError
from bridge.models import Model

LAGS = (*range(1, 11), 20, 50, 100, 1000, 10_000)
PROBABILITIES = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999)
MOMENTS = (1, 2, 3, 4)
JOINT_MOMENTS = ((1, 1), (1, 2), (2, 1), (2, 2))


@dataclass(frozen=True)
class Summary:
    """`acf` goes with `lags`, `quantiles` with `probabilities`, `cdf` and `pdf` with `points`.

    moments        E[X^k] by k
    joint_moments  E[X^i · Y^j] by "i,j", where Y is the value after X
    hurst          exact for a model; for a trace, the estimate that `hurst_method` names
    """

    mean: float | None
    variance: float | None
    moments: dict[int, float | None]
    joint_moments: dict[str, float | None]
    lags: list[int]
    acf: list[float] | None
    probabilities: list[float]
    quantiles: list[float] | None
    points: list[float]
    cdf: list[float] | None
    pdf: list[float] | None
    hurst: float | None
    hurst_estimates: dict[str, HurstEstimate] = field(default_factory=dict)
    hurst_method: str | None = None
    drift: str | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def cv(self) -> float | None:
        """The coefficient of variation."""
        if self.variance is None or not self.mean or not np.isfinite(self.mean):
            return None
        return self.variance**0.5 / abs(self.mean)

    def as_dict(self) -> dict[str, Any]:
        estimates = {
            name: {"value": estimate.value, "interval": estimate.interval}
            for name, estimate in self.hurst_estimates.items()
        }
        return {**vars(self), "cv": self.cv, "hurst_estimates": estimates}


def summarise_values(
    x: Floats,
    lags: Sequence[int] = LAGS,
    probabilities: Sequence[float] = PROBABILITIES,
    points: Sequence[float] = (),
) -> Summary:
    """The sample statistics of a series. Lags that it is too short for are left out."""
    lags = [lag for lag in lags if lag < x.size]
    caveats = [sentence] if (sentence := drift(x)) else []
    try:
        estimates = hurst_estimates(x)
        caveats += estimates["whittle"].warnings
    except AnalysisError as error:
        estimates = {}
        caveats.append(str(error))
    method, hurst = consensus(estimates) if estimates else (None, None)
    with np.errstate(over="ignore"):
        return Summary(
            mean=float(x.mean()),
            variance=float(x.var()),
            moments={k: float(np.mean(x**k)) for k in MOMENTS},
            joint_moments={f"{i},{j}": joint_moment(x, i, j) for i, j in JOINT_MOMENTS},
            lags=lags,
            acf=autocorrelation(x, max(lags, default=0))[lags].tolist(),
            probabilities=list(probabilities),
            quantiles=np.quantile(x, probabilities).tolist(),
            points=list(points),
            cdf=[float(np.mean(x <= point)) for point in points],
            pdf=None,
            hurst=hurst,
            hurst_method=method,
            hurst_estimates=estimates,
            drift=sentence,
            warnings=caveats,
        )


def model_hurst(model: Model) -> float:
    """H of a model with a finite variance; 1/2 where it has no long memory.

    A model that is put together from others is given the largest H of its parts.
    """
    parameters = model.parameters
    if "hurst" in parameters or "d" in parameters:
        return float(parameters.get("hurst", 0.5 + parameters.get("d", 0)))
    inner = parameters.get("base") or parameters.get("model")
    if inner is None or lacks_formulas(model):
        values = (value for name, value in parameters.items() if not name.startswith("size"))
        parts = (part for value in values for part in (value if type(value) is tuple else [value]))
        return max([0.5, *(model_hurst(part) for part in parts if isinstance(part, Model))])
    hurst = model_hurst(inner)
    if hurst == 0.5:
        return hurst
    lags = [1, 10**5, 10**6]
    before, after = inner.acf(lags), model.acf(lags)
    if np.allclose(before, after, rtol=1e-6, atol=0):
        return hurst
    # A nonlinear map undoes the exact cancelling behind H < 1/2. Far correlations it raises to a
    # whole power: 1 as a rule, but 2 if the map is even, as fabs is.
    if hurst < 0.5 or after[-1] < 1e-14:
        return 0.5
    power = round(float(np.log(after[2] / after[1]) / np.log(before[2] / before[1])))
    return max(0.5, 1 - max(power, 1) * (1 - hurst))


def summarise_model(
    model: Model,
    lags: Sequence[int] = LAGS,
    probabilities: Sequence[float] = PROBABILITIES,
    points: Sequence[float] = (),
) -> Summary:
    """A model's own statistics. `points` are its quantiles unless given."""
    caveats: list[str] = []

    def exact(statistic: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return np.asarray(statistic(*arguments), dtype=np.float64).tolist()
        except ModelError as error:
            if str(error) not in caveats:
                caveats.append(str(error))
            return None

    mean, variance = exact(model.mean), exact(model.var)
    quantiles = exact(model.quantile, np.array(probabilities))
    points = list(points) or [point for point in quantiles or () if np.isfinite(point)]
    return Summary(
        mean=mean,
        variance=variance,
        moments={k: exact(model.moment, k) for k in MOMENTS},
        joint_moments={f"{i},{j}": exact(model.joint_moment, i, j) for i, j in JOINT_MOMENTS},
        lags=list(lags),
        acf=exact(model.acf, list(lags)),
        probabilities=list(probabilities),
        quantiles=quantiles,
        points=points,
        cdf=exact(model.cdf, np.array(points)) if points else None,
        pdf=exact(model.pdf, np.array(points)) if points else None,
        hurst=exact(model_hurst, model) if variance and np.isfinite(variance) else None,
        warnings=caveats,
    )
