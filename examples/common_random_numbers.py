"""How much loss do two more waiting places save? Common random numbers sharpen the answer.

Run it as `python examples/common_random_numbers.py`. Both buffers get the same work either way.
With common random numbers they also see the same customers, so a burst that is bad luck for one is
bad luck for the other, and cancels in the difference.
"""

from functools import partial

import bridge
from bridge.analysis.queues import Queue, run_queue, solve
from bridge.analysis.variance_reduction import difference

SOURCE = bridge.MMPP(generator=[[-0.02, 0.02], [0.01, -0.01]], rates=[2.0, 0.5])
SMALL, LARGE, LOAD = 30, 32, 0.6
ARRIVALS, REPETITIONS = 100_000, 40


def loss(places, seed):
    # One stream for each purpose keeps customer i the same, whatever became of the others.
    gaps = SOURCE.sample(ARRIVALS, seed=seed, stream=0)
    services = bridge.Exponential(LOAD * SOURCE.mean()).sample(ARRIVALS, seed=seed, stream=1)
    return run_queue(gaps, services, places).loss


def compare_buffers():
    small, large = partial(loss, SMALL), partial(loss, LARGE)
    exact = [solve(SOURCE, Queue(places, LOAD)).loss.value for places in (SMALL, LARGE)]
    return (
        difference(small, large, REPETITIONS, common=False),
        difference(small, large, REPETITIONS, common=True),
        exact[0] - exact[1],
    )


if __name__ == "__main__":
    independent, common, exact = compare_buffers()
    print(f"loss with {SMALL} places, less the loss with {LARGE}")
    print(f"  independent runs       {independent.value:.6f} +- {independent.error:.6f}")
    print(f"  common random numbers  {common.value:.6f} +- {common.error:.6f}")
    print(f"  exact                  {exact:.6f}")
    print(f"the error is {independent.error / common.error:.0f} times smaller")
