"""RESTART, the splitting method that simulates rare losses."""
