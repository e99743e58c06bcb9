"""What the fitting tests share: quiet fits, and checks whose tolerance is a standard error."""

import functools
import warnings
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
from scipy.linalg import expm

import bridge
from tests.support import shared


def fit(*arguments, judged=False, **options):
    """The warnings are in the result too, where the tests look for them.

    The verdict's simulation takes longer than most fits here, so it is left out unless `judged`.
    """
    unjudged = patch("bridge.fitting.pipeline._judged", lambda trace, result, normalize: result)
    with warnings.catch_warnings(), nullcontext() if judged else unjudged:
        warnings.simplefilter("ignore", bridge.BridgeWarning)
        return bridge.fit(*arguments, **options)


@functools.cache
def bellcore():
    return bridge.read_trace(shared("traces/bellcore-pAug89.gaps.txt.gz")).gaps


def warned(result, text):
    return any(text in caveat for caveat in result.warnings)


def standard_errors_off(model, gaps, lags=(1, 2, 5), shape=True):
    """The model's largest distance from the sample's statistics, in their standard errors.

    The statistics are two moments, lagged products and three points of the distribution function.
    The errors come from 25 batch means, so they allow for correlation.
    """
    pairs = [(gaps, model.mean()), (gaps**2, model.moment(2))]
    mean, variance = gaps.mean(), gaps.var()
    pairs += [
        ((gaps[:-lag] - mean) * (gaps[lag:] - mean) / variance, model.acf([lag])[0]) for lag in lags
    ]
    if shape:
        levels = np.quantile(gaps, [0.1, 0.5, 0.9]) * (1 + 1e-6)
        pairs += [(gaps <= level, model.cdf(level)) for level in levels]
    distances = []
    for values, expected in pairs:
        batches = [batch.mean() for batch in np.array_split(values, 25)]
        distances.append(abs(values.mean() - expected) / (np.std(batches, ddof=1) / 5))
    return max(distances)


def map_log_likelihood(model, gaps):
    """By the definition, one matrix exponential a gap."""
    process = model.as_map()
    vector, total = process.pi, 0.0
    for matrix in expm(process.d0 * gaps[:, None, None]) @ process.d1:
        vector = vector @ matrix
        total += np.log(vector.sum())
        vector = vector / vector.sum()
    return total
