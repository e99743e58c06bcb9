"""Fitting a model to a trace. `families.py` lists the fitters; `fit` is the one way in.

The names are imported on first use, so that the command's help can list the families without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bridge.fitting.core.request import FitRequest
    from bridge.fitting.core.result import FitResult
    from bridge.fitting.pipeline import fit

_HOMES = {"FitRequest": "core.request", "FitResult": "core.result", "fit": "pipeline"}
__all__ = ["FitRequest", "FitResult", "fit"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
