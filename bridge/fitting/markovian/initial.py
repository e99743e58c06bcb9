"""EM's starting points from a model that the user supplies, such as an earlier fit.

EM keeps a zero rate at zero. So each model gives two starts: itself, and a copy in which every
rate that the family allows is a little above zero.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from bridge.arrays import Floats
from bridge.errors import FitError, ModelError
from bridge.models import MAP, PH, SSMP, Distribution, HypoExponential, Model

BLUR = 0.01
Form = TypeVar("Form")


def _converted(model: Model, convert: Callable[[Model], Form], wanted: str) -> Form:
    try:
        return convert(model)
    except ModelError:
        raise FitError(
            f"the initial model is a {type(model).__name__}, and this EM starts from {wanted}"
        ) from None


def _as_ph(model: Model) -> PH:
    return model.marginal.as_ph().reachable()


def _as_map(model: Model) -> MAP:
    return model.as_map()


def check_order(found: int, asked: int | None, largest: int) -> None:
    if asked not in (None, found):
        raise FitError(
            f"the initial model has order {found}, not {asked}; leave the order out to keep it"
        )
    if found > largest:
        raise FitError(f"the initial model has order {found}, and this EM takes {largest} at most")


def initial_map_rates(model: Model, poisson: bool = False) -> list[Floats]:
    """`rates` as in `map_algebra.map_matrices`; those of an MMPP if `poisson` is set."""
    process = _converted(model, _as_map, "a MAP, an MMPP or a phase-type distribution")
    between = 1 - np.eye(process.order)
    rates = np.array([process.d0 * between, process.d1])
    spill = BLUR * process.rates[:, None] / process.order
    if not poisson:
        return [rates, rates + spill * np.array([between, np.ones_like(between)])]
    # In an MMPP no arrival changes the state, so such changes become hidden steps.
    moves, arrivals = rates.sum(axis=0) * between, np.diag(process.d1.sum(axis=1))
    return [
        np.array([moves, arrivals]),
        np.array([moves + spill * between, arrivals + spill * (1 - between)]),
    ]


def initial_ph_parameters(model: Model, acyclic: bool) -> list[Floats]:
    """The rates between states, then the exit rates, then π, as `phase_type_em` has them."""
    if acyclic:
        wanted = "an acyclic phase-type distribution, such as a fit of hyper-erlang or aph"
        ph: PH = _converted(model, lambda one: _as_ph(one).as_aph().canonical(), wanted)
    else:
        ph = _converted(model, _as_ph, "a phase-type distribution, or a model with that marginal")
    between = 1 - np.eye(ph.order)
    exact = np.vstack([ph.d0 * between, ph.exits, ph.pi])
    blurred, spill = exact.copy(), -BLUR * np.diag(ph.d0) / ph.order
    blurred[-1] += BLUR / ph.order
    if not acyclic:
        blurred[:-2] += spill[:, None] * between
        blurred[-2] += spill
    return [exact, blurred]


def initial_branches(model: Model, exponential: bool) -> tuple[Floats, Floats, Floats]:
    """The phases, probabilities and rates of a mixture of Erlang branches."""
    wanted = f"a fit of hyper-exponential{'' if exponential else ' or hyper-erlang'}"
    series = _converted(model, lambda one: _as_ph(one).as_aph().series(), wanted)
    if any(np.ptp(rates) or (exponential and len(rates) > 1) for _, rates in series):
        raise FitError(f"the initial model has other branches; this EM starts from {wanted}")
    phases, shares, rates = np.array([(len(r), share, r[0]) for share, r in series]).T.copy()
    return phases, shares, rates


def _as_ssmp(model: Model) -> SSMP:
    if isinstance(model, SSMP):
        return model
    if isinstance(model, Distribution):
        series = _as_ph(model).as_aph().series()
        shares = [share for share, _ in series]
        return SSMP([shares] * len(shares), [HypoExponential(rates) for _, rates in series])
    process = model.as_map()
    entered = np.flatnonzero(process.pi > 0)
    states = [PH(np.eye(process.order)[state], process.d0) for state in entered]
    return SSMP(process.embedded[np.ix_(entered, entered)], states)


def initial_ssmp_parameters(model: Model, largest_shape: float) -> list[Floats]:
    """The transitions, then the mean and the gamma shape that match each state's distribution."""
    chain = _converted(model, _as_ssmp, "an SSMP, a MAP or an acyclic phase-type distribution")
    means, variances = np.array([(d.mean(), d.var()) for d in chain.distributions]).T
    means = np.maximum(means, 1e-9)
    shapes = np.clip(means**2 / np.maximum(variances, 1e-300), 0.01, largest_shape)
    blurred = (1 - BLUR) * chain.transitions + BLUR / chain.order
    return [np.vstack([transitions, means, shapes]) for transitions in (chain.transitions, blurred)]
