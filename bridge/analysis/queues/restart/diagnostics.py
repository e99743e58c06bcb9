"""Signs that splitting has missed the way in which losses happen.

Its estimate is then too low, and its error small all the same: all lanes agree on a wrong way.
"""

import numpy as np

from bridge.analysis.queues.core.fifo import SEEN, TIME
from bridge.analysis.queues.restart.ensemble import LANES, MOST_APART, Climbers
from bridge.analysis.queues.restart.replica import Setup
from bridge.analysis.queues.restart.thresholds import Pace

# Above this error a few lanes carry the whole estimate, and the error itself is unreliable.
TRUSTED_ERROR = 0.15


def unseen_share(setup: Setup, climbers: Climbers) -> float:
    """The share of arrivals from states that few lanes met, if that many losses would matter."""
    share = float(setup.state_shares[climbers.lanes_by_state < LANES / 4].sum())
    return share if share > TRUSTED_ERROR * climbers.loss.value else 0.0


def _loss_in_one_service(setup: Setup, climbers: Climbers) -> float:
    """A lower bound: a service that lasts for k arrivals loses all but `places` of them."""
    station, totals = setup.row[-1], climbers.tallies.sum(axis=(0, 1))
    if not station.independent or not totals[SEEN]:
        return 0.0
    arrivals = (station.places + 1) * np.geomspace(1.5, 1e6, 60)
    longer = station.shape.sf(arrivals * totals[TIME] / totals[SEEN] / station.scale)
    lost_per_service = float((longer * (arrivals - station.places - 1)).max())
    return lost_per_service / (1 + lost_per_service)


def doubts(setup: Setup, climbers: Climbers, pace: Pace, highest_trial: float) -> list[str]:
    loss, found = climbers.loss, []
    if loss.relative_error > TRUSTED_ERROR:
        found.append("a few paths carry all of it")
    if loss.value * MOST_APART < highest_trial:
        found.append(f"a trial run gave {highest_trial:.1e}")
    if not pace.settled:
        found.append("the source and queue remember for longer than the pilot run")
    if share := unseen_share(setup, climbers):
        found.append(f"{share:.1e} of the arrivals come from states that the run hardly met")
    if (bound := _loss_in_one_service(setup, climbers)) > 2 * loss.value:
        found.append(f"long service times alone lose at least {bound:.1e}")
    return found
