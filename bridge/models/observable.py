"""A function of one sample. Moments, joint moments and transforms are all expectations of one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bridge.arrays import Floats


@dataclass(frozen=True)
class Observable:
    """x ↦ (the steps applied to x, in order) ** power. Without steps there are closed forms."""

    power: int = 1
    steps: tuple[Callable[[Floats], Floats], ...] = ()

    def __call__(self, x: Floats) -> Floats:
        for step in self.steps:
            x = step(x)
        with np.errstate(over="ignore"):
            return x**self.power

    def after(self, step: Callable[[Floats], Floats]) -> "Observable":
        return Observable(self.power, (step, *self.steps))

    def squared(self) -> "Observable":
        return Observable(2 * self.power, self.steps)


VALUE = Observable()
