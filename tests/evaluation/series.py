"""Correlated series whose laws are known, made without the package."""

import numpy as np
from scipy.signal import lfilter


def ar1(n, phi, seed):
    """Stationary, with mean 0 and variance 1."""
    noise = np.random.default_rng(seed).standard_normal(n)
    noise[1:] *= np.sqrt(1 - phi**2)
    return lfilter([1.0], [1.0, -phi], noise)


def two_states(n, up, down, seed):
    """A Markov chain on {0, 1} that leaves 0 with probability `up`, and 1 with `down`."""
    rng = np.random.default_rng(seed)
    stays = np.column_stack([rng.geometric(up, n // 4), rng.geometric(down, n // 4)]).ravel()
    return np.repeat(np.arange(stays.size) % 2, stays)[1000 : 1000 + n].astype(float)


def mm1n_found(n, places, load, seed):
    """The numbers that successive arrivals find in M/M/1/N."""
    served = np.random.default_rng(seed).geometric(load / (1 + load), n) - 1
    found, present = [], 0
    for count in served.tolist():
        present = max(min(present + 1, places + 1) - count, 0)
        found.append(present)
    return np.array(found, dtype=float)


def mm1n_closed_form(places, load):
    """P(found > x) and the local correlation at x = 0 ... places (Görg 1997, eq. 5.24)."""
    power, end = load ** np.arange(1, places + 2), load ** (places + 2)
    correlation = 1 - (1 - load) * (1 - end) * power / ((1 + load) * (1 - power) * (power - end))
    return (power - end) / (1 - end), correlation
