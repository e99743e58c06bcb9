"""The plans of a schedule of segments, and of the models on a grid of slots."""

import numpy as np

from bridge import models as m
from bridge.models.segmented import LEAST_IDLE_SHARE
from bridge.sampling.plans.plan import Engine, Plan, lower, precise_plan_of


@lower.register
def _segmented(model: m.Segmented) -> Plan:
    plan: Plan = {
        "engine": Engine.SEGMENTS,
        "children": [precise_plan_of(part) for part in model.models],
        "segment_total": len(model.durations),
        "segment_child": model.choices.astype(np.uint8),
        "segment_time": model.durations,
        "segment_end": np.cumsum(model.durations),
    }
    if model.work is not None:
        plan |= {
            "segment_work": model.work,
            "child_window": model.windows.astype(np.uint32),
            "child_gap": model.pauses,
            "child_work": model.mean_work,
            "overhead": model.overhead,
            "least_idle_share": LEAST_IDLE_SHARE,
        }
    return plan


@lower.register
def _slotted(model: m.Slotted) -> Plan:
    own = {"slot": model.period, "fraction_bits": model.fraction_bits}
    return own | {"engine": Engine.SLOTTED, "children": [precise_plan_of(model.model)]}


@lower.register
def _aligned(model: m.Aligned) -> Plan:
    children = [precise_plan_of(part) for part in (model.model, model.jitter) if part is not None]
    own = {"slot": model.period, "burst_gap": model.burst_gap}
    return own | {"engine": Engine.ALIGNED, "children": children}
