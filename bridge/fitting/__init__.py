"""Fitting a model to a trace. `families.py` lists the fitters; `fit` is the one way in."""

from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.pipeline import fit

__all__ = ["FitRequest", "FitResult", "fit"]
