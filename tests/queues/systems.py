"""Sources and known answers. The losses are those of Görg 1997; N counts waiting places."""

from fractions import Fraction

import numpy as np
from scipy import stats

from bridge.analysis.queues import Queue
from bridge.models import MAP, MMPP, SSMP, Exponential

POISSON = Exponential(1.0)
# The MAP of Kriege and Buchholz 2011.
MAP3 = MAP(
    [[-3.721, 0.5, 0.02], [0.1, -1.206, 0.005], [0.001, 0.002, -0.031]],
    [[0.2, 3.0, 0.001], [1.0, 0.1, 0.001], [0.005, 0.003, 0.02]],
)
SSMP_LOSSES = {0.65: "5.602e-04", 0.6: "1.287e-04", 0.45: "9.756e-08", 0.4: "1.567e-09"}
SSMP_LOSSES[0.35] = "3.622e-12"


def ssmp(load):
    """The slotted source that gives this load at a service time of 3 slots."""
    return SSMP.geo_geo(load / 3, 0.6, 0.9, 0.3)


def switching(time_scale, rates):
    """Poisson arrivals whose rate changes between two values after that mean time."""
    return MMPP(np.array([[-1, 1], [1, -1]]) / time_scale, rates)


def rare_bursts(rate):
    """Poisson arrivals that become four times as fast at that rate, for a time of about 10."""
    return MMPP([[-rate, rate], [0.1, -0.1]], [1.0, 4.0])


# (source, queue, the loss as printed)
SOLVED_ROWS = {
    "M/M/1/85": (POISSON, Queue(85, 0.8), "9.3e-10"),
    "M/M/1/50": (POISSON, Queue(50, 0.4), "3.04e-21"),
    **{
        f"SSMP/D/1/36 at {load}": (ssmp(load), Queue(36, load, "deterministic"), loss)
        for load, loss in SSMP_LOSSES.items()
    },
}
MD1_LOSS = 6.530e-9
SECOND_QUEUE_LOSSES = {"exponential": 3.352e-6, "erlang:2": 3.550e-8}


def mm1n(places, load):
    """The occupancy distribution, in exact arithmetic."""
    powers = [Fraction(load) ** k for k in range(places + 2)]
    total = sum(powers)
    return np.array([float(power / total) for power in powers])


def misses(estimate, exact):
    """The distance in stated standard errors."""
    return abs(estimate.value - exact) / estimate.error


def covers(estimate, exact):
    low, high = estimate.interval()
    return low <= exact <= high


def mg1n_loss(places, load, service):
    """Poisson arrivals of rate 1, by the chain at departures, with sums of positive terms only."""
    time = np.geomspace(1e-9, 1e9, 200_001)
    longer = service.sf(time * service.mean() / load) * time * np.log(time[1] / time[0])
    # more[k]: the probability of more than k arrivals in one service.
    more = np.array([stats.poisson.pmf(k, time) @ longer for k in range(places + 1)])
    left = [1.0]
    for n in range(1, places + 1):
        left.append((more[n - 1] + np.dot(left[1:], more[n - 1 : 0 : -1])) / (1 - more[0]))
    room = np.r_[places, places:0:-1]
    lost = np.dot(left, [stats.poisson.sf(k - 1, time) @ longer for k in room]) / sum(left)
    return lost / (1 + lost)
