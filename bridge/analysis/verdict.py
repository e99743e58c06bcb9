"""The verdict on a model: does it load a link as its trace does?

`fit`, `compare` and the report all give this one. It sets the model's mean wait, 99th percentile
of the wait and loss against the trace's on a grid of links, and goes by the worst.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bridge.analysis.links.grid import (
    MEASURES,
    REFERENCE_CELLS,
    Cell,
    LinkErrors,
    LinkGrid,
    Tally,
    relative,
)
from bridge.analysis.queues.core.correlation_length import has_long_memory
from bridge.analysis.queues.core.fifo import checked_times
from bridge.analysis.time_units import time_text
from bridge.arrays import Floats
from bridge.errors import AnalysisError, ModelError
from bridge.models import Model
from bridge.traces import Trace

CELLS = tuple(
    sorted([*REFERENCE_CELLS, *(Cell(b, load) for b in (3, 30, 300) for load in (0.45, 0.75))])
)
MEASURE_NAMES = ("mean wait", "99th percentile of the wait", "loss")
GRADES = ("good", "fair", "poor", "unknown")
# The largest errors of a good model, by measure, and of a fair one.
GOOD, FAIR = np.array([[0.15], [0.2], [0.2]]), 0.5
# A good model's errors are also within these limits when so many standard errors are added. They
# cover this simulation's error and that of another one, with which a user may check it.
CERTAIN, STANDARD_ERRORS = np.array([[0.2], [0.2], [0.3]]), 3.0
MAX_LOAD_ERROR = 0.1
# A short run can miss rare bursts altogether, and then shows a small standard error. So only the
# grade poor is given before a model has made enough arrivals. A fitted model holds nothing much
# rarer than its trace does, and needs no more than so many times the trace's length.
ENOUGH, ENOUGH_UNDER_LONG_MEMORY, TRACE_LENGTHS, FEWEST = 2_000_000, 8_000_000, 40, 500_000
# A grade that is still open then gets this many times as much, within the limit.
OPEN_GRADE_FACTOR, MAX_ARRIVALS = 4, 12_000_000
POISSON_ARRIVALS = 400_000
# The verdict has random numbers of its own, so no seed of a fit or a comparison changes it.
SEED = 0x6A75646765


class Case(NamedTuple):
    """One measure on one link. Waits are in mean transmission times, of `unit` seconds."""

    measure: str
    cell: Cell
    trace: float
    model: float
    error: float
    standard_error: float
    unit: float

    def __str__(self) -> str:
        name = MEASURE_NAMES[MEASURES.index(self.measure)]
        model, trace = (shown(self.measure, value) for value in (self.model, self.trace))
        if self.measure != "loss":
            model += f" transmission times ({time_text(self.model * self.unit)})"
            trace += f" ({time_text(self.trace * self.unit)})"
        return (
            f"{name} at {self.cell}: {model} against the trace's {trace}, "
            f"an error of {self.error:+z,.0%}"
        )


def grade_of(measure: str, error: float) -> str:
    """The grade that one error would give."""
    return "good" if abs(error) <= GOOD[MEASURES.index(measure), 0] else _not_good(abs(error))


def _not_good(error: float) -> str:
    return "fair" if error <= FAIR else "poor"


def shown(measure: str, value: float) -> str:
    """A figure for people: a loss in per cent, a wait to three digits."""
    if measure == "loss":
        return f"{100 * value:.3g}%" if value >= 1e-6 else "0%"
    return f"{value:,.0f}" if value >= 100 else f"{round(value, 4):.3g}"


@dataclass(frozen=True)
class Verdict:
    """`grade` is "good", "fair", "poor", or "unknown" for a model that cannot feed a link.

    cases       every measure on every link; empty if the grade is unknown
    errors      the model's worst error for each measure
    poisson     the same for Poisson arrivals with the trace's sizes in random order
    halves      the same for the trace's second half against its first
    gaps_alone  the trace has sizes and the model has none, so both were given equal sizes
    load_error  the model's work a second over the trace's, minus 1
    notes       sentences that help to read the result
    """

    grade: str
    cases: tuple[Case, ...] = field(default=(), repr=False)
    errors: LinkErrors | None = None
    poisson: LinkErrors | None = field(default=None, repr=False)
    halves: LinkErrors | None = field(default=None, repr=False)
    gaps_alone: bool = False
    load_error: float = field(default=math.nan, repr=False)
    arrivals: int = field(default=0, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def good(self) -> bool:
        return self.grade == "good"

    @property
    def worst(self) -> Case | None:
        """The largest error among those that decide the grade; the measures' limits differ."""

        def severity(case: Case) -> tuple[int, float]:
            return GRADES.index(grade_of(case.measure, case.error)), abs(case.error)

        return max(self.cases, key=severity, default=None)

    def headline(self, subject: str = "The model") -> str:
        if self.grade == "unknown":
            return f"{subject} cannot be judged on a link."
        if self.gaps_alone and self.grade == "fair":
            close = abs(self.load_error) <= MAX_LOAD_ERROR and all(
                grade_of(case.measure, case.error) == "good" for case in self.cases
            )
            how = "as" if close else "roughly as"
            return f"{subject} has no sizes; its gaps alone load a link {how} the trace's do."
        return {
            "good": f"{subject} loads a link as the trace does.",
            "fair": f"{subject} loads a link only roughly as the trace does.",
            "poor": f"{subject} does not load a link as the trace does.",
        }[self.grade]

    @property
    def details(self) -> list[str]:
        """The sentences that follow the headline."""
        return [*([f"The worst case is the {self.worst}."] if self.worst else []), *self.notes]

    @property
    def warning(self) -> str | None:
        """One line for a verdict that is not good."""
        if self.good:
            return None
        if self.worst is None:
            return f"the verdict is unknown: {self.notes[0][0].lower()}{self.notes[0][1:-1]}"
        cause = ", judged on gaps alone since the model has no sizes" * self.gaps_alone
        if abs(self.load_error) > MAX_LOAD_ERROR:
            cause += f"; the load is off by {self.load_error:+,.0%}"
        line = f"the verdict is {self.grade}{cause}; the worst case is the {self.worst}"
        if self.halves is None:
            return line
        return (
            f"{line}; the trace's halves differ by {getattr(self.halves, self.worst.measure):,.0%}"
        )

    def __str__(self) -> str:
        return " ".join([f"Verdict: {self.grade}.", self.headline(), *self.details])

    def as_dict(self) -> dict[str, Any]:
        def case(each: Case) -> dict[str, Any]:
            figures = each._asdict()
            return {"measure": each.measure, **figures.pop("cell")._asdict(), **figures}

        rows = {"errors": self.errors, "poisson": self.poisson, "halves": self.halves}
        return {
            "grade": self.grade,
            "headline": self.headline(),
            "details": self.details,
            "worst": self.worst and case(self.worst),
            **{name: errors and errors._asdict() for name, errors in rows.items()},
            "gaps_alone": self.gaps_alone,
            "load_error": self.load_error,
            "arrivals": self.arrivals,
            "cases": list(map(case, self.cases)),
        }


