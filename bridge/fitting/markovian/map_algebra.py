"""Markov chain algebra on plain arrays. Any leading axes are a batch of chains."""

import numpy as np

from bridge.arrays import Floats, Ints

# Rates that EM drives to zero stop here, since subnormal numbers are slow.
FLOOR = 1e-14


def stationary(transitions: Floats) -> Floats:
    """π with π·P = π and π·1 = 1."""
    size = transitions.shape[-1]
    system = np.swapaxes(np.eye(size) - transitions + 1, -1, -2)
    pi = np.linalg.solve(system, np.ones((*system.shape[:-1], 1)))[..., 0].clip(min=0)
    return pi / pi.sum(axis=-1, keepdims=True)


def with_diagonal(moves: Floats, exits: Floats) -> Floats:
    """D0 from the rates between states, whose diagonal is ignored, and each state's exit rate."""
    eye = np.eye(moves.shape[-1])
    between = moves * (1 - eye)
    return between - eye * (between.sum(axis=-1) + exits)[..., None]


def map_matrices(rates: Floats) -> tuple[Floats, Floats]:
    """D0 and D1 from `rates` of shape (2, n, n): those without an arrival, and those with one."""
    d1 = np.ascontiguousarray(rates[..., 1, :, :])
    return with_diagonal(rates[..., 0, :, :], d1.sum(axis=-1)), d1


def embedded_stationary(d0: Floats, d1: Floats) -> Floats:
    """The stationary law of a MAP's state just after an arrival."""
    return stationary(np.asarray(np.linalg.solve(-d0, d1), dtype=float))


def m_step(old: Floats, counts: Floats, exposure: Floats) -> Floats:
    """The M-step, counts over exposure. A state that is never visited keeps its old values."""
    new = (counts + 1e-9 * old) / (exposure + 1e-9)
    return np.where(counts + old > 0, np.maximum(new, FLOOR), 0.0)


class MapBatch:
    """The statistics of MAPs with matrices of shape (batch, n, n), each scaled to mean 1.

    A search gets all the points for its derivatives from one batch.
    """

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
