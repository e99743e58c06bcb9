"""Compiles the adapters against the user's simulators."""
