"""One plot of a trace and models, as a matplotlib figure."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bridge.analysis.comparison import compare
from bridge.errors import AnalysisError
from bridge.report import plots
from bridge.traces import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bridge.models import Model

PLOTS = {name: getattr(plots, name) for name in ("distribution", "tail", "correlation")}


def plot(trace: Trace | None, models: Mapping[str, Model], show: str) -> Figure:
    from matplotlib.figure import Figure

    if show not in PLOTS:
        raise AnalysisError(f"there is no plot {show!r}; choose from {', '.join(PLOTS)}")
    measured = trace or Trace(next(iter(models.values())).sample(100_000))
    everyone = plots.sources(compare(measured, models, [], arrivals=1))
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    PLOTS[show](everyone[trace is None :], figure.subplots())
    return figure


def picture(figure: Figure, format: str) -> bytes:
    """Without a date or random identifiers, so that the same plot gives the same file."""
    from matplotlib import rc_context

    undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    content = io.BytesIO()
    with rc_context({"svg.hashsalt": "arrival-bridge"}):
        figure.savefig(content, format=format, dpi=150, metadata=undated)
    return content.getvalue()
