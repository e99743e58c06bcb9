"""The plan of a chain over cells."""

import numpy as np

from bridge import models as m
from bridge.arrays import Floats
from bridge.sampling.guide_tables import UNDECIDED
from bridge.sampling.plans.plan import Engine, Plan, lower

PLACES = 2**32  # in each cell
ENTRIES, MAX_GUIDE = 16, 8192


def _guide_size(things: int, rows: int, least: int) -> int:
    """The entries in each row of a guide: a power of two, with which few entries hold a boundary
    between two things, and all still fit the cache."""
    return max(1 << (min(ENTRIES * things, MAX_GUIDE) // rows).bit_length(), least)


def _quantile_fields(name: str, distribution: m.Empirical, edges: Floats, unit: float = 1) -> Plan:
    """The quantile function in pieces that end at its knots and at the cells' edges."""
    p, values = distribution.probabilities, distribution.values / unit
    begins = np.union1d(p, edges)[:-1]
    cell, knot = (np.searchsorted(each, begins, "right") - 1 for each in (edges, p))
    # In a steep tail, the last bit of a probability is worth many of the value's.
    apart = np.diff(edges.astype(np.longdouble))[cell] / PLACES
    first = np.minimum(np.ceil((begins - edges[cell]) / apart - 0.5), PLACES)
    slopes = np.diff(values)[knot] / np.diff(p)[knot]
    into = np.maximum(edges[cell] + apart * (first + 0.5) - p[knot], 0)
    cells = len(edges) - 1
    starts = np.append(cell * PLACES + first.astype(float), cells * PLACES)
    size = _guide_size(len(begins), cells, 16)
    bounds = np.arange(cells * size + 1) * (PLACES / size)
    guide = np.maximum(np.searchsorted(starts, bounds[:-1], "right") - 1, 0)
    return {
        f"{name}_starts": starts.astype(np.uint64),
        f"{name}_line": np.column_stack([values[knot] + slopes * into, slopes * apart]).astype(
            float
        ),
        f"{name}_guide": (guide + UNDECIDED * (starts[guide + 1] < bounds[1:])).astype(np.uint16),
        f"{name}_guide_size": size,
    }


@lower.register
def _cell_chain(model: m.CellChain) -> Plan:
    states, weights = model.states, model.transitions[:, 4]
    steps = model.gap_cells << 24 | model.size_cells << 16 | model.targets
    totals = np.bincount(states, weights)
    before = np.cumsum(totals) - totals
    ends = np.cumsum(weights).astype(np.float64)
    # In whole weights the sums are exact, and an entry decides if no transition ends inside it.
    size = _guide_size(len(steps), model.order, 256)
    bounds = before[:, None] + totals[:, None] * (np.arange(size + 1) / size)
    first = np.searchsorted(ends, bounds[:, :-1], "right")
    guide = np.where(ends[first] < bounds[:, 1:], first << 16 | UNDECIDED, steps[first])
    plan: Plan = {
        "engine": Engine.CELLS,
        "state_count": model.order,
        "initial": np.append(np.cumsum(model.pi)[:-1], 1.0),
        "cumulative": (ends - before[states]) / totals[states],
        "steps": steps.astype(np.uint32),
        "step_guide": guide.T.astype(np.uint32, order="C"),
        "step_guide_size": size,
    }
    plan |= _quantile_fields("gap", model.parameters["marginal"], model.cell_edges(model.gap_cells))
    if model.sizes is not None:
        edges, step = model.cell_edges(model.size_cells), model.size_step or 0.0
        plan |= _quantile_fields("size", model.sizes, edges, step or 1) | {"size_step": step}
    return plan
