"""What a candidate of the automatic fit is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bridge.arrays import Floats
from bridge.models import Model


def _near_the_start(theta: Floats) -> Floats:
    return theta


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model as a function of `size` free parameters, theta.

    At theta = 0 it is the model that was estimated from the trace. A change of 1 in any entry
    should have a moderate effect. `prior` gives residuals that are added to those of the links.
    `findings` say in plain words what structure the model has. If it is `separable`, a change of
    one entry leaves most of the model, and of its sample path, as it was.
    """

    name: str
    model: Callable[[Floats], Model]
    size: int = 0
    findings: Sequence[str] = ()
    prior: Callable[[Floats], Floats] = _near_the_start
    separable: bool = False

    def inside(self, outer: Callable[[Model], Model], finding: str, name: str = "") -> "Candidate":
        """The same candidate, with each of its models wrapped in another."""
        return replace(
            self,
            name=f"{name} {self.name}".strip(),
            model=lambda theta: outer(self.model(theta)),
            findings=[finding, *self.findings],
        )


def fixed(name: str, model: Model, *findings: str) -> Candidate:
    return Candidate(name, lambda _: model, 0, findings)
