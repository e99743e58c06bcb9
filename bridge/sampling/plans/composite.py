"""The plans of time changes, grids, bursts and superpositions."""

import numpy as np

from bridge import models as m
from bridge.models.parts import warm_up
from bridge.sampling.plans.plan import Engine, Plan, lower, plan_of, precise_plan_of


@lower.register
def _time_varying(model: m.TimeVarying) -> Plan:
    return {
        "engine": Engine.TIME_CHANGE,
        "children": [precise_plan_of(model.model)],
        "period": model.period,
        "child_period": model.model_period,
        "span_count": len(model.factors),
        "span_ends": model.ends,
        "span_lengths": model.durations,
        "span_speeds": model.factors,
    }


@lower.register
def _periodic(model: m.Periodic) -> Plan:
    lead, spread = model.lead_slots
    return {
        "engine": Engine.PERIODIC,
        "children": [plan_of(model.offsets), plan_of(model.steps)],
        "period": model.period,
        "phase": model.phase or 0.0,
        "level": float(model.extra_slots),
        "lead": float(lead),
        "warm_ups": np.array([spread], dtype=float),
    }


@lower.register
def _bursts(model: m.Bursts) -> Plan:
    return {
        "engine": Engine.BURSTS,
        "children": [precise_plan_of(part) for part in (model.starts, model.counts, model.inner)],
        "max_active": model.max_active,
        "lead": model.lead,
        "warm_ups": np.array([warm_up(model.starts)]),
    }


@lower.register
def _superposition(model: m.Superposition) -> Plan:
    return {
        "engine": Engine.MERGE,
        "children": [precise_plan_of(sender) for sender in model.senders],
        "warm_ups": np.repeat([warm_up(each) for each in model.models], model.copies),
    }
