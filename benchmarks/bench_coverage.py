"""Are the stated errors honest? Seeds 0 to 199, against exact values.

Each run stops at a relative error of 5% (batch means) or 10% (splitting; an early stop is the
harder case). Counted is the share of 95% intervals that hold the exact loss. With 200 seeds, that
share is itself uncertain by 1.5 points.

Then LRE: the spread of P(X > x) between 200 repetitions of 100,000 values, over the mean error
that LRE states, and that its batches state. 1 is honest, and is known to 5%.
"""

import warnings

import numpy as np

import bridge
from benchmarks.timing import report
from bridge.analysis.lre import lre
from bridge.analysis.queues import Queue, simulate, simulate_rare, solve
from tests.evaluation.series import ar1, mm1n_found, two_states
from tests.queues.systems import MAP3, POISSON, covers

SEEDS = range(200)
VALUES = 100_000


def coverage() -> None:
    cases = [
        ("batch means, M/M/1/20", simulate, 0.05, POISSON, Queue(20, 0.8)),
        ("batch means, map3.xml/M/1/20", simulate, 0.05, MAP3, Queue(20, 0.5)),
        ("splitting, M/M/1/30", simulate_rare, 0.1, POISSON, Queue(30, 0.5)),
        ("splitting, map3.xml/M/1/20", simulate_rare, 0.1, MAP3, Queue(20, 0.2)),
    ]
    for name, method, error, source, queue in cases:
        exact = solve(source, queue).loss.value
        losses = [method(source, queue, error=error, seed=seed).loss for seed in SEEDS]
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", bridge.BridgeWarning)
    coverage()
    lre_against_repetitions()
