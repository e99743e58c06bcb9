"""The plan of a chain over cells."""

import numpy as np

from bridge import models as m
from bridge.arrays import Floats
from bridge.sampling.plans.plan import Engine, Plan, lower

UNDECIDED, KNOT_GUIDE = 1 << 15, 1024


def _broken_line(distribution: m.Empirical) -> tuple[Floats, np.ndarray]:
    """A row (probability, value, slope) for each piece, and the piece at each 1,024th of (0, 1)."""
    if "broken line" not in distribution.cache:
        p, values = distribution.probabilities, distribution.values
        pieces = np.flatnonzero(np.diff(p))
        slopes = np.diff(values)[pieces] / np.diff(p)[pieces]
        rows = np.vstack([np.column_stack([p[pieces], values[pieces], slopes]), [2.0, 0.0, 0.0]])
        guide = np.searchsorted(p[pieces], np.arange(KNOT_GUIDE + 1) / KNOT_GUIDE, "right") - 1
        distribution.cache["broken line"] = rows, guide.astype(np.uint16)
    return distribution.cache["broken line"]


def _value_fields(name: str, distribution: m.Empirical, edges: Floats) -> Plan:
    rows, guide = _broken_line(distribution)
    return {f"{name}_edges": edges, f"{name}_line": rows, f"{name}_guide": guide}


@lower.register
def _cell_chain(model: m.CellChain) -> Plan:
    states, weights = model.states, model.transitions[:, 4]
    totals = np.bincount(states, weights)
    before = np.cumsum(totals) - totals
    ends = np.cumsum(weights).astype(np.float64)
    # In whole weights the sums are exact, and byte b decides if no transition ends inside it.
    bounds = before[:, None] + totals[:, None] * (np.arange(257) / 256)
    first = np.searchsorted(ends, bounds[:, :-1], "right")
    steps = first << 16 | model.targets[first] | UNDECIDED * (ends[first] < bounds[:, 1:])
    plan: Plan = {
        "engine": Engine.CELLS,
        "state_count": model.order,
        "initial": np.append(np.cumsum(model.pi)[:-1], 1.0),
        "cumulative": (ends - before[states]) / totals[states],
        "outcomes": model.targets.astype(np.uint16),
        "step_guide": steps.T.astype(np.uint32, order="C"),
        "cell_pairs": model.transitions[:, 2:4].astype(np.uint8),
    }
    plan |= _value_fields("gap", model.parameters["marginal"], model.cell_edges(model.gap_cells))
    if model.sizes is not None:
        plan |= _value_fields("size", model.sizes, model.cell_edges(model.size_cells))
        plan["size_step"] = model.size_step or 0.0
    return plan
