"""What a plan is, and the fields that every plan has."""

from contextvars import ContextVar
from enum import IntEnum, auto
from functools import singledispatch
from typing import Any

import numpy as np

from bridge.errors import ModelError
from bridge.models import Model
from bridge.sampling.equivalents import has_mirror_image, layer_of, sampled_as
from bridge.sampling.tables import TOLERANCE

# A field is an int, a float, a text, or an array of one of these types. One that is absent is zero.
# "children" is a list of plans.
Plan = dict[str, Any]
C_TYPES = {
    np.dtype("f8"): "double",
    np.dtype("u8"): "uint64_t",
    np.dtype("u4"): "uint32_t",
    np.dtype("u2"): "uint16_t",
    np.dtype("u1"): "uint8_t",
}
ENDLESS = 2**64 - 1
# The relative error allowed in the tables of the plan that is being made.
tolerance = ContextVar("tolerance", default=TOLERANCE)


class Engine(IntEnum):
    """In the order of `enum ab_engine`."""

    LINEAR = 0
    TABLE = auto()
    SERIES = auto()
    WALK = auto()
    TES = auto()
    REPLAY = auto()
    SIZED = auto()
    CONSTANT = auto()
    DISCRETE = auto()
    TIME_CHANGE = auto()
    PERIODIC = auto()
    BURSTS = auto()
    MERGE = auto()
    MARKED = auto()
    VARTA = auto()
    LOOKUP = auto()
    CELLS = auto()
    SEGMENTS = auto()
    SLOTTED = auto()
    ALIGNED = auto()


def plan_of(model: Model) -> Plan:
    key = "plan", tolerance.get()
    if key not in model.cache:
        own = lower(sampled_as(model))
        model.cache[key] = own | {
            "length": ENDLESS if model.length is None else model.length,
            "mirrorable": int(has_mirror_image(model)),
            "has_sizes": int(model.has_sizes),
            "has_clock": int(model.has_clock),
            "layer": layer_of(model),
            "child_count": len(own.get("children", ())),
            **({"size_kind": model.size_kind} if model.has_sizes else {}),
        }
    return model.cache[key]


def precise_plan_of(model: Model) -> Plan:
    """The plan of a child whose gaps are added up into times, so that their errors add up too."""
    before = tolerance.set(TOLERANCE / 200)
    try:
        return plan_of(model)
    finally:
        tolerance.reset(before)


@singledispatch
def lower(model: Model) -> Plan:
    """The model's engine, and the fields that this engine reads."""
    raise ModelError(f"a {type(model).__name__} model has no plan for the kernel")
