"""The families `marked-map` and `marked-ssmp`: EM on gaps and sizes together.

The sizes are put in classes, and each hidden state has its own probability of each class. The
parameters are those of the unmarked family, with a further row of n for each class. The data are
one array with a row for each arrival: its gap, and its size's class.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.fitting.core import em
from bridge.fitting.core.log_histogram import Bins
from bridge.fitting.core.native import Symbols, forward_backward
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.distributions.sizes import SizeClasses
from bridge.fitting.markovian.expm_grid import (
    POLISH_POINTS_PER_OCTAVE,
    SEARCH_POINTS_PER_OCTAVE,
    LogGrid,
)
from bridge.fitting.markovian.hmm_multistart import likeliest_chain
from bridge.fitting.markovian.initial import initial_map_rates, initial_ssmp_parameters
from bridge.fitting.markovian.map_algebra import embedded_stationary, m_step, map_matrices
from bridge.fitting.markovian.map_em import map_starts
from bridge.fitting.markovian.ssmp import GammaGaps, as_ssmp, chain_step, ssmp_starts
from bridge.models import MAP, SSMP, Marked, Model


def _pairs(gap_symbols: Symbols, data: Floats, classes: int) -> tuple[Symbols, Ints, Ints]:
    """Each arrival's symbol; and for each symbol, that of its gap and its size's class."""
    codes = gap_symbols * np.int64(classes) + data[:, 1].astype(np.int64)
    occupied = np.bincount(codes) > 0
    symbols = (np.cumsum(occupied) - 1).astype(np.uint32)[codes]
    return symbols, *np.divmod(np.flatnonzero(occupied), classes)


def _summed(rows: Floats, index: Ints, count: int) -> Floats:
    """The sums of the rows that have the same index."""
    width = rows[0].size
    places = (index[:, None] * width + np.arange(width)).ravel()
    sums = np.bincount(places, rows.ravel(), count * width).astype(np.float64, copy=False)
    return sums.reshape(count, *rows.shape[1:])


def _class_probabilities(old: Floats, counts: Floats) -> Floats:
    return m_step(old, counts, counts.sum(axis=0))


def _map_step(data: Floats, classes: int, per_octave: int) -> em.Step:
    grid = LogGrid(np.ascontiguousarray(data[:, 0]), per_octave)
    symbols, points, labels = _pairs(grid.symbols, data, classes)

    def step(parameters: Floats) -> tuple[float, Floats]:
        order = parameters.shape[1]
        rates, marks = parameters[:-classes].reshape(2, order, order), parameters[-classes:]
        d0, d1 = map_matrices(rates)
        arriving = (marks / marks.sum(axis=0))[labels][:, :, None] * d1
        with grid.densities(d0, np.eye(order)) as densities:
            waiting = densities.matrices[points]
            likelihood, by_matrices, closing = forward_backward(
                symbols, waiting @ arriving, embedded_stationary(d0, d1)
            )
            by_waiting = _summed(by_matrices @ arriving.swapaxes(1, 2), points, grid.points)
            by_d0, _ = densities.derivatives(by_waiting)
        arrivals = _summed(waiting.swapaxes(1, 2) @ by_matrices * arriving, labels, classes)
        counts = np.array([(d0 * by_d0 + closing) * (1 - np.eye(order)), arrivals.sum(axis=0)])
        after = [
            *m_step(rates, counts, np.diag(by_d0)[:, None]),
            _class_probabilities(marks, arrivals.sum(axis=2)),
        ]
        return likelihood + densities.log_scale, np.vstack(after)

    return step


def _ssmp_step(data: Floats, classes: int, law: GammaGaps, per_octave: int) -> em.Step:
    bins, gap_symbols = Bins.with_symbols(data[:, 0], per_octave)
    symbols, places, labels = _pairs(gap_symbols, data, classes)
    pairs = Bins(np.bincount(symbols).astype(float), bins.means[places], bins.log_means[places])

    def step(parameters: Floats) -> tuple[float, Floats]:
        chain, marks = parameters[:-classes], parameters[-classes:]
        log_marks = np.log(marks / marks.sum(axis=0))[labels]
        log_density = law.log_density(bins, *chain[-2:])[places] + log_marks
        likelihood, after, visits = chain_step(chain, law, pairs, symbols, log_density)
        marks = _class_probabilities(marks, _summed(visits, labels, classes))
        return likelihood, np.vstack([after, marks])

    return step


def _with_marks(starts: Iterable[Floats], shares: Floats, seed: int) -> Iterator[Floats]:
    """Each start for the gaps, with states that lean to small or to large sizes in turn."""
    random = np.random.default_rng(seed)
    ranks = (np.cumsum(shares) - shares / 2)[:, None]
    for number, start in enumerate(starts):
        order = start.shape[-1]
        favourites = (random.permutation(order) + 0.5) / order
        leaning = np.exp(-np.abs(ranks - favourites) * (0.5, 2 * order)[number % 2])
        marks = shares[:, None] * leaning
        yield np.vstack([start.reshape(-1, order), marks / marks.sum(axis=0)])


def _fit(
    request: FitRequest,
    family: str,
    step: Callable[[Floats, int, bool], em.Step],
    starts: Callable[[Floats, int, int], Iterable[Floats]],
    initial: Callable[[Model], list[Floats]],
    process: Callable[[Floats], MAP | SSMP],
) -> FitResult:
    assert request.sizes is not None
    sizes = SizeClasses(request.sizes)
    classes, given = len(sizes.shares), request.initial
    given = given.model if isinstance(given, Marked) else given
    top = likeliest_chain(
        request,
        lambda data: step(data, classes, False),
        lambda data: step(data, classes, True),
        lambda data, order, seed: _with_marks(starts(data[:, 0], order, seed), sizes.shares, seed),
        free=lambda order: order * (order + classes - 1),
        initial=list(_with_marks(2 * initial(given), sizes.shares, request.seed)) if given else (),
        data=np.column_stack([request.gaps, sizes.labels]),
    )
    marks = top.parameters[-classes:]
    distributions = [sizes.distribution(column) for column in (marks / marks.sum(axis=0)).T]
    return FitResult(
        Marked(process(top.parameters[:-classes]), distributions, size_kind=request.size_kind),
        family,
        top.converged,
        iterations=top.iterations,
        details={"order": len(distributions), "size_classes": classes},
    )


def fit_marked_map(request: FitRequest) -> FitResult:
    per_octave = SEARCH_POINTS_PER_OCTAVE, POLISH_POINTS_PER_OCTAVE
    return _fit(
        request,
        "marked-map",
        lambda data, classes, fine: _map_step(data, classes, per_octave[fine]),
        lambda gaps, order, seed: map_starts(Bins.of(gaps, 64), order, seed),
        initial_map_rates,
        lambda rates: MAP(*map_matrices(rates.reshape(2, -1, rates.shape[1]))).scaled(1),
    )


def fit_marked_ssmp(request: FitRequest) -> FitResult:
    law = GammaGaps(request.gaps)
    result = _fit(
        request,
        "marked-ssmp",
        lambda data, classes, fine: _ssmp_step(data, classes, law, law.per_octave // (2 - fine)),
        ssmp_starts,
        lambda model: initial_ssmp_parameters(model, law.largest_shape),
        lambda parameters: as_ssmp(parameters, law),
    )
    return replace(result, details=result.details | {"distributions": law.name})
