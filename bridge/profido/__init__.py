"""Model files: ProFiDo's XML interchange format, with the extensions of `profido.xsd`."""

from bridge.profido.reader import load, loads
from bridge.profido.writer import dumps, save

__all__ = ["dumps", "load", "loads", "save"]
