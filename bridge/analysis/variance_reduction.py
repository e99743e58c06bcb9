"""A smaller error for the same work, from independent repetitions of any experiment.

An experiment is a function from a seed to one number. It may run the built-in queue, or start a
simulator with that seed.
"""

from collections.abc import Callable

import numpy as np

from bridge.analysis.batch_means import checked_values
from bridge.analysis.estimate import Estimate
from bridge.arrays import ArrayLike
from bridge.errors import AnalysisError


def _seeds(repetitions: int, seed: int) -> range:
    if repetitions < 2:
        raise AnalysisError(f"{repetitions} repetitions give no error; ask for at least 2")
    return range(seed, seed + repetitions)


def control_variates(values: ArrayLike, controls: ArrayLike, means: ArrayLike) -> Estimate:
    """The mean of independent `values`, less the part that the controls explain.

    `controls` has shape (n,) or (n, k): what was observed along with each value, such as the run's
    mean gap. `means` holds their k true means. The estimate is the height of the least-squares
    plane at those means, and its error allows for the fitted slopes.
    """
    y = checked_values(values)
    x, centre = np.asarray(controls, dtype=np.float64), checked_values(means)
    x = x[:, None] if x.ndim == 1 else x
    if x.shape != (y.size, centre.size) or not np.isfinite(x).all():
        raise AnalysisError(
            f"the controls have shape {x.shape}; give a row of {centre.size} finite numbers for "
            f"each of the {y.size} values"
        )
    if y.size < centre.size + 2:
        raise AnalysisError(f"{y.size} values give no error; give at least {centre.size + 2}")
    # A control that varies by rounding alone explains nothing.
    varies = x.std(axis=0) > 1e-9 * np.abs(x).max(axis=0)
    design = np.column_stack([np.ones(y.size), (x - centre)[:, varies] / x.std(axis=0)[varies]])
    solver = np.linalg.pinv(design, rcond=1e-10)
    coefficients = solver @ y
    freedom = y.size - round(float(np.trace(solver @ design)))
    spread = np.linalg.norm(y - design @ coefficients) / np.sqrt(freedom)
    return Estimate(float(coefficients[0]), float(spread * np.linalg.norm(solver[0])), freedom)


def repeat(experiment: Callable[[int], float], repetitions: int, seed: int = 0) -> Estimate:
    """The plain mean over the seeds `seed`, `seed` + 1, ..., against which to measure a gain."""
    values = checked_values([experiment(each) for each in _seeds(repetitions, seed)])
    error = values.std(ddof=1) / np.sqrt(repetitions)
    return Estimate(float(values.mean()), float(error), repetitions - 1)


def difference(
    first: Callable[[int], float],
    second: Callable[[int], float],
    repetitions: int,
    seed: int = 0,
    common: bool = True,
) -> Estimate:
    """E[first] − E[second]. With common random numbers both get the same seeds.

    Their common noise then cancels, as far as both use the random numbers for the same purposes.
    """
    shift = 0 if common else repetitions
    return repeat(lambda each: first(each) - second(each + shift), repetitions, seed)


def antithetic(experiment: Callable[[int, bool], float], pairs: int, seed: int = 0) -> Estimate:
    """The mean over pairs `experiment(seed, False)` and `experiment(seed, True)`.

    The experiment hands its second argument to its streams as `antithetic=`. A model that has no
    mirror image refuses there.
    """
    return repeat(lambda each: (experiment(each, False) + experiment(each, True)) / 2, pairs, seed)
