"""Logs: lines of free text with a time stamp near the start, where splitting would not find it.

A log whose stamps stand alone in the same columns of every line is read as a table, which is
faster. Here the stamp touches other text, or moves along the line, or only some lines have one, or
an option names a KEY=VALUE.
"""

import re
from collections import Counter
from functools import cache
from itertools import islice

import numpy as np

from bridge.traces.core.cells import BLANKS, WHOLE_LINES
from bridge.traces.core.monotonicity import Monotonicity, monotonicity
from bridge.traces.core.options import Options
from bridge.traces.core.schema import Schema
from bridge.traces.core.text import Text, decoded
from bridge.traces.formats.lines.line_format import LineFormat
from bridge.traces.parsing.date_patterns import MOMENTS, form_of

_SAMPLE_LINES = 300
_SEARCHED_BYTES = 160  # of each line
_MAX_WORDS, _MAX_KEYS = 20, 40
_MIN_STAMPED_SHARE = 0.05  # a stack trace or a hex dump may follow each entry
_MAX_PREFIX_OF_FEW = 12  # where most lines have no stamp, the others must begin with theirs

# A stamp begins a word, or follows a terminal's colour code.
_BEFORE, _AFTER = rb"(?:(?<![^\W_])|(?<=\dm))(?<!\d[.:])", rb"(?![^\W_])"
_UPTIME = rb"(?:(?<=\[)|(?<=\[ )|(?<=\s\s))\d+\.\d{3,9}(?=\])"
_EPOCH = rb"1\d{9}(?:\.\d+|\d{9}|\d{6}|\d{3})?"
_CLOCK = rb"\d\d?:\d\d?:\d\d?(?:[.,:]\d+)?(?: [AP]M)?"
_DATE_PART = re.compile(rb"\d|\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun)")
_WORD = re.compile(rb"[A-Za-z]{2}")
_KEY = re.compile(rb"(?<!\S)([A-Za-z]\w*)=")
_WRAPPING = b"[]\"' "

# The lines that have a stamp, by their index in the sample.
Stamps = dict[int, re.Match[bytes]]


@cache
def _spellings() -> list[bytes]:
    unnamed = (re.sub(r"\(\?P<\w+>", "(?:", each) for each in MOMENTS)
    plain = (re.sub(r"\(\?P=\w+\)", "[-/.]", each) for each in unnamed)
    # A byte pattern has no classes of Asian characters.
    usable = (each for each in plain if max(each) < "\u3000")
    return [*(b"(?i:%b)" % each.encode() for each in usable), _EPOCH, _UPTIME, _CLOCK]


def find_log(text: Text, delimiter: str) -> LineFormat | None:
    """The format of these lines, unless splitting them at `delimiter` does as well."""
    lines = (line[:_SEARCHED_BYTES] for line in text.head[: 1 << 17].split(b"\n")[:-1])
    sample = list(islice((x for x in lines if x.strip() and x[:1] not in b"#%"), _SAMPLE_LINES))
    least = max(3, _MIN_STAMPED_SHARE * len(sample))
    wordy = list(filter(_WORD.search, sample))
    spelling = _first_spelling(wordy) if len(wordy) >= least else None
    if spelling is None:
        return None
    stamps = {i: found for i, line in enumerate(sample) if (found := _search(spelling, line))}
    if len(stamps) < least:
        return None
    # A title or a message may mention a time too, but further into its line.
    usual = int(np.quantile([stamp.start() for stamp in stamps.values()], 0.9, method="lower"))
    reach = usual if usual <= 1 and spelling != _UPTIME else 2 * usual + 20
    stamps = {i: stamp for i, stamp in stamps.items() if stamp.start() <= reach}
    is_mention = 2 * len(stamps) < len(sample) and usual > _MAX_PREFIX_OF_FEW
    if is_mention or not _are_entries(spelling, list(stamps.values())):
        return None
    keys = Counter(key for stamp in stamps.values() for key in _KEY.findall(stamp.string))
    is_needed = spelling == _UPTIME or _names_a_key(text.options, keys)
    if not is_needed and _are_columns(stamps, len(sample), delimiter):
        return None
    return LineFormat(
        Schema("a log", "time", unit="s" if spelling == _UPTIME else None),
        record=rb"(?![#%%])(?:\x1b\[[\d;]*m)*+[^\n]{0,%d}?%b(?P<time>%b)%b"
        % (reach, _BEFORE, spelling, _AFTER),
        details=_fields(keys),
        has_free_text=True,
    )


