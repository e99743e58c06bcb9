"""The plans of transforms, and of independent sizes."""

import numpy as np

from bridge import models as m
from bridge.sampling.plans.plan import Engine, Plan, lower, plan_of


def _with_program(model: m.Transformed | m.SizeTransformed, field: str) -> Plan:
    inner, program = plan_of(model.model), model.transform.program
    programs = np.concatenate([inner.get(field, []), [len(program)], program])
    return inner | {field: programs, f"{field}_length": len(programs)}


@lower.register
def _transformed(model: m.Transformed) -> Plan:
    return _with_program(model, "programs")


@lower.register
def _size_transformed(model: m.SizeTransformed) -> Plan:
    return _with_program(model, "size_programs")


@lower.register
def _sized(model: m.Sized) -> Plan:
    return {"engine": Engine.SIZED, "children": [plan_of(model.model), plan_of(model.sizes)]}
