"""Checks and helpers for models that are built from other models."""

import math
import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from bridge.models import checks
from bridge.models.discrete import Deterministic
from bridge.models.model import Model
from bridge.models.normal_family import Normal

# A process that starts at an arrival is run for 1 to 2 times so many mean gaps, where it has to
# start at a random time instead.
WARM_UP_GAPS = 64


def as_model(name: str, value: Any) -> Model:
    """A number stands for a constant."""
    if isinstance(value, numbers.Real):
        return Deterministic(checks.number(name, value))
    message = f"{name} must be a model or one number, not a {type(value).__name__}"
    checks.require(isinstance(value, Model), name, message)
    return value


def endless(name: str, value: Any) -> Model:
    """A model that never ends, and has long-run statistics."""
    model = as_model(name, value)
    message = f'{name} comes to an end; replay it with the mode "loop" or "offset"'
    checks.require(model.length is None, name, message)
    message = f"{name} has no long-run distribution; choose a stationary model"
    checks.require(model.stationary, name, message)
    return model


def never_negative(name: str, value: Any) -> Model:
    """An endless model of times or counts, with a finite mean."""
    model = endless(name, value)
    message = (
        f"{name} can be as low as {model.least:g}, and must not be negative; choose another "
        "distribution, or give it the transform max($ARRIVAL, 0.0)"
    )
    checks.require(model.least >= 0, name, message)
    checks.require(model.mean() < math.inf, name, f"the mean of {name} must be finite")
    return model


def arrival_process(name: str, value: Any) -> Model:
    """An endless model of gaps, under which time passes."""
    model = never_negative(name, value)
    message = f"all gaps of {name} are 0, so time would never pass"
    checks.require(model.mean() >= checks.SMALLEST, name, message)
    return model


def offsets(name: str, value: Any) -> Model:
    """A model of jitter. A number is the standard deviation of a normal offset."""
    if not isinstance(value, numbers.Real):
        return without_clock(name, endless(name, value))
    sd = checks.number(name, value)
    checks.require(sd >= 0, name, f"{name} is {sd:g}; it cannot be negative")
    return Normal(0.0, sd) if sd else Deterministic(0.0)


def without_clock(name: str, model: Model) -> Model:
    message = f"{name} cannot have a clock, since its samples do not follow the time"
    checks.require(not model.has_clock, name, message)
    return model


def warm_up(model: Model) -> float:
    """The seconds for which to run the model, at least, to meet it at a random time."""
    return WARM_UP_GAPS * model.mean() if model._needs_warm_up else 0.0


def common_size_kind(name: str, models: Iterable[Model]) -> str | None:
    kinds = sorted({model.size_kind for model in models if model.size_kind is not None})
    message = f"the sizes count different things ({', '.join(kinds)}); give all one size kind"
    checks.require(len(kinds) <= 1, name, message)
    return kinds[0] if kinds else None


def common_period(models: Sequence[Model]) -> float | None:
    """The time after which all the models' clocks repeat, if it is at most 1,000 of the longest."""
    periods = [model.clock_period or 0.0 for model in models if model.has_clock]
    if not (periods and all(periods)):
        return None
    longest, cycles = max(periods), 1
    for period in periods:
        ratio = Fraction(longest / period).limit_denominator(1000)
        cycles = math.lcm(cycles, ratio.denominator)
        if cycles > 1000 or not math.isclose(ratio, longest / period, rel_tol=1e-12):
            return None
    return longest * cycles
