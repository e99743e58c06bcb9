"""Chooses a chain's states: the leaves of a regression tree from the recent past to the future."""

from dataclasses import dataclass

import numpy as np

from bridge._native.auto import ffi, lib
from bridge.arrays import Floats, Ints

# (speed over the local rate, depth in mean sizes) of the leaky buckets that sum up the past.
BUCKETS = ((3.0, 12.0), (1.3, 30.0), (1.15, 150.0), (1.1, 800.0))
_LEVEL_EDGES = np.array([1, 4, 10, 17, 25, 33, 42, 50, 58, 67, 75, 83, 90, 96, 99]) / 100
_PAUSE = 1.5  # a longer gap, in the local mean, ends a train of arrivals
_FEWEST_IN_A_STATE, _LEAST_GAIN = 60, 40.0


@dataclass(frozen=True)
class History:
    """A column for each arrival. `past` is known before it; `future` begins with it.

    The first rows of `past` are the last gap, the last size, and the level of each bucket.
    """

    past: np.ndarray
    future: np.ndarray


def _bucket(drained: Floats, work: Floats, speed: float, depth: float) -> np.ndarray:
    levels = np.empty(len(work), np.float32)
    inputs = [ffi.from_buffer("double[]", np.ascontiguousarray(x)) for x in (drained, work)]
    lib.ab_leaky_bucket(*inputs, len(work), speed, depth, ffi.from_buffer("float[]", levels))
    return levels


def history_of(gaps: Floats, work: Floats, rates: Floats | float, buckets: int) -> History:
    """`rates` is the local rate of work, by which the gaps are measured."""
    drained, index = gaps * rates, np.arange(len(gaps))
    time, done = np.cumsum(drained), np.cumsum(work)
    log_gap, root_size = np.log(drained + 0.05), np.sqrt(work)
    past = [gaps, work, *(_bucket(drained, work, *bucket) for bucket in BUCKETS[:buckets])]
    past += [np.roll(gaps, 1), np.roll(work, 1)]
    future = [log_gap, root_size, np.roll(log_gap, -1), np.roll(root_size, -1)]
    backwards = np.roll(drained, -1)[::-1].copy(), work[::-1].copy()
    future += [np.sqrt(_bucket(*backwards, *bucket)[::-1]) for bucket in BUCKETS[:buckets]]
    for total, lag in ((time, 4), (time, 16), (done, 8)):
        past.append(total - np.roll(total, lag))
        future.append(np.sqrt(np.abs(np.roll(total, -lag) - total).clip(0, 20 * lag)))
    pauses = drained > _PAUSE
    first = np.maximum.accumulate(np.where(pauses, index, 0))
    last = np.minimum.accumulate(np.where(pauses, index, index[-1])[::-1])[::-1]
    past += [index - first, done - done[first] + work[first]]
    future += [np.sqrt(last - index), np.sqrt(np.abs(done[last] - work[last] - done + work))]
    return History(np.roll(np.array(past, np.float32), 1, axis=1), np.array(future, np.float32))


def _levels(values: np.ndarray) -> np.ndarray:
    sample = np.sort(values[:: len(values) // 5000 + 1])
    levels = np.zeros(len(values), np.uint8)
    for edge in np.unique(sample[(_LEVEL_EDGES * len(sample)).astype(int)]):
        levels += values > edge
    return levels


def standardised(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / (centred.std(axis=-1, keepdims=True) + 1e-3)


class StateTree:
    """Splits the leaf in which a threshold on the past best predicts the future, many times."""

    def __init__(self, history: History, arrivals: Ints) -> None:
        self._levels = np.column_stack([_levels(row[arrivals]) for row in history.past])
        self._targets = np.zeros((len(arrivals), lib.AB_TARGETS), np.float32)
        self._targets[:, 0] = 1  # so that the sums hold the count too
        self._targets[:, 1 : len(history.future) + 1] = standardised(history.future[:, arrivals]).T
        self._leaves = [np.arange(len(arrivals))]
        self._splits = [self._best_split(self._leaves[0])]
        self._parents = [0]

    def _best_split(self, rows: Ints) -> tuple[float, int, int]:
        features = self._levels.shape[1]
        sums = np.zeros((features, lib.AB_LEVELS, lib.AB_TARGETS), np.float32)
        lib.ab_level_sums(
            ffi.from_buffer("int64_t[]", rows),
            len(rows),
            ffi.from_buffer("uint8_t[]", self._levels),
            features,
            *(ffi.from_buffer("float[]", values) for values in (self._targets, sums)),
        )
        below = sums.cumsum(axis=1, dtype=np.float64)
        left, right = below[..., 0], len(rows) - below[..., 0]
        excess = below - left[..., None] * below[:, -1:] / len(rows)
        gains = (excess**2).sum(axis=2) * len(rows) / np.maximum(left * right, 1)
        gains[np.minimum(left, right) < _FEWEST_IN_A_STATE] = 0
        feature, level = np.unravel_index(gains.argmax(), gains.shape)
        return float(gains.max()), int(feature), int(level)

    def grow(self, most: int) -> None:
        while len(self._leaves) < most and max(self._splits)[0] > _LEAST_GAIN:
            parent = self._splits.index(max(self._splits))
            rows, (_, feature, level) = self._leaves[parent], self._splits[parent]
            low = self._levels[rows, feature] <= level
            self._leaves[parent] = rows[low]
            self._leaves.append(rows[~low])
            self._splits[parent] = self._best_split(self._leaves[parent])
            self._splits.append(self._best_split(self._leaves[-1]))
            self._parents.append(parent)

    def labels(self) -> Ints:
        labels = np.empty(len(self._levels), np.int64)
        for leaf, rows in enumerate(self._leaves):
            labels[rows] = leaf
        return labels

    def pruned(self, share: float) -> Ints:
        """For each leaf, the leaf that holds it when only this share of the splits is kept."""
        merged = np.arange(len(self._parents))
        for leaf in range(max(1, round(share * len(merged))), len(merged)):
            merged[leaf] = merged[self._parents[leaf]]
        return merged
