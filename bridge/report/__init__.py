"""Self-contained HTML pages."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bridge.files import PathLike

if TYPE_CHECKING:
    from bridge.models import Model

__all__ = ["write_report"]


def write_report(path: PathLike, trace: Any, models: Mapping[str, Model], **queues: Any) -> None:
    """Writes the page that compares a trace with models, which are keyed by their files' names.

    The keywords are `cells`, which are pairs (places, load), `service`, `arrivals` and `seed`.
    """
    from bridge.analysis.comparison import compare
    from bridge.report.comparison import write_comparison

    write_comparison(path, compare(trace, models, **queues))
