"""Lowers a model to a plan: the fields of `struct ab_model`, as native/kernel/plan.h explains.

Each module registers its model types with `lower` when it is imported here.
"""

from bridge.sampling.plans import cell_chain, composite, elementary, joint, segmented, wrappers  # noqa: F401
from bridge.sampling.plans.plan import C_TYPES, Engine, Plan, plan_of

__all__ = ["C_TYPES", "Engine", "Plan", "plan_of"]
