"""Links and pools of servers, loaded by the sizes of the arrivals."""

from bridge.analysis.links.exact import solve_link
from bridge.analysis.links.grid import REFERENCE_CELLS, LinkErrors, link_errors
from bridge.analysis.links.results import LinkResult
from bridge.analysis.links.simulation import simulate_link
from bridge.analysis.links.sizing import LinkSizing, size_link
from bridge.analysis.links.system import Link

__all__ = [
    "REFERENCE_CELLS",
    "Link",
    "LinkErrors",
    "LinkResult",
    "LinkSizing",
    "link_errors",
    "simulate_link",
    "size_link",
    "solve_link",
]
