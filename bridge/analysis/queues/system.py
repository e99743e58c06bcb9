"""What is simulated or solved: a source of arrivals and a row of queues."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from bridge.errors import AnalysisError

if TYPE_CHECKING:
    from bridge.models import Model

# Arrivals handled at a time: few enough to stay in the cache.
BLOCK = 1 << 15


def checked_load(load: float) -> float:
    if not 0 < load < math.inf:
        raise AnalysisError(f"a load of {load:g} is not possible; give one above 0, such as 0.8")
    return float(load)


def service_shape(service: str | Model) -> Model:
    from bridge.models import Deterministic, Erlang, Exponential

    if not isinstance(service, str):
        return service
    if service.startswith("erlang:"):
        return Erlang(int(service[7:]), 1.0)
    return {"exponential": Exponential, "deterministic": Deterministic}[service](1.0)
