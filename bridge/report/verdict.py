"""What a comparison means, in plain words."""

import math
from dataclasses import dataclass

from bridge.analysis.comparison import Comparison
from bridge.analysis.queues import CellComparison
from bridge.report.tables import cell_name

GOOD, FAIR = 0.10, 0.30
_MEAN_ERROR = 0.02
_KS_DISTANCE = 0.02
# A buffer needs about this many arrivals a place before the trace's own queue settles.
_ARRIVALS_A_PLACE = 100
# Losses come in bursts, so it takes this many to tell a share from one several times as large.
_MIN_LOST, _LOSS_FACTOR = 200, 3


@dataclass(frozen=True)
class Verdict:
    """`grade` is good, fair or poor. `best` names the model to use, if any can feed a queue."""

    grade: str
    best: str | None
    headline: str
    details: list[str]


def grade(error: float) -> str:
    return "good" if abs(error) <= GOOD else "fair" if abs(error) <= FAIR else "poor"


def too_short(count: int, places: int) -> str | None:
    """A sentence, if a trace of `count` gaps cannot be trusted to fill a buffer of this size."""
    if count >= _ARRIVALS_A_PLACE * places:
        return None
    return (
        f"The trace is short for a buffer of {places} places: even the process that made it "
        "could miss its queue there."
    )


def _queue_sentence(comparison: Comparison, name: str) -> str:
    cell = comparison.worst_cell(name)
    if cell is None:
        reason = comparison.candidates[name].refusal or "nothing ever waits under the trace"
        return f"{name} has no queue error: {reason}."
    error = cell.errors[name]
    size = f"{1 + error:,.1f} times the trace's"
    if error < 1:
        size = f"{abs(error):.1%} too {'high' if error > 0 else 'low'}"
    return f"With {name}, the mean number waiting is at worst {size} ({cell_name(cell)})."


def _marginal_sentence(comparison: Comparison, name: str) -> str:
    candidate, wanted = comparison.candidates[name], comparison.trace.gaps.mean()
    mean, distance = candidate.summary.mean, candidate.tests.ks_statistic
    if mean is not None and not 0.5 < mean / wanted < 2:
        return (
            f"Its mean gap is {mean:.4g} s and the trace's {wanted:.4g} s; if the two differ only "
            "in their unit, compare them with --normalize."
        )
    if mean is not None and abs(mean / wanted - 1) > _MEAN_ERROR:
        return f"Its mean gap is off by {mean / wanted - 1:+.1%}, and so is the load."
    # Two samples of one distribution are this far apart in one case of a thousand.
    chance = 1.95 / math.sqrt(comparison.trace.gaps.size)
    how = "follow" if distance <= max(_KS_DISTANCE, chance) else "do not follow"
    return f"Its gaps {how} the trace's distribution (Kolmogorov-Smirnov distance {distance:.3f})."


def _loss_sentences(comparison: Comparison, name: str) -> list[str]:
    """The mean number waiting can be right, and the rare long queue that loses arrivals wrong."""
    least = _MIN_LOST / comparison.trace.gaps.size

    def factor(cell: CellComparison) -> float:
        low, high = sorted([cell.trace.loss, cell.models[name].loss])
        return high / max(low, least / _LOSS_FACTOR)

    cell = max(comparison.cells, key=factor)
    if factor(cell) <= _LOSS_FACTOR:
        return []
    model, trace = (f"{100 * run.loss:.2g}%" for run in (cell.models[name], cell.trace))
    return [
        f"Its losses differ: {model} of the arrivals, where the trace loses {trace} "
        f"({cell_name(cell)})."
    ]


def _about(comparison: Comparison, name: str) -> str:
    sentences = [_queue_sentence(comparison, name), _marginal_sentence(comparison, name)]
    error = comparison.worst_error(name)
    if error is not None and grade(error) != "poor":
        sentences += _loss_sentences(comparison, name)
    return " ".join(sentences)


def verdict(comparison: Comparison) -> Verdict:
    errors = {name: comparison.worst_error(name) for name in comparison.candidates}
    known = {name: abs(error) for name, error in errors.items() if error is not None}
    names = sorted(errors, key=lambda name: known.get(name, math.inf))
    details = [_about(comparison, name) for name in names]
    if caveat := too_short(comparison.trace.gaps.size, max(c.places for c in comparison.cells)):
        details.append(caveat)
    if not known:
        usable = (name for name in names if not comparison.candidates[name].refusal)
        return Verdict("fair", next(usable, None), "The queues cannot be compared.", details)

    best, mark = names[0], grade(known[names[0]])
    subject = f"{best}, the closest of the {len(names)} models," if len(names) > 1 else best
    fitted_by = {c.model.provenance.get("family") for c in comparison.candidates.values()}
    if mark != "good" and "auto" not in fitted_by:
        details.append(
            "arrival-bridge fit --family auto chooses its model by the queue, and may get closer."
        )
    headline = {
        "good": f"{subject} loads a queue as the trace does.",
        "fair": f"{subject} loads a queue roughly as the trace does.",
        "poor": f"{subject} does not load a queue as the trace does.",
    }[mark]
    met, cells = sum(abs(c.errors[best]) <= GOOD for c in comparison.cells), len(comparison.cells)
    if mark == "poor" and met > cells / 2:
        mark = "fair"
        headline = f"{subject} loads {met} of the {cells} queues as the trace does, but not all."
    return Verdict(mark, best, headline, details)
