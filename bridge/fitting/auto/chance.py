"""Whether chance explains a trace: could it be a sample of a given model?"""

from typing import NamedTuple

import numpy as np

from bridge.analysis.queues.core.threads import in_parallel
from bridge.analysis.statistics import autocorrelation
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


def _values(traffic: Traffic) -> Floats:
    """Roots and logs keep single long gaps or large sizes from deciding a statistic."""
    gaps = traffic.gaps
    return np.array([np.log(gaps + 0.1), np.minimum(gaps, 3), np.sqrt(traffic.work)])


def _block_means(rows: Floats, width: int) -> Floats:
    return rows[:, : rows.shape[1] // width * width].reshape(len(rows), -1, width).mean(axis=2)


def _block_variances(traffic: Traffic, length: int) -> Floats:
    """Logs of the variance of the mean, for blocks of 1/128, 1/32 and 1/8 of `length` arrivals."""
    means = _block_means(_values(traffic), max(length // _BLOCKS, 1))
    variances = [_block_means(means, width).var(axis=1, ddof=1) for width in (1, 4, 16)]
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
    """Whether 128 blocks of the trace are uncorrelated, in their gaps and in their sizes."""
    means = _block_means(_values(traffic), max(len(traffic) // _BLOCKS, 1))
    rows = [row for row in means if row.std() > 1e-9]
    scores = [len(row) * (autocorrelation(row, 3)[1:] ** 2).sum() for row in rows]
    return max(scores, default=0) < 13  # Box-Pierce, with false alarms of 0.5% a row
