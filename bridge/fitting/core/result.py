"""What a fitter hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bridge.viewable import Viewable

if TYPE_CHECKING:
    from bridge.analysis.verdict import Verdict
    from bridge.models import Model
    from bridge.traces import Trace


@dataclass(frozen=True, repr=False)
class FitResult(Viewable):
    """A fitted model, and how the fit went.

    converged       whether the search met its stopping rule, and did not just run out of steps
    log_likelihood  of the whole trace, in the model's time unit; None where there is none
    errors          what remains, free of units. `fit` adds `mean` and `variance` (model over
                    trace, minus 1), `ks_distance`, and `acf_rms` (over the lags fitted, or 1..100),
                    and for a model with sizes `mean_size`
    warnings        caveats, one sentence each; `fit` also issues them as BridgeWarning
    details         what the fitter chose, such as `order` and `method`
    discrete        whether the likelihood is a probability, which has no unit, and not a density
    findings        what the fit found in the trace, one plain sentence each
    verdict         whether the model loads a link as the trace does; `fit` adds it
    trace           what was fitted, in the model's time unit, for `plot`; `fit` adds it
    """

    model: Model
    family: str
    converged: bool
    log_likelihood: float | None = None
    iterations: int | None = None
    errors: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    discrete: bool = False
    findings: list[str] = field(default_factory=list)
    verdict: Verdict | None = None
    trace: Trace | None = field(default=None, compare=False)