def _first_spelling(lines: list[bytes]) -> bytes | None:
    """The one that most lines have first. A time of day gives way to a date in its line."""
    votes: Counter[bytes] = Counter()
    for line in lines[:: len(lines) // 20 + 1]:
        found = sorted((m.start(), -m.end(), s) for s in _spellings() if (m := _search(s, line)))
        votes.update([spelling for *_, spelling in found if spelling != _CLOCK][:1])
        votes[_CLOCK] += len(found) == 1 and found[0][2] == _CLOCK
    return max(+votes, key=votes.__getitem__, default=None)


def _search(spelling: bytes, line: bytes, start: int = 0) -> re.Match[bytes] | None:
    return re.compile(_BEFORE + spelling + _AFTER).search(line, start)


def _are_entries(spelling: bytes, stamps: list[re.Match[bytes]]) -> bool:
    """Whether these are the times of a log's entries, and not some other numbers."""
    with_words = sum(bool(_WORD.search(m.string.replace(m[0], b""))) for m in stamps)
    # The first time in each line may be that in the name of its file.
    later = {m[0] for stamp in stamps if (m := _search(spelling, stamp.string, stamp.end()))}
    if 2 * with_words <= len(stamps) or len(later) > len({stamp[0] for stamp in stamps}):
        return False
    if spelling in (_EPOCH, _UPTIME):
        return monotonicity(np.array([float(stamp[0]) for stamp in stamps])) is Monotonicity.RISING
    if spelling == _CLOCK:  # a date before it would be lost
        return not any(_DATE_PART.search(stamp.string[: stamp.start()]) for stamp in stamps)
    return 2 * sum(form_of(decoded(stamp[0])) == "moment" for stamp in stamps) > len(stamps)


def _are_columns(stamps: Stamps, lines: int, delimiter: str) -> bool:
    """Whether the stamps are whole cells. Between blanks, each line must have them in one place."""
    is_delimited = delimiter not in (BLANKS, WHOLE_LINES)
    mark, places, whole = delimiter.encode(), set(), 0
    for stamp in stamps.values():
        before, after = stamp.string[: stamp.start()], stamp.string[stamp.end() :]
        touching = before.rpartition(mark)[2], after.partition(mark)[0]
        if delimiter == BLANKS:
            touching = re.split(rb"\s", before)[-1], re.split(rb"\s", after)[0]
        whole += not any(part.strip(_WRAPPING) for part in touching)
        places.add(len((before + b"x").split()))
    if is_delimited:
        return 2 * whole >= len(stamps)
    return whole == len(stamps) == lines - min(stamps) and len(places) == 1


def _names_a_key(options: Options, keys: Counter[bytes]) -> bool:
    named = [*(each.field for each in options.where), options.by, options.size_column]
    return any(name.encode() in keys for name in filter(None, named))


def _fields(keys: Counter[bytes]) -> bytes:
    """The first words of a line, which --where finds by their numbers, and any KEY=VALUE in it."""
    words = b"".join(rb"[ \t]*+(?P<word%d>\S*+)" % n for n in range(1, _MAX_WORDS + 1))
    values = (
        rb'(?=(?:[^\n]*?(?<!\S)%b="?(?P<%b>(?<=")[^"\n]*+|\S*+))?)' % (key, key)
        for key, _ in keys.most_common(_MAX_KEYS)
        if not re.fullmatch(rb"time|word\d+", key)
    )
    return rb"(?=%b)" % words + b"".join(values)
