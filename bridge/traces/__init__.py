"""Traces as people have them: text, tables, captures, logs, simulators' output and arrays."""

from bridge.traces.core.trace import Trace
from bridge.traces.core.writing import write_gaps
from bridge.traces.reading import is_model_file, read_trace, read_values

__all__ = ["Trace", "is_model_file", "read_trace", "read_values", "write_gaps"]
