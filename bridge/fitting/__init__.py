"""Fitting a model to a trace. `families.py` lists the fitters; `fit` is the one way in."""

from bridge.fitting.frame import fit
from bridge.fitting.request import FitRequest
from bridge.fitting.result import FitResult

__all__ = ["FitRequest", "FitResult", "fit"]
