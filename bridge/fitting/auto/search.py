"""The automatic fit: tries kinds of model from the plainest up, and refines the best of them."""

import logging
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from bridge.errors import ModelError
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.candidates.schedules import most_segments
from bridge.fitting.auto.chance import FEWEST_TO_TELL, Surprise, forgets_quickly, surprise
from bridge.fitting.auto.objective import LinkObjective
from bridge.fitting.auto.proposals import Proposals, independent
from bridge.fitting.auto.refinement import CLOSE, Iterate, Refiner
from bridge.fitting.auto.rounding import rounded
from bridge.fitting.auto.structure.independence import all_independent, sizes_independent
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult

_log = logging.getLogger(__name__)

# Errors of the mean wait, on the worst link of the bank.
GOOD, ACCEPTABLE, ON_A_GRID, IF_STEADY = 0.08, 0.12, 0.16, 0.2
# Standard deviations by which a trace may differ from a model that could have made it. A chain
# that was counted from the trace has learnt some of its chance, and must be nearer.
BY_CHANCE, BY_CHANCE_IF_COUNTED = 3.3, 2.5
_LONG = 300_000
_SIMPLER = 1.5  # a candidate later in the order must have a cost that is lower by this factor


class Search:
    def __init__(self, request: FitRequest, proposals: Proposals) -> None:
        self._request, self._proposals, self._done = request, proposals, 0.0
        self._objective = LinkObjective(proposals.traffic, request.seed)
        self.refiner = Refiner(self._objective, request.seed, self._say)

    def _say(self, stage: str) -> None:
        self._request.progress(stage, self._done)
        self._done += (1 - self._done) / 8

    def _scored(self, candidates: Iterable[Candidate]) -> list[Iterate]:
        """In the order given, up to the first that is close."""
        field: list[Iterate] = []
        for candidate in candidates:
            with suppress(ModelError):
                field.append(self.refiner.scored(candidate))
            if field and (field[-1].worst_wait < CLOSE or out_of_time()):
                break
        return field

    def _surprise(self, point: Iterate) -> Surprise:
        if len(self._proposals.traffic) < FEWEST_TO_TELL or out_of_time():
            return Surprise(np.inf, np.inf)
        found = surprise(self._objective, point.model)
        _log.debug("%s for %s", found, point.candidate.name)
        return found

    def _refined(self, field: list[Iterate]) -> list[Iterate]:
        """The best of the field, if it has any."""
        best = sorted(field, key=lambda point: point.cost)[:1]
        return [self.refiner.refined(point) for point in best]

    def _plain(self, may_schedule: bool) -> tuple[list[Iterate], list[Iterate] | None]:
        """The plain candidates that could have made the trace, refined; and the others, or None
        if the search ends at the last of the former."""
        proposals = self._proposals
        kinds = [(proposals.periodic, BY_CHANCE), (proposals.shifts, BY_CHANCE)][: 1 + may_schedule]
        kinds += [(proposals.short_memory, BY_CHANCE_IF_COUNTED), (proposals.gaussian, BY_CHANCE)]
        possible, others = list[Iterate](), list[Iterate]()
        for kind, limit in kinds:
            for point in [] if (possible or others) and out_of_time() else self._scored(kind()):
                if point.worst_wait < CLOSE or max(self._surprise(point)) < limit:
                    possible += self._refined([point])
                    if possible[-1].worst_wait < ACCEPTABLE or not point.candidate.size:
                        return possible, None
                else:
                    others.append(point)
        return possible, others

    def _steady(self, field: list[Iterate]) -> bool:
        """Whether the trace shows no lasting change of rate. Either it forgets quickly, or its
        sizes are independent and it is too short to tell its changes from a plain model's."""
        traffic = self._proposals.traffic
        if any(point.candidate.name.startswith("shifts") for point in field):
            return False
        plain = field if len(traffic) < _LONG and sizes_independent(traffic) else []
        return not self._proposals.clocks.cycles and (
            forgets_quickly(traffic)
            or any(self._surprise(point).changes < BY_CHANCE_IF_COUNTED for point in plain)
        )

    def _stationary(self, field: list[Iterate]) -> list[Iterate]:
        """For a trace that no plain model explains: a stationary one, if it comes near enough.
        It may be less exact where it keeps a grid, or where the trace is steady."""
        grid = self._proposals.clocks.grid
        steady = not grid and self._steady(field)
        if (grid or steady) and not out_of_time():
            field = field + self._scored(self._proposals.regimes())
        near = min(field, key=lambda point: point.cost)
        if not steady and near.worst_wait > (1.0 if grid else ACCEPTABLE):
            return []
        limit = IF_STEADY if steady else ON_A_GRID if grid else GOOD
        point = self.refiner.refined(near, hopeless=2 * limit)
        enough = point.worst_wait < limit or (steady and self._surprise(point).waits < BY_CHANCE)
        return [point] if enough else []

    def _scheduled(self) -> list[Iterate]:
        found: list[Iterate] = []
        for group in self._proposals.schedules(self._objective):
            if out_of_time() or any(point.worst_wait < GOOD for point in found):
                break
            found += self._refined(self._scored(group()))
        return found

    def best(self) -> Iterate:
        proposals = self._proposals
        may_schedule = not self._request.stationary and most_segments(proposals.traffic) >= 2
        possible, others = self._plain(may_schedule)
        if others is None:
            return possible[-1]
        if not may_schedule or (possible and self._steady(possible + others)):
            regimes = [] if out_of_time() else self._scored(proposals.regimes())
            return _simplest_best(possible + self._refined(others + regimes))
        found = ([] if possible else self._stationary(others)) or self._scheduled()
        return min(found + possible or others, key=lambda point: point.cost)


def _simplest_best(field: list[Iterate]) -> Iterate:
    """The field is in the order of simplicity."""
    costs = [point.cost * _SIMPLER**place for place, point in enumerate(field)]
    return field[int(np.argmin(costs))]


def _result(request: FitRequest, family: str, chosen: Iterate | Candidate) -> FitResult:
    if isinstance(chosen, Candidate):
        candidate, model, errors = chosen, chosen.model(np.empty(0)), {}
    else:
        waits = np.expm1(chosen.errors[:, 0]).ravel()
        candidate, model = chosen.candidate, chosen.model
        errors = {"queue": float(waits[np.abs(waits).argmax()])}
    model = model.times(request.unit)
    return FitResult(
        model if request.marginal else rounded(model),
        family,
        True,
        errors=errors,
        details={"chosen": candidate.name},
        findings=list(candidate.findings),
    )


def fit_multiscale(request: FitRequest, family: str = "multiscale") -> FitResult:
    proposals = Proposals(request)
    refiner = Search(request, proposals).refiner
    return _result(request, family, refiner.refined(refiner.scored(proposals.multiscale())))


def fit_auto(request: FitRequest) -> FitResult:
    proposals = Proposals(request)
    grid = proposals.clocks.grid  # empty slots can make a periodic source's gaps independent
    if all_independent(proposals.traffic) and not (grid and grid.missed):
        return _result(request, "auto", independent(proposals.traffic))
    if request.marginal or request.order or request.lags:
        return fit_multiscale(request, "auto")
    return _result(request, "auto", Search(request, proposals).best())
