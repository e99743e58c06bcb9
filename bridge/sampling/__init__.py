"""Streams of samples, from the C kernel or from the independent numpy reference."""

from bridge.sampling.arrivals import Arrivals
from bridge.sampling.stream import Stream

__all__ = ["Arrivals", "Stream"]
