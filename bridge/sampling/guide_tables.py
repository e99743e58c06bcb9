"""The parts of a plan that spare the kernel its searches (see native/kernel/plan.h)."""

from typing import Any

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.sampling.tables import REACH

UNDECIDED = 2**15
MAX_CELLS_IN_ALL = 2**24 - 1


def chain_guide(initial: Floats, hidden: Floats, arriving: Floats) -> dict[str, Any]:
    """The fields of a chain with these weights of steps without and with an arrival."""
    weights = np.dstack([hidden, arriving]).reshape(len(initial), -1)
    count = int(np.count_nonzero(weights, axis=1).max())
    outcomes = np.argsort(weights == 0, axis=1, kind="stable")[:, :count]
    cumulative = np.cumsum(np.take_along_axis(weights, outcomes, axis=1), axis=1)
    cumulative /= cumulative[:, -1:]
    edges = np.arange(257) / 256
    first = np.array([np.searchsorted(row, edges[:-1], "right") for row in cumulative])
    decided = np.take_along_axis(cumulative, first, axis=1) >= edges[1:]
    guide = np.where(decided, np.take_along_axis(outcomes, first, axis=1), UNDECIDED + first)
    start = np.cumsum(initial)
    return {
        "state_count": len(initial),
        "outcome_count": count,
        "initial": start / start[-1],
        "cumulative": cumulative,
        "outcomes": outcomes.astype(np.uint16),
        "chain_guide": guide.T.astype(np.uint16, order="C"),
    }


def cell_guide(tables: list[Floats]) -> dict[str, Any]:
    """From each table's cell ends. An entry seldom holds two, and all entries fit the cache."""
    if sum(map(len, tables)) > MAX_CELLS_IN_ALL:
        raise ModelError(f"the tables need over {MAX_CELLS_IN_ALL:,} pieces; use fewer states")
    size = max(256, min(32 * max(map(len, tables)), 8192, 2**16 // len(tables)))
    starts = 256 * np.arange(size)
    guide, offset = [], 0
    for ends in tables:
        # Each end is put a little late, since the kernel's product may round up across it.
        places = np.ceil((ends + 1e-12 + REACH) * (256 * (size - 1) / (2 * REACH)))
        first = np.searchsorted(places, starts, "right")
        guide.append(256 * (offset + first) + np.maximum(starts + 256 - places[first], 0))
        offset += len(ends)
    return {"guide_size": size, "guide": np.array(guide).astype(np.uint32)}
