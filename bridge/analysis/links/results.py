"""What is found out about a link."""

import warnings
from dataclasses import dataclass

from bridge.analysis.estimate import Estimate
from bridge.analysis.links.system import LoadedLink
from bridge.errors import BridgeWarning
from bridge.viewable import Viewable

PERCENTILES = (50, 90, 95, 99, 99.9)


@dataclass(frozen=True, repr=False)
class LinkResult(Viewable):
    """A wait is the time in the system less the service time, in seconds, of those not lost.

    `percentiles` has the wait by per cent, `mean_sojourn` is the mean time in the system, and
    `mean_waiting` the time average of the number waiting. The rest is as in `QueueResult`.
    """

    method: str
    link: LoadedLink
    loss: Estimate
    mean_wait: Estimate
    percentiles: dict[float, Estimate]
    mean_sojourn: Estimate
    mean_waiting: Estimate
    arrivals: int = 0
    loss_bound: float | None = None
    reached: bool = True
    trusted: bool = True
    caveats: tuple[str, ...] = ()

    def warn(self) -> "LinkResult":
        for caveat in self.caveats:
            warnings.warn(caveat, BridgeWarning, stacklevel=3)
        return self
