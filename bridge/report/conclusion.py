"""The conclusion of a comparison: the verdict on each model, and hints at what causes a miss."""

import math
from typing import NamedTuple

from bridge.analysis.comparison import Comparison

_MEAN_ERROR = 0.02
_KS_DISTANCE = 0.02


class Conclusion(NamedTuple):
    """The grade and the headline are those of the closest model."""

    grade: str
    headline: str
    details: list[str]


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
    how = "follow" if distance <= max(_KS_DISTANCE, chance) else "stray from"
    return f"Its gaps {how} the trace's distribution (Kolmogorov-Smirnov distance {distance:.3f})."


def conclusion(comparison: Comparison) -> Conclusion:
    names, candidates = comparison.ranking, comparison.candidates
    details = []
    for name in names:
        verdict = candidates[name].verdict
        sentences = verdict.details + [_marginal_sentence(comparison, name)] * (not verdict.good)
        details += (
            [" ".join([f"{name} is {verdict.grade}.", *sentences])] if names[1:] else sentences
        )
    verdict = candidates[names[0]].verdict
    families = {candidate.model.provenance.get("family") for candidate in candidates.values()}
    if not verdict.good and "auto" not in families:
        details.append("arrival-bridge fit with no --family fits to the link, and may get closer.")
    subject = f"{names[0]}, the closest of the {len(names)} models," if names[1:] else names[0]
    return Conclusion(verdict.grade, verdict.headline(subject), details)
