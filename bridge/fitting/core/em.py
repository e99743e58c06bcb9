"""The EM loop of all fitters, its run from many starting points, and the choice of an order."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from bridge.arrays import Floats
from bridge.errors import FitError
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.request import Progress, silent

# From parameters, none negative, to their log-likelihood and the parameters after one iteration.
Step = Callable[[Floats], tuple[float, Floats]]
Candidate = TypeVar("Candidate")


@dataclass(frozen=True)
class EmState:
    """The best parameters of an EM run so far."""

    parameters: Floats
    log_likelihood: float = -math.inf
    iterations: int = 0
    converged: bool = False


def _squarem_step(start: Floats, once: Floats, twice: Floats, limit: float) -> tuple[Floats, float]:
    """Extrapolates two iterations, in logarithms so that nothing turns negative.

    This is SQUAREM (Varadhan and Roland 2008). Returns the new parameters and the step length.
    """
    alive = (start > 0) & (once > 0) & (twice > 0)
    origin = np.log(start[alive])
    change = np.log(once[alive]) - origin
    bend = np.log(twice[alive]) - origin - 2 * change
    # A parameter on its way to zero falls steadily in logarithms, and must not set the length.
    weight = np.minimum(twice[alive], 1.0)
    length = math.sqrt((weight @ change**2) / max(weight @ bend**2, 1e-300))
    length = min(max(length, 1.0), limit)
    move = 2 * (length - 1) * change + (length**2 - 1) * bend
    extrapolated = twice.copy()
    extrapolated[alive] *= np.exp(np.clip(move, -3, 3))
    return extrapolated, length


def run_em(
    step: Step,
    start: EmState,
    iterations: int,
    tolerance: float,
    progress: Callable[[float], None] = lambda done: None,
) -> EmState:
    """Iterates until three rounds in a row gain less than `tolerance` each.

    A round is two iterations and an extrapolation along them, which is kept only if it is no worse.
    """
    best, parameters = replace(start, log_likelihood=-math.inf), start.parameters
    made, quiet, limit = 0, 0, 4.0
    while made < iterations and quiet < 3 and not (made and out_of_time()):
        progress(made / iterations)
        _, once = step(parameters)
        likelihood, twice = step(once)
        made += 3
        if not (math.isfinite(likelihood) and np.isfinite(twice).all()):
            break
        extrapolated, length = _squarem_step(parameters, once, twice, limit)
        trial_likelihood, settled = step(extrapolated)
        if trial_likelihood >= likelihood and np.isfinite(settled).all():
            likelihood, parameters = trial_likelihood, settled
            limit *= 2 if length == limit else 1
        else:
            parameters, limit = twice, max(2.0, length / 2)
        quiet = quiet + 1 if likelihood - best.log_likelihood < tolerance else 0
        if likelihood > best.log_likelihood:
            best = EmState(parameters, likelihood)
    return replace(best, iterations=start.iterations + made, converged=quiet >= 3)


def multistart(
    step: Step,
    starts: Iterable[Floats],
    iterations: int,
    tolerance: float,
    progress: Progress = silent,
) -> EmState:
    """Successive halving: each round runs the better half of the starts for twice as long."""
    states = [EmState(start) for start in starts]
    rounds = max(1, math.ceil(math.log2(len(states))))
    for number in range(rounds):
        for i, estimate in enumerate(states):
            progress("trying starting points", (number + i / len(states)) / rounds)
            if not estimate.converged:
                states[i] = run_em(step, estimate, iterations << number, tolerance)
        states.sort(key=lambda estimate: -estimate.log_likelihood)
        states = states[: (len(states) + 1) // 2]
    if not math.isfinite(states[0].log_likelihood):
        raise FitError("the likelihood is zero from every starting point; try another family")
    return states[0]


def tolerance_for(count: float) -> float:
    """A gain in log-likelihood too small to matter: far below 1, or 1e-6 a gap in a long trace."""
    return max(1e-3, 1e-6 * count)


def choose_order(
    orders: Sequence[int],
    fit: Callable[[int], tuple[Candidate, float, int]],
    count: int,
    progress: Progress,
    patience: int = 2,
) -> Candidate:
    """The candidate with the best Bayesian information criterion.

    `fit` gives an order's candidate, its log-likelihood on `count` gaps, and its number of free
    parameters. The search ends after `patience` orders in a row that are no better.
    """
    scored: list[tuple[float, Candidate]] = []
    best = 0
    for i, order in enumerate(orders):
        progress(f"order {order}", i / len(orders))
        candidate, likelihood, free = fit(order)
        scored.append((likelihood - free * math.log(count) / 2, candidate))
        if scored[i][0] > scored[best][0]:
            best = i
        if i - best >= patience or (order != orders[-1] and out_of_time()):
            break
    return scored[best][1]
