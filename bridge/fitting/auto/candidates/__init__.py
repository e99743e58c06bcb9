"""The kinds of model that are estimated from a trace, and then refined."""