def _grade(errors: Floats, margins: Floats) -> str:
    """For errors that are sizes, without signs. A row is a measure."""
    if (errors <= GOOD).all() and (errors + margins <= CERTAIN).all():
        return "good"
    return _not_good(errors.max())


def _stages(model: Model, trace_length: int) -> tuple[list[int], int]:
    """The arrivals of each stage of a model's simulation, and the number that is enough."""
    enough = ENOUGH_UNDER_LONG_MEMORY
    if (fitted_to := model.provenance.get("gaps", "")).isdecimal():
        enough = min(max(TRACE_LENGTHS * max(trace_length, int(fitted_to)), FEWEST), enough)
    elif not has_long_memory(model, sizes=True):
        enough = ENOUGH
    most = min(OPEN_GRADE_FACTOR * enough, MAX_ARRIVALS)
    # A schedule is as long as its trace, and each stage should hold a few periods of it.
    first = max(FEWEST, 3 * trace_length * model.has_clock)
    first = enough if first < enough < 2 * first else first
    stages = [first, max(enough - first, first)]
    if most >= sum(stages) + first:
        stages.append(most - sum(stages))
    return stages, enough


class _Reference:
    """A trace on the grid, with or without its sizes, and the two figures to judge an error by."""

    def __init__(self, trace: Trace, sized: bool) -> None:
        self.grid = LinkGrid(trace, CELLS, sized)
        self.figures = self.grid.replayed(self.grid.gaps, self.grid.sizes)

    def worst(self, differences: Floats) -> LinkErrors:
        return LinkErrors.worst_of(relative(differences, self.figures))

    @cached_property
    def poisson(self) -> LinkErrors:
        grid, random = self.grid, np.random.default_rng(SEED)
        gaps = random.exponential(grid.gaps.mean(), POISSON_ARRIVALS)
        sizes = None if grid.sizes is None else random.choice(grid.sizes, POISSON_ARRIVALS)
        return self.worst(grid.replayed(gaps, sizes) - self.figures)

    @cached_property
    def halves(self) -> LinkErrors | None:
        grid, middle = self.grid, self.grid.gaps.size // 2
        first, second = (
            grid.replayed(grid.gaps[part], None if grid.sizes is None else grid.sizes[part])
            for part in (np.s_[:middle], np.s_[middle:])
        )
        return self.worst(second - first) if middle else None

    def excess_load(self, model: Model) -> float:
        """The model's work a second over the trace's, minus 1; NaN if the model has no mean."""
        sizes = self.grid.sizes
        try:
            rate = float(self.grid.gaps.mean()) / model.mean()
            return rate * (1 if sizes is None else model.mean_size() / float(sizes.mean())) - 1
        except (ModelError, ZeroDivisionError):
            return math.nan

    def run(self, model: Model) -> tuple[Floats, Floats, int]:
        """The model's figures, their standard errors, and the arrivals behind them."""
        if model.length is not None:
            drawn = model.arrivals(model.length)
            sized = self.grid.sizes is not None and drawn.sizes is not None
            sizes = checked_times(drawn.sizes, "size") if sized else None
            figures = self.grid.replayed(checked_times(drawn.gaps, "gap"), sizes)
            return figures, np.zeros_like(figures), model.length
        stages, enough = _stages(model, self.grid.gaps.size)
        tallies: list[Tally] = []
        for stage, arrivals in enumerate(stages):
            tallies += self.grid.simulated(model, arrivals, SEED, first=stage << 32)
            figures, spread, counted = self.grid.pooled(tallies)
            errors = np.abs(relative(figures - self.figures, self.figures))
            margins = STANDARD_ERRORS * relative(spread, self.figures)
            best, worst = (_grade(errors + sign * margins, 0 * margins) for sign in (-1, 1))
            if best == "poor" or (best == worst and sum(stages[: stage + 1]) >= enough):
                break
        return figures, spread, counted


