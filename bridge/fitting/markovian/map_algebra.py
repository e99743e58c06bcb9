"""Markov chain algebra on plain arrays. Any leading axes are a batch of chains."""

import numpy as np

from bridge.arrays import Floats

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
