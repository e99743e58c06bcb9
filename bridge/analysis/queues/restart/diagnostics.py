"""Signs that RESTART has missed the most likely path to a loss.

The estimate is then too low, yet its error is small, because every replica misses the same path.
"""

import numpy as np

from bridge.analysis.queues.core.fifo import SEEN, TIME
from bridge.analysis.queues.restart.ensemble import MAX_DISAGREEMENT, REPLICAS, ReplicaEnsemble
from bridge.analysis.queues.restart.setup import Setup
from bridge.analysis.queues.restart.thresholds import BatchLengths

# Above this error nearly all losses are in a few replicas, and the error itself is unreliable.
TRUSTED_ERROR = 0.15


def unseen_share(setup: Setup, ensemble: ReplicaEnsemble) -> float:
    """The share of arrivals in source states that few replicas visited; 0 if negligible."""
    share = float(setup.state_shares[ensemble.replicas_by_state < REPLICAS / 4].sum())
    return share if share > TRUSTED_ERROR * ensemble.loss.value else 0.0


def _loss_in_one_service(setup: Setup, ensemble: ReplicaEnsemble) -> float:
    """A lower bound: a service that lasts for k arrivals loses all but `places` of them."""
    station, totals = setup.row[-1], ensemble.tallies.sum(axis=(0, 1))
    if not station.independent or not totals[SEEN]:
        return 0.0
    arrivals = (station.places + 1) * np.geomspace(1.5, 1e6, 60)
    longer = station.shape.sf(arrivals * totals[TIME] / totals[SEEN] / station.scale)
    lost_per_service = float((longer * (arrivals - station.places - 1)).max())
    return lost_per_service / (1 + lost_per_service)


def underestimation_warnings(
    setup: Setup, ensemble: ReplicaEnsemble, lengths: BatchLengths, highest_trial: float
) -> list[str]:
    """The reasons, if any, to suspect that the estimated loss is too low."""
    loss, found = ensemble.loss, []
    if loss.relative_error > TRUSTED_ERROR:
        found.append("it rests on a few paths")
    if loss.value * MAX_DISAGREEMENT < highest_trial:
        found.append(f"a trial run gave {highest_trial:.1e}")
    if not lengths.settled:
        found.append("the source and queue stay correlated for longer than the pilot run")
    if share := unseen_share(setup, ensemble):
        found.append(f"{share:.1e} of the arrivals come from states that the run rarely visited")
    if (bound := _loss_in_one_service(setup, ensemble)) > 2 * loss.value:
        found.append(f"long service times alone lose at least {bound:.1e}")
    return found
