"""EM for phase-type distributions.

The parameters are one array of shape (n + 2, n): the rates between states, then the exit rates,
then π. EM keeps a zero at zero, so an acyclic start stays acyclic.
"""

from collections.abc import Iterator

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core import em
from bridge.fitting.core.log_histogram import Bins
from bridge.fitting.core.request import FitRequest, Progress, silent
from bridge.fitting.markovian.expm_grid import (
    POLISH_POINTS_PER_OCTAVE,
    SEARCH_POINTS_PER_OCTAVE,
    LogGrid,
)
from bridge.fitting.markovian.hyper_erlang_em import search
from bridge.fitting.markovian.initial import check_order, initial_ph_parameters
from bridge.fitting.markovian.map_algebra import m_step, with_diagonal
from bridge.models import APH

ORDERS = (1, 2, 3, 4, 5, 6, 8, 10)
LARGEST_ORDER = 32


def unpacked(parameters: Floats) -> tuple[Floats, Floats, Floats]:
    """π, D0, and the D1 of the renewal process."""
    pi, exits = parameters[-1] / parameters[-1].sum(), parameters[-2]
    return pi, with_diagonal(parameters[:-2], exits), np.outer(exits, pi)


def ph_step(grid: LogGrid) -> em.Step:
    def step(parameters: Floats) -> tuple[float, Floats]:
        pi, d0, d1 = unpacked(parameters)
        with grid.densities(d0, d1) as densities:
            from_state = densities.matrices.sum(axis=2)
            density = np.maximum(from_state @ pi, 1e-200)
            weights = grid.counts / density
            by_d0, by_d1 = densities.derivatives(
                weights[:, None, None] * np.outer(pi, np.ones_like(pi))
            )
        time = np.diag(by_d0)
        moves = m_step(parameters[:-2], parameters[:-2] * by_d0, time[:, None])
        exits = m_step(parameters[-2], (d1 * by_d1).sum(axis=1), time)
        starts = m_step(pi, pi * (weights @ from_state), grid.counts.sum())
        likelihood = grid.counts @ np.log(density) + densities.log_scale
        return likelihood, np.vstack([moves, exits, starts])

    return step


def series(entries: Floats, rates: Floats) -> Floats:
    """The parameters of phases in a row, which can be entered anywhere and left at the end."""
    exits = np.where(np.arange(len(rates)) == len(rates) - 1, rates, 0.0)
    return np.vstack([np.diag(rates[:-1], 1), exits, entries])


def _starts(bins: Bins, order: int, seed: int, acyclic: bool) -> Iterator[Floats]:
    """The best hyper-Erlang distributions, which EM can only improve on, and random ones."""
    random = np.random.default_rng([seed, order])
    mixtures = search(bins, order, seed)[:3]
    for mixture in mixtures:
        canonical = APH(*mixture.matrices()).canonical()
        rates = -np.diag(canonical.d0)
        entries = np.pad(canonical.pi, (order - len(rates), 0))
        yield series(entries + 1e-6, np.pad(rates, (order - len(rates), 0), mode="edge"))
    for _ in range(3 if order <= 10 else 0):
        rates = np.sort(1 / bins.quantile(random.random(order))) * random.uniform(1, order)
        yield series(random.dirichlet(np.ones(order)), rates)
        if not acyclic:
            shares = random.dirichlet(np.full(order + 1, 0.5), order).T * rates
            yield np.vstack([shares[:-1].T * (1 - np.eye(order)), shares[-1], np.ones(order)])
    if not acyclic:
        pi, d0 = mixtures[0].matrices()
        spill = -0.01 * np.diag(d0) / order
        moves = (d0 + spill[:, None]) * (1 - np.eye(order))
        yield np.vstack([moves, spill - d0.sum(axis=1), pi + 0.001])


def by_em(request: FitRequest, acyclic: bool, polish: bool = True) -> em.EmState:
    bins, count = Bins.of(request.gaps, 64), len(request.gaps)
    step = ph_step(LogGrid(request.gaps, SEARCH_POINTS_PER_OCTAVE))

    def best_of(order: int, progress: Progress = silent) -> tuple[em.EmState, float, int]:
        starts = _starts(bins, order, request.seed, acyclic)
        best = em.multistart(step, starts, 30, em.tolerance_for(count), progress)
        return best, best.log_likelihood, 2 * order - 1

    searching, polishing = request.part(0, 0.6).progress, request.part(0.6, 1).progress
    if request.initial:
        initial = initial_ph_parameters(request.initial, acyclic)
        check_order(initial[0].shape[1], request.order, LARGEST_ORDER)
        start = em.multistart(step, initial, 150, em.tolerance_for(count), searching)
    elif request.order:
        start = best_of(request.order, searching)[0]
    else:
        start = em.choose_order(ORDERS, best_of, count, searching)
    if not polish:
        return start
    fine = ph_step(LogGrid(request.gaps, POLISH_POINTS_PER_OCTAVE))
    return em.run_em(fine, start, 1500, em.tolerance_for(count), lambda done: polishing("EM", done))
