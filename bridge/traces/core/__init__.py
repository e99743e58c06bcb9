"""What the readers share: the trace, the options, the source of bytes, and messages."""
