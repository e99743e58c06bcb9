"""EM for Markovian arrival processes. Parameters are `rates` as in `map_algebra.map_matrices`.

The E-step is a forward-backward pass over the trace on a grid. EM keeps a zero rate at zero, so
an MMPP is fitted by starting from one.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core import em
from bridge.fitting.core.log_histogram import Bins
from bridge.fitting.core.native import forward_backward
from bridge.fitting.core.request import FitRequest
from bridge.fitting.markovian.expm_grid import (
    POLISH_POINTS_PER_OCTAVE,
    SEARCH_POINTS_PER_OCTAVE,
    LogGrid,
)
from bridge.fitting.markovian.hmm_multistart import likeliest_chain
from bridge.fitting.markovian.hyper_erlang_em import ErlangMixture, search
from bridge.fitting.markovian.map_algebra import embedded_stationary, m_step, map_matrices

Starts = Callable[[Bins, int, int], Iterator[Floats]]


def e_step(grid: LogGrid, rates: Floats) -> tuple[float, Floats, Floats]:
    """The log-likelihood, the expected number of each transition, in the shape of `rates`, and the
    expected time in each state."""
    d0, d1 = map_matrices(rates)
    with grid.densities(d0, d1) as densities:
        likelihood, by_matrices, closing = forward_backward(
            grid.symbols, densities.matrices, embedded_stationary(d0, d1)
        )
        by_d0, by_d1 = densities.derivatives(by_matrices)
    counts = np.array([(d0 * by_d0 + closing) * (1 - np.eye(len(d0))), d1 * by_d1])
    return likelihood + densities.log_scale, counts, np.diag(by_d0)


def map_step(grid: LogGrid) -> em.Step:
    def step(rates: Floats) -> tuple[float, Floats]:
        likelihood, counts, sojourns = e_step(grid, rates)
        return likelihood, m_step(rates, counts, sojourns[:, None])

    return step


def map_log_likelihood(gaps: Floats, d0: Floats, d1: Floats) -> float:
    grid = LogGrid.finest(gaps, len(d0))
    with grid.densities(d0, d1) as densities:
        start = embedded_stationary(d0, d1)
        likelihood = forward_backward(grid.symbols, densities.matrices, start, False)[0]
    return likelihood + densities.log_scale


def switching(mixture: ErlangMixture, stay: float, blur: float = 0.01) -> Floats:
    """The MAP that repeats the last branch with extra weight `stay`, or avoids it if negative.

    Every other transition gets a share `blur`, so that the fit may come to use it.
    """
    phases = mixture.phases.astype(int)
    pi, d0 = mixture.matrices()
    branch = np.repeat(np.arange(len(phases)), phases)
    own = (branch[:, None] == branch) & (np.diff(branch, prepend=-1) > 0)
    entries = (1 - stay) * pi + stay * own if stay >= 0 else (pi + 1e-9) * (1 + stay * own)
    d1 = -d0.sum(axis=1)[:, None] * entries / entries.sum(axis=1, keepdims=True)
    spill = blur * -np.diag(d0)[:, None] / len(pi)
    return np.array([(d0 + spill) * (1 - np.eye(len(pi))), d1 + spill])


def _spread_rates(bins: Bins, order: int, random: np.random.Generator) -> Floats:
    places = (np.arange(order) + random.random(order)) / order
    return 1 / bins.quantile(0.1 + 0.9 * places)


def map_starts(bins: Bins, order: int, seed: int) -> Iterator[Floats]:
    """The best hyper-Erlang distributions with some memory added, and random MAPs."""
    random = np.random.default_rng([seed, order])
    mixtures = search(bins, order, seed)
    yield switching(mixtures[0], -0.7)
    yield switching(mixtures[0], 0.95, blur=0.001)
    for mixture in mixtures[:5]:
        yield switching(mixture, 0.6)
    yield from list(mmpp_starts(bins, order, seed, blur=0.01))[:2]
    for _ in range(7 if order <= 8 else 0):
        shares = random.dirichlet(np.full(2 * order, 0.5), order) + 1e-3
        rates = (2 * _spread_rates(bins, order, random)[:, None] * shares).reshape(order, 2, order)
        yield np.array([rates[:, 0] * (1 - np.eye(order)), rates[:, 1]])


def mmpp_starts(bins: Bins, order: int, seed: int, blur: float = 0.0) -> Iterator[Floats]:
    random = np.random.default_rng([seed, order])
    for share in (0.02, 0.2, 0.002, 0.5) * 2:
        rates = _spread_rates(bins, order, random)
        moves = share * rates[:, None] * random.uniform(0.5, 1.5, (order, order)) / order
        yield np.array([moves * (1 - np.eye(order)), np.diag(rates) + blur * moves])


def fit_rates(request: FitRequest, starts: Starts, initial: Sequence[Floats] = ()) -> em.EmState:
    return likeliest_chain(
        request,
        lambda gaps: map_step(LogGrid(gaps, SEARCH_POINTS_PER_OCTAVE)),
        lambda gaps: map_step(LogGrid(gaps, POLISH_POINTS_PER_OCTAVE)),
        lambda gaps, order, seed: starts(Bins.of(gaps, 64), order, seed),
        free=lambda order: order**2,
        initial=initial,
    )
