"""Sources whose gaps are whole numbers of slots, as Markov chains in discrete time."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bridge.arrays import Floats
from bridge.models import SSMP, Deterministic, Geometric, Mixture, Model

# Published parameters are rounded, so a load of 0.4 may give 3.00002 slots where 3 were meant.
WHOLE_WITHIN = 5e-5
FRACTION_WITHIN = 2e-6
MAX_PARTS = 100


class Branch(NamedTuple):
    """With `probability`, a gap is made of steps, each of which is the last with `stop`."""

    probability: float
    step: float
    stop: float


def _mixed(parameters: dict[str, Any]) -> list[Branch] | None:
    parts = [_branches(component) for component in parameters["components"]]
    if not all(parts):
        return None
    return [
        branch._replace(probability=weight * branch.probability)
        for weight, part in zip(parameters["weights"], parts, strict=True)
        for branch in part or ()
    ]


_BRANCHES: dict[type, Callable[[dict[str, Any]], list[Branch] | None]] = {
    Geometric: lambda parameters: [Branch(1.0, parameters["step"], parameters["p"])],
    Deterministic: lambda parameters: [Branch(1.0, parameters["value"], 1.0)],
    Mixture: _mixed,
}


def _branches(model: Model) -> list[Branch] | None:
    return _BRANCHES.get(type(model), lambda _: None)(dict(model.parameters))


class Slotted(NamedTuple):
    """A gap comes from `states[i]`; then the next state is chosen by `transitions[i]`."""

    slot: float
    transitions: Floats
    states: list[list[Branch]]

    @property
    def phases(self) -> int:
        return sum(round(branch.step / self.slot) for state in self.states for branch in state)

    def matrices(self) -> tuple[Floats, Floats]:
        """The probabilities of a slot's phase changes without an arrival (d0) and with one (d1)."""
        d0 = np.zeros((self.phases, self.phases))
        starts, stops = np.zeros((2, len(self.states), self.phases))
        first = 0
        for number, state in enumerate(self.states):
            for branch in state:
                last = first + round(branch.step / self.slot) - 1
                d0[range(first, last), range(first + 1, last + 1)] = 1
                d0[last, first] = 1 - branch.stop
                starts[number, first], stops[number, last] = branch.probability, branch.stop
                first = last + 1
        return d0, stops.T @ self.transitions @ starts


def slotted(model: Model) -> Slotted | None:
    """The model in discrete time, if it has such a form."""
    transitions, distributions = np.ones((1, 1)), [model]
    if isinstance(model, SSMP) and model.parameters["base"] is None:
        transitions = np.asarray(model.parameters["transitions"], dtype=np.float64)
        distributions = list(model.parameters["distributions"])
    states = [_branches(distribution) or [] for distribution in distributions]
    steps = [branch.step for state in states for branch in state]
    if not all(states) or min(steps) <= 0:
        return None
    ratios = [_fraction(step / min(steps), 1e-12) for step in steps]
    if None in ratios:
        return None
    parts = math.lcm(*(ratio.denominator for ratio in ratios if ratio))
    return Slotted(min(steps) / parts, transitions, states)


def _fraction(value: float, within: float) -> Fraction | None:
    nearest = Fraction(value).limit_denominator(MAX_PARTS)
    return nearest if abs(nearest - value) <= within * value else None


def in_slots(time: float, slot: float) -> Fraction | None:
    """The time as a whole number or a simple fraction of slots, if it is one up to rounding."""
    slots = time / slot
    if abs(slots - round(slots)) <= WHOLE_WITHIN * slots:
        return Fraction(round(slots))
    return _fraction(slots, FRACTION_WITHIN)


def snapped(time: float, source: Model) -> float:
    """The time without that rounding, so that events which should coincide do."""
    form = slotted(source)
    slots = in_slots(time, form.slot) if form else None
    return float(slots) * form.slot if form and slots else time
