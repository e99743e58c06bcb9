"""The automatic fit: the model that loads links and queues most nearly as the trace does."""

from bridge.fitting.auto.search import fit_auto, fit_multiscale

__all__ = ["fit_auto", "fit_multiscale"]
