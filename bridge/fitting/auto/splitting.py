"""Top-down splitting of a sequence into stretches, and of points into classes."""

import heapq
from collections.abc import Callable

import numpy as np

from bridge.arrays import Floats, Ints

# The gain from splitting a stretch (first, last), and the place at which to split it.
BestSplit = Callable[[int, int], tuple[float, int]]


def split(length: int, best: BestSplit, most: int, least_gain: float = 0.0) -> Ints:
    """The ends of at most `most` stretches, in the order found: 0, `length`, then each split."""
    cuts, waiting = [0, length], list[tuple[float, int, int, int]]()

    def consider(first: int, last: int) -> None:
        gain, place = best(first, last) if last - first > 1 else (0.0, first)
        if gain > least_gain:
            heapq.heappush(waiting, (-gain, first, place, last))

    consider(0, length)
    while waiting and len(cuts) <= most:
        _, first, place, last = heapq.heappop(waiting)
        cuts.append(place)
        consider(first, place)
        consider(place, last)
    return np.array(cuts)


def classes(points: Floats, weights: np.ndarray, most: int) -> Ints:
    """Weighted k-means. Each new class halves the class and coordinate with the largest spread."""
    labels = np.zeros(len(points), np.int64)

    def by_class(values: Floats) -> Floats:
        return np.column_stack([np.bincount(labels, weights * column) for column in values.T])

    def centres() -> Floats:
        return by_class(points) / np.bincount(labels, weights)[:, None]

    for new in range(1, most):
        offsets = points - centres()[labels]
        spreads = by_class(offsets**2)
        widest, axis = np.unravel_index(spreads.argmax(), spreads.shape)
        labels[(labels == widest) & (offsets[:, axis] > 1e-9)] = new
        for _ in range(4):
            labels = np.unique(labels, return_inverse=True)[1]
            labels = ((points[:, None] - centres()) ** 2).sum(axis=2).argmin(axis=1)
        labels = np.unique(labels, return_inverse=True)[1]
    return labels
