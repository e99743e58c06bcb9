"""The automatic fit: tries kinds of model from the plainest up, and refines the best of them."""

import logging
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from bridge.errors import ModelError
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.chance import FEWEST_TO_TELL, forgets_quickly, surprise
from bridge.fitting.auto.independence import all_independent
from bridge.fitting.auto.objective import LinkObjective
from bridge.fitting.auto.proposals import Proposals, independent
from bridge.fitting.auto.refinement import CLOSE, Iterate, Refiner
from bridge.fitting.auto.rounding import rounded
from bridge.fitting.auto.schedules import most_segments
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult

_log = logging.getLogger(__name__)

# Errors of the mean wait, on the worst link of the bank.
ACCEPTABLE, HOPELESS = 0.12, 0.2
# Standard deviations by which a trace may differ from a model that could have made it. A chain
# that was counted from the trace has learnt some of its chance, and must be nearer.
BY_CHANCE, BY_CHANCE_IF_COUNTED = 3.3, 2.5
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

    def _explains(self, point: Iterate, limit: float) -> bool:
        if len(self._proposals.traffic) < FEWEST_TO_TELL or out_of_time():
            return False
        found = surprise(self._objective, point.model)
        _log.debug("%s for %s", found, point.candidate.name)
        return max(found) < limit

    def _refined(self, field: list[Iterate], hopeless: float = np.inf) -> list[Iterate]:
        """The best of the field, if it has any."""
        best = sorted(field, key=lambda point: point.cost)[:1]
        return [self.refiner.refined(point, hopeless) for point in best]

    def best(self) -> Iterate:
        proposals, traffic = self._proposals, self._proposals.traffic
        may_schedule = not self._request.stationary and most_segments(traffic) >= 2
        plain = [(proposals.periodic, BY_CHANCE), (proposals.shifts, BY_CHANCE)][: 1 + may_schedule]
        plain += [(proposals.short_memory, BY_CHANCE_IF_COUNTED), (proposals.gaussian, BY_CHANCE)]
        field, finalists = list[Iterate](), list[Iterate]()
        for kind, limit in plain:
            for point in [] if field and out_of_time() else self._scored(kind()):
                if point.worst_wait < CLOSE:
                    return point
                if self._explains(point, limit):
                    may_schedule = False
                    finalists += self._refined([point])
                    if finalists[-1].worst_wait < ACCEPTABLE or kind == proposals.shifts:
                        return finalists[-1]
                else:
                    field.append(point)
        promising = not may_schedule or bool(proposals.clocks.grid) or forgets_quickly(traffic)
        if promising and not out_of_time():
            field += self._scored(proposals.regimes())
        # A stationary model comes before a schedule, if it has a chance of being acceptable.
        reach = (1.0 if promising else 2 * ACCEPTABLE) if may_schedule else np.inf
        near = [x for x in sorted(field, key=lambda x: x.cost)[:1] if x.worst_wait < reach]
        finalists += self._refined(near, HOPELESS if may_schedule else np.inf)
        for group in proposals.schedules(self._objective) if may_schedule else ():
            if out_of_time() or any(point.worst_wait < ACCEPTABLE for point in finalists):
                break
            finalists += self._refined(self._scored(group()), HOPELESS)
        return _best(finalists or field)


def _best(field: list[Iterate]) -> Iterate:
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
    if all_independent(proposals.traffic):
        return _result(request, "auto", independent(proposals.traffic))
    if request.marginal or request.order or request.lags:
        return fit_multiscale(request, "auto")
    return _result(request, "auto", Search(request, proposals).best())
