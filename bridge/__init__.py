"""From a measured trace to a faithful, correlated traffic source. Times are seconds.

Names are imported on first use, because every simulation run pays for a server's start-up.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "bridge.errors": "BridgeError ModelError ExpressionError TraceError FitError AnalysisError "
    "ServerError BuildError WorkflowError BridgeWarning",
    "bridge.expressions": "Transform",
    "bridge.models": "Model Distribution Uniform Exponential Weibull Triangular Normal Lognormal "
    "Johnson Gamma Erlang ChiSquare Pareto Deterministic Geometric Empirical Mixture "
    "ScipyDistribution PH APH HyperExponential HypoExponential HyperErlang Cox MAP MMPP SSMP "
    "AR MA ARMA ARIMA FGN MultiScale ARTA CHEP CAPP TES Replay Transformed "
    "Discrete Marked VARTA Sized SizeTransformed TimeVarying Periodic Bursts Superposition "
    "CellChain Segmented Slotted Aligned",
    "bridge.profido": "load loads save dumps",
    "bridge.sampling": "Stream Arrivals",
    "bridge.sampling.export": "export",
    "bridge.traces": "Trace read_trace read_flows",
    "bridge.fitting": "fit FitResult",
    "bridge.analysis.comparison": "compare",
    "bridge.analysis.description": "stats",
    "bridge.analysis.hurst": "hurst",
    "bridge.sampling.fractional": "fgn",
    "bridge.sampling.slots": "SlotStream slots_to_gaps",
    "bridge.report": "write_report",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bridge' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_HOME_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
