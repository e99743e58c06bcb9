"""Whether a trace shows any dependence between its arrivals."""

import numpy as np
import scipy

from bridge.analysis.statistics import autocorrelation
from bridge.arrays import Floats
from bridge.fitting.auto.traffic import Traffic

FALSE_ALARMS = 1e-3


def looks_independent(gaps: Floats) -> bool:
    """Three kinds of test on the ranks, which a heavy tail cannot mislead: the first lags, the
    variance of block means at each scale, and the table of neighbours' size classes."""
    n, chi2 = len(gaps), scipy.stats.chi2
    ranks = scipy.stats.rankdata(gaps)
    scores = (ranks - ranks.mean()) / ranks.std()
    acf = autocorrelation(scores, max(1, min(100, n // 10)))[1:]
    chances = [chi2.sf(n * acf[:lags] @ acf[:lags], len(acf[:lags])) for lags in (1, 10, 100)]
    for size in 4 ** np.arange(1, (n // 8).bit_length() // 2 + 1):
        sums = scores[: n // size * size].reshape(-1, size).sum(axis=1)
        spread = sums.var() * len(sums) / size
        chances.append(2 * min(chi2.sf(spread, len(sums) - 1), chi2.cdf(spread, len(sums) - 1)))
    edges = (
        [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99]
        if n > 100_000
        else [0.1, 0.5, 0.9]
        if n > 1000
        else [0.5]
    )
    _, classes = np.unique(np.searchsorted(edges, ranks / n), return_inverse=True)
    count = classes.max() + 1
    pairs = np.bincount(classes * count + np.roll(classes, 1), minlength=count**2)
    chances.append(scipy.stats.chi2_contingency(pairs.reshape(count, count)).pvalue)
    return bool(min(chances) * len(chances) > FALSE_ALARMS)


def _unrelated(gaps: Floats, sizes: Floats) -> bool:
    """Whether the quartile of a size says nothing about that of the gap before or after it."""
    quartiles = [
        np.unique(np.searchsorted(np.quantile(x, [0.25, 0.5, 0.75]), x), return_inverse=True)[1]
        for x in (gaps, sizes)
    ]
    shape = tuple(labels.max() + 1 for labels in quartiles)
    for lag in (0, 1):
        pairs = np.ravel_multi_index((np.roll(quartiles[0], -lag), quartiles[1]), shape)
        table = np.bincount(pairs, minlength=np.prod(shape)).reshape(shape)
        if scipy.stats.chi2_contingency(table).pvalue < FALSE_ALARMS / 2:
            return False
    return True


def all_independent(traffic: Traffic) -> bool:
    """Whether gaps and sizes are independent in themselves and of each other. A long trace's start
    is tried first, since dependence mostly shows there at little cost."""
    for part in [traffic.part(slice(50_000))] * (len(traffic) > 100_000) + [traffic]:
        series = [x for x in (part.gaps, part.sizes) if x is not None and np.ptp(x)]
        if not all(map(looks_independent, series)) or (
            len(series) == 2 and not _unrelated(*series)
        ):
            return False
    return True


def sizes_independent(traffic: Traffic) -> bool:
    """Whether the sizes, if any, depend neither on each other nor on the gaps."""
    part = traffic.part(slice(200_000))
    if part.sizes is None or not np.ptp(part.sizes):
        return True
    return _unrelated(part.gaps, part.sizes) and looks_independent(part.sizes)
