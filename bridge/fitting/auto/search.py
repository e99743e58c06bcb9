"""Fits several candidates, scores them, and refines the best against the queues."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bridge.errors import ModelError
from bridge.fitting.auto.candidates import Candidate, LongMemory, MultiScaleArta
from bridge.fitting.auto.independence import looks_independent
from bridge.fitting.auto.queue_objective import QueueObjective
from bridge.fitting.auto.refinement import Iterate, Refiner
from bridge.fitting.auto.ssmp_candidate import SsmpCandidate
from bridge.fitting.auto.state_labels import Labeller, Layer, TrainPosition
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import Deterministic, Distribution, Empirical

# Ways to label the gaps with states, from the slowest layer to the finest.
DESIGNS: dict[str, tuple[Layer | TrainPosition, ...]] = {
    "rates": (Layer(8, 4),),
    "regimes": (Layer(6, 8), Layer(5, 0)),
    "long regimes": (Layer(6, 25), Layer(7, 0)),
    "nested regimes": (Layer(4, 40), Layer(4, 4), Layer(3, 0)),
    "long nested regimes": (Layer(5, 150), Layer(4, 8), Layer(3, 0)),
    "slow regimes": (Layer(6, 400), Layer(3, 12), Layer(3, 0)),
    "trains": (Layer(3, 0, durations=6), Layer(6, 0)),
    "bursts": (Layer(4, 4, durations=4), Layer(5, 0)),
    "trains in regimes": (Layer(4, 30), Layer(3, 0, durations=5)),
    "paced trains": (Layer(6, 30, width=128), TrainPosition(8)),
    "mean rates": (Layer(8, 15, width=24), Layer(5, 0)),
    "slow mean rates": (Layer(9, 30, width=256), Layer(5, 0)),
}
FEWEST_FOR_REGIMES = 1000
# A chain has hundreds of numbers where ARTA has a dozen, so it must be clearly better.
_SIMPLICITY = 1.5
WIDE_MISS = 0.25


class Round(NamedTuple):
    entrants: int
    slope_runs: int
    runs: int
    steps: int


ROUNDS = (Round(5, 60, 12, 4), Round(2, 120, 32, 3), Round(1, 180, 64, 3), Round(1, 0, 160, 2))


def _marginal(request: FitRequest) -> Distribution:
    return request.marginal or Empirical.from_samples(request.gaps)


def _candidates(request: FitRequest, scales: TimeScales) -> Iterator[Candidate]:
    gaps, spectrum = request.gaps, MultiScaleSpectrum(scales.slowest, request.order)
    marginal = _marginal(request)
    yield MultiScaleArta(marginal, scales, spectrum)
    yield from (LongMemory(marginal, scales, size) for size in (1, 3))
    if request.marginal is None and len(gaps) >= FEWEST_FOR_REGIMES:
        labeller = Labeller(gaps)
        spectrum = MultiScaleSpectrum(scales.slowest, min(len(spectrum.time_constants), 8))
        for name, layers in DESIGNS.items():
            labels = [labeller.labels(layer) for layer in layers]
            if np.ptp(labels[0]):
                with suppress(ModelError):
                    yield SsmpCandidate(name, gaps, labels, scales, spectrum)


def _rank(trial: Iterate) -> float:
    return trial.cost * (_SIMPLICITY if isinstance(trial.candidate, SsmpCandidate) else 1)


def _refined(request: FitRequest, scales: TimeScales, candidates: Iterable[Candidate]) -> Iterate:
    """A tournament: each round refines fewer candidates, with more runs."""
    progress = request.progress
    refiner = Refiner(QueueObjective(request.gaps, request.seed), scales, request.seed)
    field, runs = list[Iterate](), refiner.new_runs(ROUNDS[0].runs)
    for candidate in candidates:
        progress("fitting candidates", 0.02 * len(field))
        field.append(refiner.trial(candidate, candidate.start, runs))
    for number, (entrants, slope_runs, run_count, steps) in enumerate(ROUNDS):
        field = sorted(field, key=_rank)[:entrants]
        runs = refiner.new_runs(run_count) if number else runs
        for i, trial in enumerate(field):
            done = (number + i / len(field)) / len(ROUNDS)
            progress(f"refining {trial.candidate.name}", 0.25 + 0.75 * done)
            trial = refiner.with_slopes(trial, slope_runs) if slope_runs else trial
            field[i] = refiner.improved(trial, runs, steps)
    return field[0]


def _result(family: str, best: Iterate, details: dict[str, Any]) -> FitResult:
    errors = np.expm1(best.queue_errors)
    worst = float(errors[np.abs(errors).argmax()])
    caveats = []
    if abs(worst) > WIDE_MISS:
        caveats.append(
            f"the nearest model still misses one of the trace's queues by {worst:+.0%}; "
            "check it with compare, or replay the trace"
        )
    model = best.candidate.model(best.theta)
    return FitResult(
        model, family, True, errors={"queue": worst}, warnings=caveats, details=details
    )


def fit_multiscale(request: FitRequest) -> FitResult:
    scales = TimeScales(request.gaps, request.lags)
    spectrum = MultiScaleSpectrum(scales.slowest, request.order)
    best = _refined(request, scales, [MultiScaleArta(_marginal(request), scales, spectrum)])
    return _result("multiscale", best, {"order": len(spectrum.time_constants)})


def fit_auto(request: FitRequest) -> FitResult:
    gaps = request.gaps
    if not np.ptp(gaps):
        return FitResult(Deterministic(gaps[0]), "auto", True, details={"chosen": "deterministic"})
    if looks_independent(gaps):
        return FitResult(_marginal(request), "auto", True, details={"chosen": "independent"})
    scales = TimeScales(gaps, request.lags)
    best = _refined(request, scales, _candidates(request, scales))
    return _result("auto", best, {"chosen": best.candidate.name})
