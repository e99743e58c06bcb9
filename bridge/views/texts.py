"""One line about a trace, a model or a result."""

import math
from contextlib import suppress
from functools import singledispatch

from bridge.analysis.description import Description
from bridge.analysis.estimate import Estimate
from bridge.analysis.links import LinkResult
from bridge.analysis.queues import QueueResult
from bridge.errors import BridgeError
from bridge.fitting import FitResult
from bridge.models import Model
from bridge.sampling import Arrivals
from bridge.traces import Trace

MAX_PARTS = 3


def figure(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def with_error(estimate: Estimate) -> str:
    return figure(estimate.value) + (f" ± {estimate.error:.2g}" if estimate.error > 0 else "")


def outline(model: Model, depth: int = 3) -> str:
    """The model's type, and those of its parts, as in Sized(ARTA(Weibull, ARMA), Discrete)."""
    values = model.parameters.values()
    flat = (item for value in values for item in (value if isinstance(value, tuple) else [value]))
    parts = [outline(part, depth - 1) for part in flat if isinstance(part, Model) and depth]
    if len(parts) > MAX_PARTS:
        parts = [parts[0], f"{len(parts) - 1} more"]
    return type(model).__name__ + (f"({', '.join(parts)})" if parts else "")


def rate_of(model: Model) -> float | None:
    with suppress(BridgeError):
        if 0 < (mean := model.mean()) < math.inf:
            return 1 / mean
    return None


@singledispatch
def line(thing: object) -> str:
    return type(thing).__name__


@line.register
def _(model: Model) -> str:
    rate = rate_of(model)
    facts = [f"{figure(rate)} arrivals a second"] if rate else []
    facts += ["with sizes"] * model.has_sizes + ["with a clock"] * model.has_clock
    return ", ".join([outline(model), *facts])


@line.register
def _(trace: Trace | Arrivals) -> str:
    name = f"Trace {trace.name}" if isinstance(trace, Trace) else "Arrivals"
    sizes = ", with sizes" * (trace.sizes is not None)
    return f"{name}: {len(trace):,} gaps in {figure(trace.gaps.sum())} s{sizes}"


@line.register
def _(result: FitResult) -> str:
    verdict = f"; verdict {result.verdict.grade}" if result.verdict else ""
    converged = "" if result.converged else "; not converged"
    return f"FitResult {result.family}: {line(result.model)}{verdict}{converged}"


@line.register
def _(summary: Description) -> str:
    facts = {"mean": summary.mean, "variance": summary.variance, "Hurst": summary.hurst}
    shown = ", ".join(f"{name} {figure(x)}" for name, x in facts.items() if x is not None)
    return f"Description of {summary.type or f'{summary.count:,} gaps'}: {shown}"


@line.register
def _(result: QueueResult) -> str:
    doubt = "" if result.trusted and result.reached else "; see its caveats"
    figures = f"loss {with_error(result.loss)}, mean waiting {with_error(result.mean_waiting)}"
    return f"QueueResult by {result.method}: {figures}{doubt}"


@line.register
def _(result: LinkResult) -> str:
    doubt = "" if result.trusted and result.reached else "; see its caveats"
    figures = f"loss {with_error(result.loss)}, mean wait {with_error(result.mean_wait)} s"
    return f"LinkResult by {result.method}: {figures}{doubt}"
