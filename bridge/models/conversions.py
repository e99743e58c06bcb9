"""Conversions of a model into a more special class.

The module that defines the target class registers how to convert into it. A base class can thus
offer the conversion without importing its own subclasses.
"""

from functools import singledispatch
from typing import Any

from bridge.errors import ModelError


@singledispatch
def to_map(model: object) -> Any:
    raise ModelError(f"this {type(model).__name__} model is not a Markovian arrival process")


@singledispatch
def to_aph(model: object) -> Any:
    raise ModelError(f"this {type(model).__name__} distribution is not of acyclic phase type")
