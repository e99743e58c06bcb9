"""Transforms: the deterministic numeric part of NED expressions over `$ARRIVAL`."""

from bridge.expressions.transform import Transform

__all__ = ["Transform"]
