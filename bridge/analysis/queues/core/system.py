"""What is simulated or solved: a source of arrivals and a row of queues."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bridge.analysis.queues.core.fifo import checked_places, checked_times
from bridge.analysis.queues.core.slotted_source import snapped
from bridge.errors import AnalysisError, ModelError
from bridge.files import PathLike
from bridge.models import (
    Deterministic,
    Distribution,
    Erlang,
    Exponential,
    Model,
    Replay,
    Sized,
    SizeTransformed,
)
from bridge.models.wrapper import Wrapper

# Arrivals handled at a time: few enough to stay in the cache.
BLOCK = 1 << 15
DEFAULT_ARRIVALS = 10_000_000
DEFAULT_BUDGET = 1_000_000_000
# Errors are kept for each occupancy and each batch.
MAX_PLACES = 100_000
MAX_PHASES = 1000
MAX_QUEUES = 100
# Called with the share of the work that is done.
Progress = Callable[[float], None]


def no_progress(_: float) -> None:
    pass


def checked_load(load: float) -> float:
    if not 1e-12 <= load <= 1e12:
        raise AnalysisError(f"a load of {load:g} is not possible; give one above 0, such as 0.8")
    return float(load)


def checked_budget(arrivals: float, least: int) -> int:
    if not least <= arrivals <= 1e18:
        raise AnalysisError(
            f"a budget of {arrivals:g} arrivals cannot be run; give from {least:,} to 1e18"
        )
    return int(arrivals)


def checked_target(loss: float) -> float:
    if not 1e-250 <= loss < 1:
        raise AnalysisError(f"a target loss of {loss:g} is not between 0 and 1; try 1e-9")
    return float(loss)


def is_named_shape(service: str | PathLike | Model) -> bool:
    pattern = r"exponential|deterministic|erlang:[0-9]+"
    return isinstance(service, str) and bool(re.fullmatch(pattern, service.lower()))


def service_shape(service: str | PathLike | Model) -> Model:
    """The model of the service times, before they are scaled to the load."""
    if isinstance(service, Model):
        return service
    name = os.fspath(service)
    named = {"exponential": Exponential, "deterministic": Deterministic}
    if name.lower() in named:
        return named[name.lower()](1.0)
    erlang = re.fullmatch(r"erlang:([0-9]{1,9})", name.lower())
    if erlang and 1 <= int(erlang[1]) <= MAX_PHASES:
        return Erlang(int(erlang[1]), 1.0)
    if not os.path.exists(name):
        raise AnalysisError(
            f"{name}: no such service; give exponential, deterministic, erlang:K with K from 1 to "
            f"{MAX_PHASES}, or a model file"
        )
    from bridge.profido import load

    return load(name)


def endless(model: Model, what: str) -> Model:
    """The model with a stationary start: a loop begins anywhere, so that runs are independent."""
    if model.length is not None:
        raise AnalysisError(
            f"the {what}s come to an end, so there is no steady state; replay them in a loop"
        )
    if isinstance(model, Replay) and model.mode == "loop":
        return Replay(**model.parameters | {"mode": "offset"})
    if isinstance(model, Wrapper) and (inner := endless(model.model, what)) is not model.model:
        return model.around(inner)
    return model


def without_added_sizes(model: Model) -> Model:
    """The same gaps, from the model to which the sizes were added, if there is one."""
    while isinstance(model, Sized | SizeTransformed):
        model = model.model
    return model


def mean_time(model: Model, what: str) -> float:
    """The mean that a load refers to. Where the model has no formula for it, it is measured."""
    if not model.stationary:
        raise AnalysisError(f"the {what}s have no steady state, so no load; use a stationary model")
    try:
        mean = float(model.mean())
    except ModelError:
        mean = float(checked_times(model.sample(1 << 22, seed=0), what).mean())
    if not 0 < mean < math.inf:
        raise AnalysisError(
            f"the mean {what} is {mean:g}, so no load can be set; use a model whose mean is "
            "positive and finite"
        )
    return mean


@dataclass(frozen=True)
class Queue:
    """One FIFO server with `places` waiting places besides the one in service.

    The service times have the shape of `service` ("exponential", "deterministic", "erlang:K", a
    model or its file), scaled to a mean of `load` times the source's mean gap.
    """

    places: int
    load: float
    service: str | PathLike | Model = "exponential"

    def __post_init__(self) -> None:
        object.__setattr__(self, "places", checked_places(self.places, MAX_PLACES))
        checked_load(self.load)


@dataclass(frozen=True)
class Station:
    """A queue in front of a given source: a service time is `scale` times a sample of `shape`."""

    places: int
    load: float
    shape: Model
    scale: float
    mean_service: float

    @property
    def independent(self) -> bool:
        return isinstance(self.shape, Distribution)

    @property
    def deterministic(self) -> bool:
        return self.independent and self.shape.var() == 0


def as_row(queues: Queue | Sequence[Queue]) -> list[Queue]:
    row = [queues] if isinstance(queues, Queue) else list(queues)
    if not 1 <= len(row) <= MAX_QUEUES:
        raise AnalysisError(f"a tandem cannot have {len(row)} queues; give from 1 to {MAX_QUEUES}")
    return row


def stations(
    queues: Queue | Sequence[Queue], mean_gap: float, source: Model | None = None
) -> list[Station]:
    """With the `source`, a constant service time that nearly fits its slots is rounded to them."""
    row = []
    for queue in as_row(queues):
        shape, mean = endless(service_shape(queue.service), "service time"), queue.load * mean_gap
        if source is not None and isinstance(shape, Deterministic):
            mean = snapped(mean, without_added_sizes(source))
        scale = mean / mean_time(shape, "service time")
        row.append(Station(queue.places, queue.load, shape, scale, mean))
    return row
