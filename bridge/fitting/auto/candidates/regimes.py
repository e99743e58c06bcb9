"""The stationary candidates that are one chain: with short memory, or with regimes of rate."""

import numpy as np

from bridge.analysis.time_units import time_text
from bridge.arrays import Floats, Ints
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.candidates.chain import CountedChain, row_budget, sample_of
from bridge.fitting.auto.candidates.states import history_of
from bridge.fitting.auto.structure.segments import Segments, best_cuts
from bridge.fitting.auto.traffic import Traffic

_KNOTS = 200


def _counted(traffic: Traffic, rows: int, rates: Floats, regimes: Ints | None) -> CountedChain:
    taken = sample_of(traffic, [] if regimes is None else [regimes])
    sample = traffic.part(taken)
    history = history_of(sample.gaps, sample.work, rates[taken], 3)
    labels = None if regimes is None else regimes[taken]
    return CountedChain(sample, history, np.arange(len(taken)), traffic, rows, _KNOTS, labels)


def short_memory(traffic: Traffic) -> Candidate:
    chain = _counted(traffic, row_budget(traffic) // 2, np.ones(len(traffic)), None)
    states = len(chain.regimes)
    finding = (
        f"{traffic.contents} that depend on the arrivals just before: a chain of {states} states"
    )
    return Candidate("chain", chain.model, chain.tilts, [finding])


def with_regimes(traffic: Traffic, stay: int, levels: tuple[int, int]) -> Candidate:
    """A regime is a class of segments of about `stay` arrivals, within a class of far longer ones.

    Beside the chain's tilts, theta changes how often each boundary between classes is crossed,
    and each class's rate.
    """
    count = min(len(traffic) // stay + 2, 20_000)
    cuts = best_cuts(traffic, count)
    fast, slow = (Segments(traffic, np.sort(cuts[: n + 1])) for n in (count, count // 20 + 2))
    layers = [
        segments.each_arrival(segments.classes(most, weight))
        for segments, most, weight in zip((fast, slow), levels, (3.0, 12.0), strict=True)
    ]
    codes, regimes = np.unique(layers[0] * levels[1] + layers[1], return_inverse=True)
    chain = _counted(traffic, row_budget(traffic), fast.each_arrival(fast.rates), regimes)
    rows = []
    for layer in np.divmod(codes[chain.regimes], levels[1]):
        source, target = layer[chain.table[:, 0]], layer[chain.table[:, 1]]
        rows += [0.5 * ((source > level) != (target > level)) for level in range(layer.max())]
        rows += [0.05 * (source == level) * chain.net_work for level in range(layer.max() + 1)]
    factors = np.array(rows)
    mean_stay = time_text(
        traffic.unit * len(traffic) / max(int(np.count_nonzero(np.diff(regimes))), 1)
    )
    return Candidate(
        "regimes",
        lambda theta: chain.model(theta[: chain.tilts], theta[chain.tilts :] @ factors),
        chain.tilts + len(factors),
        [f"{len(codes)} regimes of {traffic.contents}, which last {mean_stay} on average"],
    )
