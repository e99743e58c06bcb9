"""Traces as people have them: text, tables, captures, logs, simulators' output and arrays."""

from bridge.traces.reading import is_model_file, read_trace, read_values
from bridge.traces.trace import Trace
from bridge.traces.writing import write_gaps

__all__ = ["Trace", "is_model_file", "read_trace", "read_values", "write_gaps"]
