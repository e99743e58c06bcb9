"""Tells a trend or a level shift from the slow wandering of a stationary series.

The usual tests assume short memory, and so find a shift in nearly every traffic trace. Here the
series is cut into blocks, and two models of the blocks' mean ranks compete by likelihood:
stationary noise alone, with long memory if that helps, and such noise around a line or a step.
"""

from functools import lru_cache

import numpy as np

from bridge.arrays import ArrayLike, Floats

_BLOCKS = 64
_SHORTEST_BLOCK = 4
# Twice the log-likelihood ratio that a line or a step must win by. The step needs more, because
# its place is chosen too, and a temporary shift has two places. Set by simulation.
_TREND_EVIDENCE = 8.0
_SHIFT_EVIDENCE = 14.0
_EPISODE_EVIDENCE = 28.0
# A source that switches between rates has many sharp steps, and is stationary all the same. So
# one step or line must also account for most of the variation that chance leaves unexplained.
_SHARE = 0.5


@lru_cache(maxsize=4)
def _whiteners(blocks: int) -> tuple[np.ndarray, np.ndarray]:
    """For each stationary noise, the inverse of its Cholesky factor and its log-determinant."""
    lag = np.abs(np.subtract.outer(np.arange(blocks), np.arange(blocks))).astype(np.float64)
    shapes = [
        ((lag + 1) ** power - 2 * lag**power + np.abs(lag - 1) ** power) / 2
        for power in 2 * np.array([0.6, 0.7, 0.8, 0.9, 0.97])
    ] + [decay**lag for decay in (0.3, 0.5, 0.7, 0.85)]
    white = np.eye(blocks)
    noises = [white] + [w * shape + (1 - w) * white for shape in shapes for w in (0.5, 0.85, 1)]
    factors = np.linalg.cholesky(np.array(noises))
    return np.linalg.inv(factors), 2 * np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)


def _evidence(levels: Floats, shapes: Floats) -> Floats:
    """For each column of `shapes`, twice the log-likelihood gained by adding it to the mean."""
    whiteners, log_determinants = _whiteners(levels.size)
    columns = whiteners @ np.column_stack([np.ones(levels.size), levels, shapes])
    one, rest = columns[:, :, :1], columns[:, :, 1:]
    weight = (one**2).sum(axis=1, keepdims=True)
    rest = rest - one * (one * rest).sum(axis=1, keepdims=True) / weight
    y, x = rest[:, :, :1], rest[:, :, 1:]
    total = (y**2).sum(axis=1)
    left = np.maximum(total - (x * y).sum(axis=1) ** 2 / (x**2).sum(axis=1), 1e-12 * total)
    # The restricted likelihood, since estimating the mean absorbs part of the long memory.
    penalty = log_determinants[:, None] + np.log(weight[:, 0])
    free = levels.size - 1
    return (free * np.log(total) + penalty).min() - (free * np.log(left) + penalty).min(axis=0)


def _ranks(values: Floats) -> Floats:
    """Coarse ranks. Their block means are near Gaussian however heavy the tail is."""
    some = np.sort(values[:: max(1, values.size // 50_000) | 1])
    edges = np.unique(some[np.linspace(0, some.size - 1, 65).astype(np.int64)])
    codes = np.searchsorted(edges, values)
    shares = np.bincount(codes) / values.size
    return (np.cumsum(shares) - shares / 2)[codes]


def _episode(levels: Floats) -> tuple[int, int]:
    """The inner stretch of blocks whose level differs most from that of the others."""
    sums = np.concatenate([[0.0], np.cumsum(levels - levels.mean())])
    start, end = np.add(np.triu_indices(levels.size - 3, k=levels.size // 6), 2)
    length = end - start
    best = np.argmax((sums[end] - sums[start]) ** 2 / (length * (levels.size - length)))
    return int(start[best]), int(end[best])


def _change(before: Floats, after: Floats) -> str:
    first, last = before.mean(), after.mean()
    if min(before.min(), after.min()) >= 0 and first > 0:
        return f"the mean {'rises' if last > first else 'falls'} by {abs(last / first - 1):.0%}"
    return f"the mean moves from {first:.3g} to {last:.3g}"


def drift(gaps: ArrayLike) -> str | None:
    """A sentence about the trend or level shift in the series, or None if it shows none."""
    values = np.asarray(gaps, dtype=np.float64)
    blocks = min(_BLOCKS, values.size // _SHORTEST_BLOCK)
    if blocks < 12:
        return None
    ranks = _ranks(values)
    bounds = np.linspace(0, values.size, blocks + 1).astype(np.int64)
    levels = np.add.reduceat(ranks, bounds[:-1]) / np.diff(bounds)
    by_chance = ranks.var() * blocks / values.size
    if levels.var() <= by_chance / 2 + 1e-20:
        return None

    index = np.arange(blocks)
    cuts = index[2:-1]
    start, end = _episode(levels)
    shapes = np.column_stack([index, index[:, None] >= cuts, (start <= index) & (index < end)])
    needed = np.array([_TREND_EVIDENCE, *[_SHIFT_EVIDENCE] * cuts.size, _EPISODE_EVIDENCE])
    explained = np.corrcoef(levels, shapes.T)[0, 1:] ** 2 * levels.var()
    found = (_evidence(levels, shapes) > needed) & (explained > _SHARE * (levels.var() - by_chance))
    if not found.any():
        return None

    # A temporary shift can mimic a trend or a step, so it must explain clearly more.
    explained[-1] *= 0.8
    best = int(np.argmax(explained * found))
    if best == 0:
        quarter = values.size // 4
        change = _change(values[:quarter], values[-quarter:])
        what = f"a trend: {change} from the first quarter to the last"
    elif best == needed.size - 1:
        inside = np.s_[bounds[start] : bounds[end]]
        what = f"a level shift from {start / blocks:.0%} to {end / blocks:.0%} of the way through: "
        what += _change(np.delete(values, inside), values[inside])
    else:
        cut = bounds[cuts[best - 1]]
        what = f"a level shift {cut / values.size:.0%} of the way through: "
        what += _change(values[:cut], values[cut:])
    return f"the trace has {what}; no stationary model will match it"
