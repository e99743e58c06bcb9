"""Labels each gap with a state, from which a Markov chain is counted."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from bridge._native.auto import ffi, lib
from bridge.arrays import Floats, Ints

_ROUNDS, _SAMPLED = 8, 200_000


class Layer(NamedTuple):
    """One part of a state: the nearest of `levels`, where a change of level costs `penalty`.

    Without a penalty that is the gap's own size; with one it is the rate of the stretch around it,
    and a strong burst counts from fewer gaps than a slight one.
    With a `width`, the rate is that of so many gaps together, which a few long ones may decide.
    """

    levels: int
    penalty: float
    width: int = 1


class TrainPosition(NamedTuple):
    """A part of a state that counts the gaps since the last long one, in at most `levels` steps.
    Trains of packets can then have a nearly fixed length, as in a paced transfer."""

    levels: int


def _segment(x: Floats, levels: Floats, penalty: float) -> Ints:
    labels, scratch = np.empty(len(x), np.uint8), np.empty(len(x), np.uint16)
    doubles = [ffi.from_buffer("double[]", array) for array in (x, levels)]
    room = ffi.from_buffer("uint16_t[]", scratch), ffi.from_buffer("uint8_t[]", labels)
    lib.ab_segment(len(x), doubles[0], len(levels), doubles[1], penalty, *room)
    return labels.astype(np.int64)


class Labeller:
    def __init__(self, gaps: Floats) -> None:
        self._gaps = gaps
        self._layers: dict[Layer | TrainPosition, Ints] = {}

    def labels(self, layer: Layer | TrainPosition) -> Ints:
        if layer not in self._layers:
            gaps = self._gaps
            labels = (
                _by_age(gaps, layer) if isinstance(layer, TrainPosition) else _by_level(gaps, layer)
            )
            self._layers[layer] = labels.astype(np.int8)
        return self._layers[layer]


def _by_age(gaps: Floats, layer: TrainPosition) -> Ints:
    places = np.arange(len(gaps))
    ages = places - np.maximum.accumulate(np.where(gaps > gaps.mean(), places, 0))
    edges = np.geomspace(1, max(1, np.quantile(ages, 0.97)), layer.levels - 1)
    return np.searchsorted(np.maximum(edges.round(), np.arange(1, layer.levels)), ages, "right")


def _by_level(gaps: Floats, layer: Layer) -> Ints:
    # To a queue, all gaps far below the mean are alike; long ones count by their ratio.
    x = np.log(uniform_filter1d(gaps, layer.width) + 0.1 * gaps.mean())
    x = (x - x.mean()) / (x.std() or 1)
    return _segment(x, _levels(x, layer), layer.penalty)


def _levels(x: Floats, layer: Layer) -> Floats:
    """Lloyd's rounds, from levels spread over the means of stretches of a fitting length."""
    width = int(np.clip(3 * layer.penalty, 1, len(x) // 4))
    means = x[: len(x) // width * width].reshape(-1, width).mean(axis=1)
    low, high = np.quantile(means, [0.002, 0.998])
    levels = np.linspace(low, high, layer.levels)
    if len(x) > 2 * _SAMPLED:
        x = np.concatenate([part[: _SAMPLED // 20] for part in np.array_split(x, 20)])
    for _ in range(_ROUNDS):
        labels = _segment(x, levels, layer.penalty)
        counts = np.bincount(labels, minlength=len(levels))
        sums = np.bincount(labels, x, len(levels))
        levels = np.sort(np.where(counts > 0, sums / np.maximum(counts, 1), levels))
    return levels
