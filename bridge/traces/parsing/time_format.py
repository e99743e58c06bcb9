"""--time-format: strptime's directives, to the nanosecond and anywhere in a row.

A stamp is rewritten into one of the spellings that are known without a format.
"""

import re
from collections.abc import Iterable

from bridge.errors import TraceError
from bridge.traces.core.messages import quoted
from bridge.traces.parsing.date_patterns import month_named

_WORD = r"[^\W\d_]{2,12}\.?"
_DIRECTIVES = {
    "Y": r"\d{4}",
    "y": r"\d\d",
    **dict.fromkeys("mdHIMS", r" ?\d\d?"),
    "j": r"\d{1,4}",
    "f": r"\d{1,12}",
    "L": r"\d{1,3}",
    "s": r"\d{1,19}",
    "b": _WORD,
    "a": _WORD,
    "p": r"[AaPp]\.?[Mm]\.?",
    "z": r"Z|[-+]\d\d(?::?\d\d)?",
    "Z": r"[A-Za-z]{1,5}",
}
_SHORTHANDS = {"%T": "%H:%M:%S", "%F": "%Y-%m-%d", "%D": "%m/%d/%y", "%R": "%H:%M", "%:z": "%z"}
_SHORTHANDS |= {"%e": "%d", "%B": "%b", "%h": "%b", "%A": "%a", "%k": "%H", "%l": "%I", "%N": "%f"}
_TOKEN = re.compile(r"%[-:]?.?|[\s,;|]+|.", re.DOTALL)
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


class TimeFormat:
    """Blanks and delimiters in the format stand for any of them, and for the edge of a field."""

    def __init__(self, text: str) -> None:
        self.text = text
        tokens = (token.replace("%-", "%") for token in _TOKEN.findall(text))
        tokens = (
            part for token in tokens for part in _TOKEN.findall(_SHORTHANDS.get(token, token))
        )
        parts, names = [], set()
        for token in tokens:
            if token[0] != "%" or token == "%%":
                parts.append(r"[\s,;|]+" if re.match(r"[\s,;|]", token) else re.escape(token[0]))
            elif token[1:] in _DIRECTIVES and token[1] not in names:
                names.add(token[1])
                # With no mark between them, only the first number may lack its leading zero.
                is_packed = token[1] in "mdHIMS" and parts and parts[-1].startswith("(?P")
                digits = r"[ \d]\d" if is_packed else _DIRECTIVES[token[1]]
                parts.append(f"(?P<{token[1]}>{digits})")
            else:
                raise TraceError(
                    f"--time-format {quoted(text)}: {token} is unknown or repeated; use "
                    f"{' '.join('%' + name for name in _DIRECTIVES)}, as in '%d.%m.%Y %H:%M:%S.%f'"
                )
        if not names & set("djHIMSs") or ("I" in names and "p" not in names):
            raise TraceError(
                f"--time-format {quoted(text)} does not tell the time; give one like "
                "'%d.%m.%Y %H:%M:%S.%f', and %p with %I"
            )
        # A stamp is never a part of a longer number, so no digit is dropped unseen.
        before = r"(?<!\d)" * parts[0].startswith("(?P")
        after = r"(?![.,:]?\d)" * parts[-1].startswith("(?P")
        self._pattern = re.compile(before + "".join(parts) + after)
        self._counts_milliseconds = False

    def find(self, text: str) -> list[re.Match[str]]:
        return list(self._pattern.finditer(text))

    def learn(self, sample: Iterable[str]) -> None:
        """After a colon, 47 among 111 and 352 is 47 ms, written without its leading zero."""
        if ":%f" in self.text:
            found = filter(None, map(self._pattern.search, sample))
            self._counts_milliseconds = max((len(m["f"]) for m in found), default=0) == 3

    def rewritten(self, text: str) -> str:
        """The first stamp in `text`, in a standard spelling; or else the text, marked as unread."""
        match = self._pattern.search(text)
        if match is None:
            return text and f"{text} (?)"
        part = match.groupdict().get
        fraction = part("f") or part("L", "0").zfill(3)
        if self._counts_milliseconds:
            fraction = fraction.zfill(3)
        if part("s"):
            return f"{part('s')}.{fraction}"
        hour, minute, second = (int(part(name, 0)) for name in "HMS")
        if part("I"):
            hour = int(part("I", 0)) % 12 + 12 * (part("p", "")[0] in "Pp")
        time = f"{hour:02}:{minute:02}:{second:02}.{fraction}"
        zone = part("z") or (part("Z") and f" {part('Z')}") or ""
        year = int(part("Y") or 0)
        if part("y"):
            year = 1969 + (int(part("y", 0)) - 69) % 100
        month = (month_named(part("b", "").rstrip(".")) or 0) if part("b") else int(part("m", -1))
        day = int(part("d") or part("j") or 0)
        if year:
            date = f"/{day:03}" if part("j") else f"-{abs(month):02}-{day:02}"
            return f"{year:04}{date} {time}{zone}"
        if month >= 0:
            return f"{_MONTHS[month - 1] if 1 <= month <= 12 else month} {day:02} {time}{zone}"
        if part("d") or part("j"):
            return f"{day} days {time}{zone}"
        return time + zone if part("H") or part("I") else time[3:]
