"""Quantiles from a density alone, with relative accuracy far into the tail."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from bridge.arrays import Floats

NODES, MAX_PANELS = 16, 2048
NEGLIGIBLE = 1e-40  # of probability; the samplers reach 10⁻¹⁹


class IntegratedTail:
    """The distribution function from `end`, the least value, up to `middle`.

    The density is held as a Legendre series on each of many panels, and summed from the far end,
    so that nothing is subtracted. `width` is about the distribution's spread.
    """

    def __init__(
        self, density: Callable[[Floats], Floats], end: float, middle: float, width: float
    ) -> None:
        self._density = density
        low, high, series = self._refined(self._edges(end, middle, width))
        order = np.argsort(low)
        self._low, self._half = low[order], (high - low)[order] / 2
        self._integrals = legendre.legint(series[order].T, lbnd=-1) * self._half
        self._before = np.append(0.0, np.cumsum(2 * series[order, 0] * self._half))
        self.mass = float(self._before[-1])

    def _at(self, x: Floats) -> Floats:
        """scipy's formulas fail at absurd x, where the density is long gone."""
        return np.maximum(np.nan_to_num(self._density(x), posinf=0.0), 0.0)

    def _edges(self, end: float, middle: float, width: float) -> Floats:
        """Steps that double away from the middle, and then halve towards a finite end."""
        edges = [middle]
        for _ in range(1000):
            width = min(2 * width, (edges[-1] - end) / 2)
            x = edges[-1] - width
            if not end < x < edges[-1] or x < -1e150:
                break
            edges.append(x)
            if self._at(np.array([x]))[0] * width < NEGLIGIBLE:
                break
        return np.array([end, *edges[::-1]] if math.isfinite(end) else edges[::-1])

    def _refined(self, edges: Floats) -> tuple[Floats, Floats, Floats]:
        """Halves each panel until its series ends in rounding, or in the density's own noise."""
        points, weights = legendre.leggauss(NODES)
        to_series = legendre.legvander(points, NODES - 1) * np.outer(
            weights, np.arange(NODES) + 0.5
        )
        low, high, before = edges[:-1], edges[1:], np.full(len(edges) - 1, math.inf)
        kept = []
        for depth in range(48, -1, -1):
            half = (high - low) / 2
            x = low[:, None] + half[:, None] * (1 + points)
            values = self._at(x.ravel()).reshape(x.shape)
            series = values @ to_series
            errors = np.abs(series[:, -2:]).max(axis=1) / np.maximum(values.min(axis=1), 1e-300)
            done = (errors < 1e-13) | ((errors < 1e-4) & (errors > before / 1.5))
            done |= (series[:, 0] * half < NEGLIGIBLE) | (half < 1e-13 * np.abs(low))
            done |= depth == 0 or len(low) > MAX_PANELS
            kept.append((low[done], high[done], series[done]))
            middle, before = (low + half)[~done], np.tile(errors[~done], 2)
            low, high = np.append(low[~done], middle), np.append(middle, high[~done])
            if not len(low):
                break
        low, high, series = map(np.concatenate, zip(*kept, strict=True))
        return low, high, series

    def quantile(self, p: Floats) -> Floats:
        panel = np.clip(np.searchsorted(self._before, p) - 1, 0, len(self._low) - 1)
        rest, integral = p - self._before[panel], self._integrals[:, panel]
        t = np.zeros(len(p))
        for halvings in range(1, 54):
            over = legendre.legval(t, integral, tensor=False) >= rest
            t += np.where(over, -1.0, 1.0) * 0.5**halvings
        return self._low[panel] + self._half[panel] * (1 + t)
