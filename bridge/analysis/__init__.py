"""Statistics of traces and of simulation output, and queues."""
