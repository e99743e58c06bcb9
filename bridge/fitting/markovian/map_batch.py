"""The statistics of many MAPs at once, so that a search gets all its derivatives in one call."""

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.fitting.markovian.map_algebra import stationary


class MapBatch:
    """The statistics of MAPs with matrices of shape (batch, n, n), each scaled to mean 1."""

    def __init__(self, d0: Floats, d1: Floats) -> None:
        sojourns = np.linalg.inv(-d0)
        self.embedded = sojourns @ d1
        self.pi = stationary(self.embedded)[:, None, :]
        mean = self.pi @ sojourns.sum(axis=2, keepdims=True)
        self.sojourns, self.d0 = sojourns / mean, d0 * mean

    def _powers(self, count: int) -> tuple[Floats, Floats]:
        """k!·π·Mᵏ as rows and k!·Mᵏ·1 as columns, for k = 1..count and M = (−D0)⁻¹."""
        rows, columns = [self.pi], [np.ones_like(self.pi).swapaxes(1, 2)]
        for k in range(1, count + 1):
            rows.append(k * rows[-1] @ self.sojourns)
            columns.append(k * self.sojourns @ columns[-1])
        return np.concatenate(rows[1:], axis=1), np.concatenate(columns[1:], axis=2)

    def moments(self, count: int) -> Floats:
        return self._powers(count)[0].sum(axis=2)

    def joint_moments(self, count: int) -> Floats:
        """E[X₀ⁱ·X₁ʲ] for i, j = 1..count."""
        rows, columns = self._powers(count)
        return rows @ self.embedded @ columns

    def products(self, lags: Ints) -> Floats:
        """E[X₀·Xₖ] for each lag k."""
        row, column = self._powers(1)
        rows, power = np.repeat(row, len(lags), axis=1), self.embedded
        for bit in range(int(lags.max()).bit_length()):
            chosen = (lags >> bit) & 1 == 1
            rows[:, chosen] = rows[:, chosen] @ power
            power = power @ power
        return (rows @ column)[..., 0]

    def laplace(self, s: Floats) -> Floats:
        """E[exp(−s·X)]; `s` has the shape (points,) or (batch, points)."""
        shifted = s[..., None, None] * np.eye(self.d0.shape[1]) - self.d0[:, None]
        exits = -self.d0.sum(axis=2)[:, None, :, None]
        return (self.pi[:, None] @ np.linalg.solve(shifted, exits))[..., 0, 0]
