"""The exact solution of MAP/M/S/N, and of Erlang's loss system M/G/S/0."""

import math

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
from bridge.analysis.queues.exact.solver import stationary_vector
from bridge.arrays import Floats
from bridge.models import Distribution, Exponential, Model


def _wait_quantile(found: Floats, link: LoadedLink, probability: float) -> float:
    """An arrival behind k who wait needs k + 1 departures, which takes an Erlang time."""
    departures = np.arange(1, found.size + 1)

    def excess(time: float) -> float:
        return float(found @ special.gammaincc(departures, time)) - (1 - probability)

    if excess(0.0) <= 0:
        return 0.0
    return float(optimize.brentq(excess, 0, 2 * found.size + 50)) * link.mean_service / link.servers


def solve_link(model: Model, link: Link) -> LinkResult:
    """The steady state of FIFO servers with a finite number of waiting places."""
    ready, source = loaded(link, model), source_as_map(model)
    servers, places = ready.servers, ready.buffer.amount
    if ready.discipline != "fifo" or ready.buffer.unit != "packets" or places == math.inf:
        raise NoExactSolution("the queue must be FIFO, with a finite buffer in packets", rare=False)
    # Erlang's formula holds for any distribution of independent service times.
    erlang_b = source.order == 1 and not places and isinstance(ready.shape, Distribution)
    if not (erlang_b or isinstance(ready.shape, Exponential)):
        raise NoExactSolution(
            "the service must be exponential, unless the source is Poisson and nobody waits",
            rare=False,
        )
    room = servers + int(places)
    check_size((room + 1) * source.order, 4 * source.order)
    present, eye = np.arange(room + 1), sparse.eye_array
    up = sparse.csr_array((np.ones(room + 1), (present, np.minimum(present + 1, room))))
    down = sparse.diags_array(np.minimum(present[1:], servers) / ready.mean_service, offsets=-1)
    rates = sparse.kron(eye(room + 1), source.d0) + sparse.kron(up, source.d1)
    rates = off_diagonal(rates + sparse.kron(down, eye(source.order)))
    pi = stationary_vector(rates).reshape(room + 1, source.order)

    arriving = pi @ source.d1.sum(axis=1)
    waiting = float(pi.sum(axis=1) @ np.maximum(present - servers, 0))
    wait = waiting / float(arriving[:-1].sum())
    found = arriving[servers:-1] / arriving[:-1].sum()
    return LinkResult(
        "exact",
        ready,
        Estimate(float(arriving[-1] / arriving.sum()), 0.0),
        Estimate(wait, 0.0),
        {p: Estimate(_wait_quantile(found, ready, p / 100), 0.0) for p in PERCENTILES},
        Estimate(wait + ready.mean_service, 0.0),
        Estimate(waiting, 0.0),
    )
