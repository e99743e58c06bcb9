"""Closed forms for Poisson arrivals at a rate of 1, shared by the tests and the benchmark."""

import numpy as np
from scipy import integrate, stats


def erlang_b(servers, load):
    return stats.poisson.pmf(servers, load) / stats.poisson.cdf(servers, load)


def srpt_sojourn(shape, load):
    """Schrage and Miller's mean time in the system, for gamma service times of that shape."""
    service = stats.gamma(shape, scale=load / shape)
    x = np.r_[0, np.geomspace(1e-9, 60, 20_000)]
    load_below = load * stats.gamma.cdf(x, shape + 1, scale=load / shape)
    second = integrate.cumulative_trapezoid(2 * x * service.sf(x), x, initial=0)
    residence = integrate.cumulative_trapezoid(1 / (1 - load_below), x, initial=0)
    return integrate.trapezoid(second / 2 / (1 - load_below) ** 2 + residence, service.cdf(x))
