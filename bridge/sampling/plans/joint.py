"""The plans of the models whose sizes depend on their gaps: marked chains and VARTA."""

import numpy as np

from bridge import models as m
from bridge.sampling.plans.elementary import filter_fields, table_fields
from bridge.sampling.plans.plan import ENDLESS, Engine, Plan, lower, plan_of


def _standard_normals(base: m.LinearProcess) -> Plan:
    return {"engine": Engine.LINEAR, "length": ENDLESS} | filter_fields(base.unit_filter)


@lower.register
def _marked(model: m.Marked) -> Plan:
    chain = plan_of(model.model) | {"has_sizes": 1}
    return table_fields(model.distributions) | {
        "engine": Engine.MARKED,
        "children": [chain, _standard_normals(model.size_base or m.WHITE)],
        "marks": model.marks.astype(np.uint16),
    }


@lower.register
def _varta(model: m.VARTA) -> Plan:
    size_table = {"engine": Engine.LOOKUP} | table_fields([model.sizes])
    return table_fields([model.marginal]) | {
        "engine": Engine.VARTA,
        "children": [*map(_standard_normals, model.factors), size_table],
        "tap_count": model.weights.shape[2],
        "taps": model.weights,
    }
