"""Are the stated errors honest? Seeds 0 to 199, against exact values.

First the published losses by splitting, with the default seed and error: the distance from each in
stated standard errors.

Then coverage: the share of 95% intervals that hold the exact loss. With 200 seeds, that share is
itself uncertain by 1.5 points. Each run stops at a relative error of 5%, except under long memory,
where it has 10⁶ arrivals and a state of the source lasts for ten times as many.

Then LRE: the spread of P(X > x) between 200 repetitions of 100,000 values, over the mean error
that LRE states, and that its batches state. 1 is honest, and is known to 5%. Last, LRE's local
correlation against the closed form.
"""

import warnings
from functools import partial

import numpy as np

import bridge
from benchmarks.timing import report
from bridge.analysis.estimate import Estimate
from bridge.analysis.lre import lre
from bridge.analysis.queues import Queue, simulate, simulate_rare, solve
from tests.evaluation.series import ar1, mm1n_closed_form, mm1n_found, two_states
from tests.queues.systems import (
    MAP3,
    MD1_LOSS,
    POISSON,
    SECOND_QUEUE_LOSSES,
    SOLVED_ROWS,
    covers,
    misses,
    switching,
)

SEEDS = range(200)
VALUES = 100_000


def published_losses() -> None:
    def compare(name: str, loss: Estimate, published: float) -> None:
        work = f"splitting, {name}: {loss.value:.3e} ± {loss.relative_error:.1%} for {published:g}"
        report(work, misses(loss, published), "errors", at_most=3)

    for name, (source, queue, printed) in SOLVED_ROWS.items():
        compare(name, simulate_rare(source, queue).loss, float(printed))
    first = Queue(11, 0.4, "deterministic")
    compare("M/D/1/11", simulate_rare(POISSON, first).loss, MD1_LOSS)
    for service, published in SECOND_QUEUE_LOSSES.items():
        second = simulate_rare(POISSON, [first, Queue(11, 0.4, service)]).queues[1]
        compare(f"{service} behind M/D/1/11", second.loss, published)


def coverage() -> None:
    plain, rare = partial(simulate, error=0.05), partial(simulate_rare, error=0.05)
    short, slow = partial(simulate, budget=1e6), switching(1e7, [0.8, 1.2])
    cases = [
        ("batch means, M/M/1/20", plain, POISSON, Queue(20, 0.8)),
        ("batch means, map3.xml/M/1/20", plain, MAP3, Queue(20, 0.5)),
        ("replications, slow MMPP/M/1/10", short, slow, Queue(10, 0.7)),
        ("splitting, M/M/1/30", rare, POISSON, Queue(30, 0.5)),
        ("splitting, map3.xml/M/1/20", rare, MAP3, Queue(20, 0.2)),
    ]
    for name, method, source, queue in cases:
        exact = solve(source, queue).loss.value
        losses = [method(source, queue, seed=seed).loss for seed in SEEDS]
        share = 100 * np.mean([covers(loss, exact) for loss in losses])
        work = f"coverage: {name}, load {queue.load}, loss {exact:.1e}"
        report(work, float(share), "%", at_least=90)


def lre_against_repetitions() -> None:
    noise = bridge.FGN(0.8)
    cases = [
        ("two-state Markov chain", lambda seed: two_states(VALUES, 0.02, 0.1, seed), 0),
        ("found in M/M/1/9, load 0.8", lambda seed: mm1n_found(VALUES, 9, 0.8, seed), 5),
        ("found in M/M/1/50, load 0.9", lambda seed: mm1n_found(VALUES, 50, 0.9, seed), 20),
        ("AR(1), 0.5", lambda seed: ar1(VALUES, 0.5, seed), 1),
        ("AR(1), 0.99", lambda seed: ar1(VALUES, 0.99, seed), 1),
        ("fGn, H = 0.8", lambda seed: noise.sample(VALUES, seed=seed), 1),
    ]
    for name, series, level in cases:
        runs = [lre(series(seed), [level]) for seed in SEEDS]
        spread = np.std([run.ccdf for run in runs], ddof=1) / np.mean([run.ccdf for run in runs])
        for field, label in (("relative_error", "LRE's"), ("batch_error", "the batches'")):
            stated = np.mean([getattr(run, field) for run in runs])
            report(f"true error over {label}: {name}, x = {level}", spread / stated, "times")


def local_correlation() -> None:
    measured = lre(mm1n_found(4_000_000, 9, 0.8, 0)).local_correlation
    miss = np.abs(measured - mm1n_closed_form(9, 0.8)[1]).max()
    report("largest miss of the local correlation, M/M/1/9, load 0.8", 1000 * miss, "thousandths")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bridge.BridgeWarning)
    published_losses()
    coverage()
    lre_against_repetitions()
    local_correlation()
