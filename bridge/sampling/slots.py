"""From traffic given as a count or a rate in each time slot to the gaps between arrivals.

The slots' values add up to Λ(t), the arrivals due by time t, which is linear within a slot.
Arrival k comes when Λ reaches k − ½, so fractions carry over and whole counts are kept exactly.
"""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats, Ints
from bridge.errors import BridgeWarning, TraceError

_CHOICES = {
    "per": ("slot", "second"),
    "placement": ("even", "random", "poisson"),
    "negative": ("clip", "carry", "error"),
}
_SLOTS_AT_ONCE = 4096
_ARRIVALS_AT_ONCE = 1 << 20
_MOST_IN_A_SLOT = 1e8
_MOST_IN_AN_ARRAY = 1e9
_LONGEST_SILENCE = 10**8


class _ArraySource:
    def __init__(self, values: ArrayLike) -> None:
        try:
            self.rest = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError):
            raise TraceError(
                "the slots' values are not numbers; give an array, or a model's stream()"
            ) from None
        if self.rest.ndim != 1:
            raise TraceError(f"the slots' values have shape {self.rest.shape}; give one column")

    def take(self, n: int) -> Floats:
        taken, self.rest = self.rest[:n], self.rest[n:]
        return taken


class SlotStream:
    """The gaps of traffic whose amount in each slot is the next value of `source`.

    source     a model's stream, or an array
    slot       a slot's length in seconds
    per        "slot" if the values are counts, "second" if they are rates
    placement  "even"; "random", the same counts at uniform times in the slot; or "poisson", a
               Poisson process with the slot's rate, whose counts are right only on average
    negative   "clip" takes a negative value as 0, which raises the mean; "carry" takes it out
               of the slots that follow, which keeps the mean; "error" refuses it
    seed       of the placement

    The first gap is measured from the start of the first slot. Memory does not grow, and the
    gaps do not depend on how many are taken at a time.
    """

    def __init__(
        self,
        source: Any,
        slot: float = 1.0,
        *,
        per: str = "slot",
        placement: str = "even",
        negative: str = "clip",
        seed: int = 0,
    ) -> None:
        for name, choice in {"per": per, "placement": placement, "negative": negative}.items():
            if choice not in _CHOICES[name]:
                raise TraceError(f"{name} is {choice!r}; choose from {', '.join(_CHOICES[name])}")
        if not isinstance(slot, int | float | np.number) or not 0 < slot < math.inf:
            raise TraceError(f"the slot is {slot!r}; give its length in seconds, above 0")
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise TraceError(f"the seed is {seed!r}; give a whole number, 0 or more")
        is_stream = hasattr(source, "take") and hasattr(source, "__next__")
        self._source = source if is_stream else _ArraySource(source)
        self._slot = float(slot)
        self._scale = self._slot if per == "second" else 1.0
        self._placement, self._negative = placement, negative
        self._random = np.random.default_rng(seed)
        self._warned = False
        self._blocks = self._gap_blocks()
        self._ready: Floats = np.empty(0)

    def take(self, n: int) -> Floats:
        """The next n gaps in seconds; fewer only where the source ends."""
        if not isinstance(n, int | np.integer) or n < 0:
            raise TraceError(f"n is {n!r}; give a whole number of gaps, 0 or more")
        parts, count = [self._ready], self._ready.size
        while count < n and (block := next(self._blocks, None)) is not None:
            parts.append(block)
            count += block.size
        gaps = np.concatenate(parts) if len(parts) > 1 else self._ready
        self._ready = gaps[n:]
        return gaps[:n]

    def __iter__(self) -> "SlotStream":
        return self

    def __next__(self) -> float:
        for gap in self.take(1):
            return float(gap)
        raise StopIteration

    def _checked(self, values: Floats, first: int) -> Floats:
        """The arrivals due in each slot, of which the first is number `first` from 0."""
        counts = values * self._scale
        too_many = ~(np.abs(counts) <= _MOST_IN_A_SLOT)
        faults = {
            f"a slot holds a finite number of arrivals, {_MOST_IN_A_SLOT:g} at most": too_many,
            "for negative values, choose clip or carry": (counts < 0) & (self._negative == "error"),
        }
        for remedy, bad in faults.items():
            if bad.any():
                place = int(np.argmax(bad))
                raise TraceError(f"slot {first + place + 1} has {values[place]:g}; {remedy}")
        if self._negative != "clip":
            return counts
        if not self._warned and counts.min() < 0:
            self._warned = True
            warnings.warn(
                "negative values count as 0, which raises the mean; the rule carry keeps it",
                BridgeWarning,
                stacklevel=2,
            )
        return np.maximum(counts, 0)

    def _due(self) -> Iterator[Floats]:
        """Λ at the edges of a run of slots, less the arrivals that earlier runs have made."""
        first, start, debt = 0, 0.0, 0.0
        while (values := self._source.take(_SLOTS_AT_ONCE)).size:
            counts = self._checked(values, first)
            first += counts.size
            while counts.size:
                sums = np.concatenate([[start], start - debt + np.cumsum(counts)])
                due = np.maximum.accumulate(sums)
                slots = max(1, int(np.searchsorted(due, _ARRIVALS_AT_ONCE)) - 1)
                yield due[: slots + 1]
                start, debt = due[slots] - math.floor(due[slots] + 0.5), due[slots] - sums[slots]
                counts = counts[slots:]

    def _place(self, due: Floats) -> tuple[Ints, Floats]:
        """Each arrival's slot, and the fraction of that slot that has passed."""
        amounts = np.diff(due)
        if self._placement == "poisson":
            counts = self._random.poisson(amounts)
        else:
            counts = np.diff(np.floor(due + 0.5)).astype(np.int64)
        slots = np.repeat(np.arange(counts.size), counts)
        if self._placement == "even":
            return slots, np.clip((np.arange(slots.size) + 0.5 - due[slots]) / amounts[slots], 0, 1)
        return slots, np.sort(slots + self._random.random(slots.size)) - slots

    def _gap_blocks(self) -> Iterator[Floats]:
        # Slots and fractions are kept apart, so that late gaps are as exact as early ones.
        last_slot, last_fraction = 0, 0.0
        for due in self._due():
            slots, fractions = self._place(due)
            if slots.size:
                steps = np.diff(slots, prepend=last_slot) + np.diff(
                    fractions, prepend=last_fraction
                )
                yield steps * self._slot
                last_slot, last_fraction = int(slots[-1]), float(fractions[-1])
            last_slot -= due.size - 1
            if -last_slot > _LONGEST_SILENCE:
                raise TraceError(
                    f"no arrival in {_LONGEST_SILENCE:,} slots; give the source a positive mean"
                )


def slots_to_gaps(values: ArrayLike, slot: float = 1.0, **rules: Any) -> Floats:
    """All the gaps of an array of counts or rates. The keywords are those of `SlotStream`."""
    array = _ArraySource(values).rest
    stream = SlotStream(array, slot, **rules)
    total = np.sum(array, where=np.isfinite(array) & (array > 0)) * stream._scale
    if total > _MOST_IN_AN_ARRAY:
        raise TraceError(
            f"the slots hold {total:.3g} arrivals, too many for one array; "
            "check their unit, or take a part of them"
        )
    return stream.take(np.iinfo(np.int64).max)
