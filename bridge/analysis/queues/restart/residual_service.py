"""The table from which a retrial draws the rest of a service that is under way."""

import numpy as np

from bridge.analysis.queues.core.system import Station
from bridge.arrays import Floats


def cumulative_hazard_table(station: Station) -> Floats:
    """Rows t and −log P(service > t), or none if the rest of a service is not to be drawn anew.

    That needs independent service times with a smooth tail that does not end.
    """
    none = np.empty((2, 0))
    if not station.independent or station.deterministic:
        return none
    shape = station.shape
    low, high = max(float(shape.quantile(1e-7)), 0.0), float(shape.quantile(1 - 1e-7))
    if not (0 < high < np.inf and shape.sf(1.5 * high) > 0):
        return none
    while shape.sf(high) > 1e-60 and high < 1e30 * station.mean_service / station.scale:
        high *= 1.5
    fine = np.geomspace(max(low, 1e-30 * high), high, 8191)
    with np.errstate(divide="ignore"):
        hazards = -np.log(shape.sf(fine))
    knots, middles = hazards[::2], hazards[1::2]
    rises = np.isfinite(knots) & (knots > np.maximum.accumulate(np.r_[0.0, knots[:-1]]))
    table = np.array([np.r_[0.0, fine[::2][rises]], np.r_[0.0, knots[rises]]])
    inside = fine[1::2] < table[0, -1]
    misses = np.abs(np.interp(fine[1::2], *table) - middles)[inside]
    if table[1, -1] < 20 or (misses > 1e-4 * (1 + middles[inside])).any():
        return none
    return table * [[station.scale], [1.0]]
