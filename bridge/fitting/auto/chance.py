"""Whether chance explains a trace: could it be a sample of a given model?"""

from typing import NamedTuple

import numpy as np

from bridge.analysis.queues.core.threads import in_parallel
from bridge.arrays import Floats
from bridge.fitting.auto.objective import LinkObjective
from bridge.fitting.auto.traffic import Traffic
from bridge.models import Model

FEWEST_TO_TELL = 200
_LONGEST_SAMPLE, _BLOCKS = 2**18, 128
# What a fitted model may miss anyway, on the log scale: of a mean wait, and of a variance.
_WAIT_SLACK, _VARIANCE_SLACK = 0.015, 0.15


class Surprise(NamedTuple):
    """The trace's largest distance from the model's samples, in their standard deviations."""

    waits: float  # on the bank of links
    changes: float  # the variance between long blocks, of gaps and of sizes


def _block_variances(traffic: Traffic, length: int) -> Floats:
    """Logs of the variance of the mean, for blocks of 1/128, 1/32 and 1/8 of `length` arrivals.
    Roots and logs of the values keep single long gaps or large sizes from deciding it."""
    width = max(length // _BLOCKS, 1)
    rows = np.array(
        [np.log(traffic.gaps + 0.1), np.minimum(traffic.gaps, 3), np.sqrt(traffic.work)]
    )
    variances = []
    for factor in (width, 4, 4):
        rows = rows[:, : rows.shape[1] // factor * factor].reshape(3, -1, factor).mean(axis=2)
        variances.append(rows.var(axis=1, ddof=1))
    return np.log(np.array(variances) + 0.01 / length)


def surprise(objective: LinkObjective, model: Model) -> Surprise:
    """The samples are as long as the trace, up to a limit, and are scaled to the trace's load."""
    traffic = objective.traffic
    length = min(len(traffic), _LONGEST_SAMPLE)

    def measured(run: int) -> tuple[Floats, Floats]:
        drawn = model.arrivals(length, objective.seed, run)
        sizes = drawn.sizes
        if sizes is not None and sizes.any():
            sizes = sizes * (traffic.mean_size / sizes.mean())
        sample = Traffic(drawn.gaps / (drawn.gaps.mean() or 1), sizes)
        return objective.replayed(sample, run).figures[:, 0], _block_variances(sample, length)

    def distance(samples: Floats, own: Floats, slack: float, shrink: float = 1.0) -> float:
        spread = np.std(samples, axis=0, ddof=1) * shrink + slack
        return float((np.abs(np.mean(samples, axis=0) - own) / spread).max())

    model.stream()  # its plan is made once, and not by each thread
    runs = objective.new_runs(int(np.clip(2**21 // length, 12, 32)))
    waits, variances = map(np.array, zip(*in_parallel(measured, runs), strict=True))
    return Surprise(
        distance(waits, objective.target(model)[:, 0], _WAIT_SLACK, (length / len(traffic)) ** 0.5),
        distance(variances, _block_variances(traffic, length), _VARIANCE_SLACK),
    )


def forgets_quickly(traffic: Traffic) -> bool:
    """Whether the variance between blocks falls as it does for independent ones, within chance."""
    variances = np.exp(_block_variances(traffic, len(traffic))) * [[1], [4], [16]]
    return bool((variances[1:] < [[1.9], [3.0]] * variances[0] + 0.2 / len(traffic)).all())
