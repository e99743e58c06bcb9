"""Units of time, their spellings, and the unit that an epoch value's magnitude gives away."""

import re
import unicodedata
from fractions import Fraction

import numpy as np

from bridge.arrays import Floats

UNITS = {
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
    "ps": Fraction(1, 10**12),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86400),
}
_SPELLINGS = {
    "s": "sec second sek sekunde sekunden seconde secondi seg segundo с сек 秒 초",
    "ms": "msec milli millisec millisecond millisekunden milliseconde millisecondi milisegundo "
    "milissegundo мс 毫秒 ミリ秒",
    "us": "μs usec μsec micro microsec microsecond mikrosekunden microseconde microsecondi "
    "microsegundo мкс 微秒 マイクロ秒",
    "ns": "nsec nano nanosec nanosecond nanosekunden nanoseconde nanosegundo нс 纳秒",
    "ps": "psec picosecond",
    "min": "min minute minuten minuto minuti menit мин 分 分钟 분",
    "h": "hr hour stunden heures horas 小时",
    "d": "day tage jours días",
}
_UNIT_OF = {unit: unit for unit in UNITS} | {
    word + plural: unit
    for unit, words in _SPELLINGS.items()
    for word in words.split()
    for plural in ("", "s")
}
# The years 1992 to 2103, in seconds since 1970. Any lower, and .NET's ticks would pass for ns.
EPOCH = (7e8, 4.2e9)


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(unicodedata.normalize("NFKC", word).strip().casefold())


def seconds_in(unit: str) -> Fraction:
    """The length of a unit, or of a multiple such as 100ns. It is 0 for anything else."""
    match = re.fullmatch(r"([1-9][0-9]{0,8})? ?(\D+)", unit)
    named = match and unit_named(match[2])
    return int(match[1] or 1) * UNITS[named] if match and named else Fraction(0)


def epoch_unit(values: Floats) -> str | None:
    """The unit in which most of the values are dates of our time, close together."""
    low, high = np.quantile(values[:: len(values) // 1000 + 1], [0.1, 0.9], method="nearest")
    for unit in ("s", "ms", "us", "ns"):
        per_second = UNITS[unit].denominator
        if EPOCH[0] * per_second <= low and high <= min(EPOCH[1] * per_second, 1.5 * low):
            return unit
    return None