class Judge:
    """Gives verdicts on the models of one trace, whose own figures it computes once."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._references: dict[bool, _Reference] = {}

    def _reference(self, sized: bool) -> _Reference:
        if sized not in self._references:
            self._references[sized] = _Reference(self._trace, sized)
        return self._references[sized]

    def __call__(self, model: Model) -> Verdict:
        sizes = self._trace.gap_sizes
        reference = self._reference(sizes is not None and model.has_sizes)
        try:
            figures, spread, arrivals = reference.run(model)
        except (AnalysisError, ModelError) as problem:
            return Verdict("unknown", notes=(f"{str(problem)[0].upper()}{str(problem)[1:]}.",))
        wanted = reference.figures
        errors, spread = relative(figures - wanted, wanted), relative(spread, wanted)
        columns = np.stack([wanted, figures, errors, spread], axis=-1).tolist()
        mean_gap = float(reference.grid.gaps.mean())
        verdict = Verdict(
            _grade(np.abs(errors), STANDARD_ERRORS * spread),
            tuple(
                Case._make([measure, cell, *values, cell.load * mean_gap])
                for measure, row in zip(MEASURES, columns, strict=True)
                for cell, values in zip(CELLS, row, strict=True)
            ),
            LinkErrors.worst_of(errors),
            reference.poisson,
            reference.halves,
            gaps_alone=sizes is not None and not model.has_sizes and bool(np.ptp(sizes)),
            load_error=reference.excess_load(model),
            arrivals=arrivals,
        )
        notes = self._notes(verdict, model, figures)
        if not verdict.good and (np.abs(errors) <= GOOD).all():
            row = int((np.abs(errors) + STANDARD_ERRORS * spread - CERTAIN).max(axis=1).argmax())
            notes.append(
                f"The simulated {MEASURE_NAMES[row]} is uncertain by up to "
                f"{spread[row].max():.0%}, so an error above {CERTAIN[row, 0]:.0%} cannot be "
                "ruled out."
            )
        # A smooth source never waits at these loads, so the links cannot show a wrong rate.
        excess = verdict.load_error
        if abs(excess) > MAX_LOAD_ERROR:
            notes.append(f"The load that the model offers is off by {excess:+,.0%}.")
        capped = verdict.good and (verdict.gaps_alone or abs(excess) > MAX_LOAD_ERROR)
        grade = "fair" if capped else verdict.grade
        return replace(verdict, grade=grade, notes=tuple(notes))

    def _notes(self, verdict: Verdict, model: Model, figures: Floats) -> list[str]:
        notes, trace = [], self._trace
        if verdict.gaps_alone:
            sized = self._reference(True)
            notes.append(
                "It is judged on gaps alone, with equal sizes for both. Against the trace with its "
                f"own sizes, the mean wait is off by up to "
                f"{sized.worst(figures - sized.figures).mean_wait:,.0%}."
            )
        elif model.has_sizes and trace.gap_sizes is None:
            notes.append("The trace has no sizes, so the model's sizes were not judged.")
        elif model.has_sizes and model.size_kind != trace.size_kind:
            notes.append(
                f"The model's sizes are of the kind {model.size_kind} and the trace's of the kind "
                f"{trace.size_kind}; they were compared as they stand."
            )
        worst = verdict.worst
        if not verdict.good and worst and verdict.halves:
            apart = getattr(verdict.halves, worst.measure)
            if apart >= abs(worst.error):
                notes.append(
                    f"The trace's own halves differ by more than that ({apart:,.0%}): the trace "
                    "changes over time, or is too short to fix this figure."
                )
        return notes


def normalized(trace: Trace) -> Trace:
    """The trace with a mean gap of 1. Service times are scaled along, which keeps the load."""
    mean, sizes = trace.gaps.mean(), trace.sizes
    if sizes is not None and trace.size_kind == "seconds":
        sizes = sizes / mean
    return replace(trace, gaps=trace.gaps / mean, sizes=sizes)


def judge(trace: Trace, model: Model) -> Verdict:
    """The verdict on a model. It depends on the trace and the model alone."""
    return Judge(trace)(model)
