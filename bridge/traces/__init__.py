"""Traces as people have them: text, tables, captures, logs, simulators' output and arrays."""

from bridge.traces.core.trace import Trace
from bridge.traces.core.writing import write_gaps
from bridge.traces.flows import Flow, Flows, read_flows
from bridge.traces.reading import is_model_file, read_trace, read_values

__all__ = [
    "Flow",
    "Flows",
    "Trace",
    "is_model_file",
    "read_flows",
    "read_trace",
    "read_values",
    "write_gaps",
]
