"""Finds OMNeT++, compiles the adapter against it, and adds the adapter to a user's project."""

from bridge.simulators.omnetpp.adapter import build
from bridge.simulators.omnetpp.discovery import Installation, describe, find, installation

__all__ = ["Installation", "build", "describe", "find", "installation"]
