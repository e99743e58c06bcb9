"""Formats with one record on each line: logs, and the traces of simulators and tools."""
