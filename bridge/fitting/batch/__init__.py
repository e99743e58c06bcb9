"""Runs many fits at once, on the local cores or on Dask."""
