"""The exact solution of MAP/M/S/N and MAP/M/S, and of Erlang's loss system M/G/S/0."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, sparse, special

from bridge.analysis.estimate import Estimate
from bridge.analysis.links.results import PERCENTILES, LinkResult
from bridge.analysis.links.system import Link, LoadedLink, loaded
from bridge.analysis.queues.exact.generator import (
    NoExactSolution,
    check_size,
    off_diagonal,
    source_as_map,
)
from bridge.analysis.queues.exact.solver import SMALLEST, stationary_vector
from bridge.arrays import Floats
from bridge.models import MAP, Distribution, Exponential, Model, Sized


def _wait_quantile(found: Floats, link: LoadedLink, probability: float) -> float:
    """An arrival behind k who wait needs k + 1 departures, which takes an Erlang time."""
    departures = np.arange(1, found.size + 1)

    def excess(time: float) -> float:
        return float(found @ special.gammaincc(departures, time)) - (1 - probability)

    if excess(0.0) <= 0:
        return 0.0
    return float(optimize.brentq(excess, 0, 2 * found.size + 50)) * link.mean_service / link.servers


def _has_exact_service(model: Model, source: MAP, link: LoadedLink) -> bool:
    service = model.sizes if link.shape is None and isinstance(model, Sized) else link.shape
    # Erlang's formula holds for any distribution of independent service times.
    erlang_b = source.order == 1 and not link.buffer.amount and isinstance(service, Distribution)
    return erlang_b or isinstance(service, Exponential)


def _steady_state(source: MAP, link: LoadedLink, places: int) -> tuple[Floats, Floats]:
    """For each number in the system: its share of the time, and the rate of arrivals to find it."""
    room = link.servers + places
    check_size((room + 1) * source.order, 4 * source.order)
    present, eye = np.arange(room + 1), sparse.eye_array
    up = sparse.csr_array((np.ones(room + 1), (present, np.minimum(present + 1, room))))
    down = sparse.diags_array(np.minimum(present[1:], link.servers) / link.mean_service, offsets=-1)
    rates = sparse.kron(eye(room + 1), source.d0) + sparse.kron(up, source.d1)
    rates = off_diagonal(rates + sparse.kron(down, eye(source.order)))
    pi = stationary_vector(rates).reshape(room + 1, source.order)
    return pi.sum(axis=1), pi @ source.d1.sum(axis=1)


def _unlimited_steady_state(source: MAP, link: LoadedLink) -> tuple[Floats, Floats]:
    """Doubles the buffer until what it drops is below the rounding of what waits."""
    places = 64
    while True:
        occupancy, arriving = _steady_state(source, link, places)
        if arriving[-1] * places <= np.finfo(float).eps * arriving[link.servers :].sum():
            return occupancy, arriving
        places *= 2


def _solved(model: Model, link: LoadedLink) -> LinkResult:
    if link.discipline != "fifo":
        raise NoExactSolution("the discipline must be FIFO")
    unlimited = link.buffer.amount == math.inf
    if link.buffer.unit != "packets" and not unlimited:
        raise NoExactSolution("the buffer must be in packets, or unlimited")
    source = source_as_map(model, "the source must be a MAP")
    if not _has_exact_service(model, source, link):
        raise NoExactSolution(
            "the service times must be independent and exponential; only for a Poisson source "
            "with no buffer may they have another distribution"
        )
    if unlimited:
        occupancy, arriving = _unlimited_steady_state(source, link)
    else:
        occupancy, arriving = _steady_state(source, link, int(link.buffer.amount))

    waiting = float(occupancy[link.servers :] @ np.arange(occupancy.size - link.servers))
    wait = waiting / float(arriving[:-1].sum())
    found = arriving[link.servers : -1] / arriving[:-1].sum()
    result = LinkResult(
        "exact",
        link,
        Estimate(0.0 if unlimited else float(arriving[-1] / arriving.sum()), 0.0),
        Estimate(wait, 0.0),
        {p: Estimate(_wait_quantile(found, link, p / 100), 0.0) for p in PERCENTILES},
        Estimate(wait + link.mean_service, 0.0),
        Estimate(waiting, 0.0),
    )
    if unlimited or result.loss.value >= SMALLEST:
        return result
    return replace(result, loss=Estimate(0.0, math.nan), loss_bound=SMALLEST)


def solve_link(model: Model, link: Link) -> LinkResult:
    """The steady state of FIFO servers whose buffer is in packets, or unlimited."""
    try:
        return _solved(model, loaded(link, model))
    except NoExactSolution as refusal:
        # A link has no rare-event method to recommend.
        raise NoExactSolution(refusal.cause, rare=False) from None
