"""A SimPy queue fed by a model, and by Poisson arrivals of the same rate.

    python examples/simpy_queue.py [MODEL]

A stream is an iterator, so a Python simulator needs no server and no adapter.
"""

import sys
from collections.abc import Generator
from pathlib import Path

import simpy

import bridge

CUSTOMERS, LOAD = 50_000, 0.5


def mean_wait(model: bridge.Model) -> float:
    environment = simpy.Environment()
    server = simpy.Resource(environment)
    gaps = model.stream(seed=1)
    services = bridge.Exponential(LOAD * model.mean()).stream(seed=1, stream=1)
    waits = []

    def customer() -> Generator:
        arrived = environment.now
        with server.request() as turn:
            yield turn
            waits.append(environment.now - arrived)
            yield environment.timeout(next(services))

    def source() -> Generator:
        for _ in range(CUSTOMERS):
            yield environment.timeout(next(gaps))
            environment.process(customer())

    environment.process(source())
    environment.run()
    return sum(waits) / len(waits)


if __name__ == "__main__":
    model = bridge.load(sys.argv[1] if sys.argv[1:] else Path(__file__).parent / "models/map.xml")
    print(f"mean wait under the model: {mean_wait(model):.4g} s")
    print(f"mean wait under Poisson:   {mean_wait(bridge.Exponential(model.mean())):.4g} s")
