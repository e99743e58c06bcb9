"""Processes written in Python, for a server to offer by name:

    arrival-bridge serve --models examples/server/processes.py

A function gets a numpy Generator that is seeded for one stream, and yields gaps in seconds, singly
or in arrays; if marked `@sized`, pairs of gap and size. All its randomness must come from that
generator, since a restarted server runs it again.
"""

import math

import bridge
from bridge.server import sized


def web_session(rng):
    """A reader's think time, then a page's heavy-tailed burst of requests."""
    while True:
        yield rng.lognormal(mean=0.0, sigma=1.0)
        objects = min(int(rng.pareto(1.5) * 5), 1000)
        yield rng.exponential(0.01, size=objects)


def daily_cycle(rng, day=86_400.0, peak_rate=10.0):
    """Poisson arrivals whose rate follows the time of day, by thinning those of the peak rate."""
    now = last = 0.0
    while True:
        now += rng.exponential(1 / peak_rate)
        if rng.random() < 0.55 - 0.45 * math.cos(2 * math.pi * now / day):
            yield now - last
            last = now


@sized("payload")
def voice_call(rng):
    """Talk spurts of one 160-byte packet every 20 ms. Each pause ends with a 13-byte packet."""
    while True:
        packets = rng.geometric(1 / 50)
        yield [0.02] * packets, [160] * packets
        yield rng.exponential(1.35), 13


PROCESSES = {
    "web": web_session,
    "daily": daily_cycle,
    "voice": voice_call,
    "poisson": bridge.Exponential(mean=0.1),
}
