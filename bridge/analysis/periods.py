"""The periods of a trace: lines in the spectrum of its arrivals that chance does not explain."""

from dataclasses import dataclass

import numpy as np
import scipy

from bridge.arrays import Floats

FEWEST_CYCLES, MAX_PERIODS = 3, 5
CALENDAR = (60.0, 3600.0, 86400.0, 604800.0)
_FALSE_ALARMS, _STRONG = 1e-4, 0.12
_WANDER = 2e-3  # of a sender's clock, which splits its line into several
_MAX_BINS, _BINS_A_GAP = 2**20, 8


@dataclass(frozen=True)
class Period:
    """`strength` is |mean exp(2πi t / period)|: 1 if all arrivals share one phase, and a/2 for a
    rate that swings by a share a of its mean. Where a harmonic is stronger, that counts."""

    period: float
    strength: float


def clock_tick(gaps: Floats) -> float | None:
    """The step of time stamps that are so coarse that arrivals often share one."""
    sample = gaps[:: len(gaps) // 100_000 + 1]
    positive = sample[sample > 0]
    if len(positive) < 10 or len(positive) > 0.97 * len(sample):
        return None
    tick = float(np.median(positive[positive < 1.1 * positive.min()]))
    steps = np.rint(positive / tick)
    if np.mean(np.abs(positive / tick - steps) < 0.02) < 0.99:
        return None
    return float(positive[steps < 1000].sum() / steps[steps < 1000].sum())


def _amplitudes(times: Floats, bins: int) -> Floats:
    """At every half of a cycle a span. An arrival is shared between two bins, against aliases."""
    shares, places = np.modf(times * (bins / times[-1]))
    later = np.bincount(places.astype(np.int64), shares, bins + 1)
    counts = np.bincount(places.astype(np.int64), minlength=bins + 1) - later + np.roll(later, 1)
    centred = (counts - counts.mean()).astype(np.float32)
    return np.abs(scipy.fft.rfft(centred[:bins], 2 * bins))[: bins // 2] / len(times)


def _lines(times: Floats, bins: int, known: Floats) -> list[tuple[float, float]]:
    """(frequency, strength) of each peak that stands out from the spectrum around it.

    Without a line, the power is exponential about a smooth background, and the median of its
    neighbours estimates that. A strong line near a `known` frequency needs less evidence than
    one that was searched for among many.
    """
    amplitude, span = _amplitudes(times, bins), times[-1]
    # A line's side lobes are peaks too, but each has a higher one within three places.
    highest = amplitude == scipy.ndimage.maximum_filter1d(amplitude, 7)
    peaks = np.flatnonzero((highest & (amplitude > 0.01))[:-1])
    peaks = peaks[peaks >= 2 * FEWEST_CYCLES - 1]
    lines = []
    for peak in np.union1d(peaks[:100], peaks[np.argsort(-amplitude[peaks])[:400]]):
        reach = int(np.clip(peak * 0.6, 4, 80))
        sides = amplitude[peak - reach : peak - 2], amplitude[peak + 3 : peak + reach + 1]
        background = np.median(np.concatenate(sides)) ** 2 / np.log(2) + 1e-20
        freedom = 0.35 * sum(map(len, sides))
        chance = (1 + amplitude[peak] ** 2 / background / freedom) ** -freedom
        left, top, right = amplitude[peak - 1 : peak + 2]
        cycles = (peak + (right - left) / (2 * (2 * top - left - right))) / 2
        near = known[np.abs(known * span - cycles) < 0.3]
        expected = len(near) and top > _STRONG and chance < 300 * _FALSE_ALARMS
        if expected or chance * cycles < _FALSE_ALARMS:
            lines.append((float(near[0]) if len(near) else cycles / span, float(top)))
    return lines


def _fundamentals(lines: list[tuple[float, float]], span: float, exact: Floats) -> list[Period]:
    """Merges harmonics into their fundamental. A minute, hour or day that is stronger than the
    longer period which holds it is a period of its own."""
    found: list[list[float]] = []  # frequency, its uncertainty, strength
    least = 0.12 * max((strength for _, strength in lines), default=0)
    for frequency, strength in lines:
        for each in reversed(found):
            order = round(frequency / each[0])
            slack = order * each[1] + 0.7 / span + _WANDER * frequency * (order <= 4)
            fits = abs(frequency - order * each[0]) < slack
            if fits and (strength < each[2] or frequency not in exact):
                if each[0] not in exact and (strength > each[2] or slack < 3 * order / span):
                    each[:2] = frequency / order, 0.3 / span / order
                each[2] = max(each[2], strength)
                break
        else:
            if strength > least and all(abs(frequency - f) > 4 / span for f, _, _ in found):
                found.append([frequency, 0.0 if frequency in exact else 0.3 / span, strength])
    return [Period(float(1 / frequency), min(strength, 1.0)) for frequency, _, strength in found]


def find_periods(times: Floats) -> list[Period]:
    """The periods of arrivals at these seconds, the strongest first.

    A period must recur three times. One that cannot be told from a minute, an hour, a day or a
    week is given as exactly that.
    """
    times = np.asarray(times, np.float64) - (times[0] if len(times) else 0)
    if len(times) < 50 or not times[-1] > 0:
        return []
    tick, periods = clock_tick(np.diff(times)), list[Period]()
    if tick:
        if tick * len(times) > 3 * times[-1]:  # batches, and not merely a coarse clock
            periods.append(Period(tick, 1.0))
        times = times + np.random.default_rng(0).uniform(0, tick, len(times))
        times[-1] = times[-1000:].max()
        times = np.minimum(times, times[-1])
    known = 1 / np.array(CALENDAR)
    # The whole trace shows the long periods, and its start those of a few gaps.
    for part in (times, times[: _MAX_BINS // _BINS_A_GAP])[: 1 + (len(times) > 2**17)]:
        if part[-1] > 0 and part[-1] >= part.max():
            bins = min(_MAX_BINS, 1 << (_BINS_A_GAP * len(part)).bit_length())
            lines = _lines(part, bins, known)
            if part is not times:
                seen = _MAX_BINS / 4 / times[-1]
                lines = [line for line in lines if line[0] > seen and not periods]
            periods += _fundamentals(lines, part[-1], known)
    return sorted(periods, key=lambda each: -each.strength)[:MAX_PERIODS]
