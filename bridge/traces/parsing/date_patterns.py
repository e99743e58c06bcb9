"""The spellings of dates and times of day, and what kind of value a cell looks like."""

import re
from functools import cache, lru_cache

from bridge.traces.core.cells import MAX_VALUE_LENGTH
from bridge.traces.parsing.numbers import numeral, tidied

# English, German, French, Spanish, Italian, Portuguese and Dutch, whole or cut to three letters.
_MONTHS = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
]
# East of UTC. Where a name has several meanings, any constant gives the same gaps.
_ZONE_HOURS = (
    "z utc gmt ut wet: 0, cet mez bst west wat: 1, cest mesz eet sast: 2, eest msk: 3, ist: 5.5, "
    "ict wib: 7, hkt sgt myt pht awst: 8, jst kst: 9, acst: 9.5, aest: 10, acdt: 10.5, "
    "aedt: 11, nzst: 12, nzdt: 13, adt brt: -3, edt ast: -4, est cdt: -5, cst mdt: -6, "
    "mst pdt: -7, pst akdt: -8, akst: -9, hst: -10"
)
ZONES = {
    name: round(60 * float(hours))
    for names, hours in (entry.split(":") for entry in _ZONE_HOURS.split(","))
    for name in names.split()
}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = [
    r"(?P<year>\d{4})(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)\.?",
    r"(?P<year>\d{4}) ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]",
    # In this one, the column as a whole must show which part is which.
    rf"(?P<day>\d\d?)(?P<open>[-/.]) ?(?P<month>\d\d?)(?P=open) ?{_YEAR}",
    rf"{_DAY}(?: de |[-/ ]*){_NAME}(?: de |[-/, ]*){_YEAR}",
    rf"{_NAME}[-/ ]+{_DAY}(?:, *|[-/ ]+){_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
    r"(?P<year>\d{4})/(?P<day_of_year>\d{3})",  # one of Wireshark's
]
_FRACTION = r"(?:(?P<point>[.,:])(?P<fraction>\d+))?"
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\.?)?"
_AFTER_HOUR = rf":(?P<minute>\d\d)(?::(?P<second>\d\d){_FRACTION})?{_HALF}"
# After a date, minutes and seconds are known as such even without their leading zeros.
_TIME = (
    rf"(?P<hour>\d\d?):(?P<minute>\d\d|\d(?=:))(?::(?P<second>\d\d?){_FRACTION})?{_HALF}(?: Uhr)?"
)
_ASIAN_TIME = (
    r"(?P<half>上午|下午|午前|午後|오전|오후)? ?(?P<hour>\d\d?)[:时時시] ?(?P<minute>\d\d?)"
    rf"[:分분] ?(?P<second>\d\d?){_FRACTION}[秒초]?"
)
AFTERNOON = ("p", "P", "下午", "午後", "오후")
_DOTTED_TIME = rf"(?P<hour>\d\d?)[-.](?P<minute>\d\d)[-.](?P<second>\d\d){_FRACTION}{_HALF}"
_PACKED_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_PACKED_TIME = r"(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d)(?:[.,]?(?P<fraction>\d+))?)?"
_ABBREVIATION = "|".join(ZONES)
_ZONE = (
    r"(?:(?: ?(?:utc|gmt)| (?=[-+]\d\d:?\d\d)|)(?P<sign>[-+])(?P<zone_hour>\d\d?)"
    rf"(?::?(?P<zone_minute>\d\d))?(?: (?:{_ABBREVIATION})| ?\(.*\)| ?\[[\w/+-]*\]?)?"
    rf"| ?(?P<zone>{_ABBREVIATION})| [a-z. ]+ (?P<season>standard|daylight|summer) time)?"
)
# A colon counts only before a whole time, or "Nov 14 22:25:05" would be in the year 22.
_THEN = r"(?:[T_-]|:(?=\d\d:\d\d:)|(?<=/\d{4}):| time=|,? +(?:(?:at|um|à|às|[-@]) +)?)"
# Those that can be searched for in a line of text.
MOMENTS = [
    *(f"{_WEEKDAY}?{date}{_THEN}{_TIME}{_ZONE}" for date in _DATES),
    *(f"{date}{_THEN}{_DOTTED_TIME}{_ZONE}" for date in (_DATES[0], _DATES[2], _DATES[3])),
    rf"(?P<day>\d\d)(?P<open>)(?P<month>\d\d)(?P<year>\d\d)[T_ -](?=\d{{6}}){_PACKED_TIME}",
    rf"(?P<day>\d\d)(?P<open>)(?P<month>\d\d)(?P<year>\d\d) +{_TIME}",
    f"{_PACKED_DATE}[T_ -]?{_PACKED_TIME}{_ZONE}",
    f"{_PACKED_DATE}{_THEN}{_TIME}{_ZONE}",
    rf"{_WEEKDAY}{_NAME} +{_DAY} +{_TIME}{_ZONE} +(?P<year>\d{{4}})",  # ctime
    f"{_WEEKDAY}?{_NAME}(?: +|-){_DAY} +{_TIME}{_ZONE}",  # syslog
    # Without a year: Android, Snort, glog.
    rf"(?P<month>\d\d?)(?P<open>[-/.])(?P<day>\d\d?)[ -]{_TIME}",
    rf"[DIWEF](?P<month>\d\d)(?P<day>\d\d) {_TIME}",
    rf"[DIWEF]{_PACKED_DATE} {_TIME}",
    f"{_DAY}(?: +|-){_NAME} +{_TIME}",
]
_PATTERNS = {
    "moment": [
        *MOMENTS,
        *(f"{_TIME},? +{date}" for date in (_DATES[0], _DATES[2])),
        *(f"{date} ?{_ASIAN_TIME}" for date in _DATES[:2]),
        f'[a-z_@.]+="?{_DATES[0]}{_THEN}{_TIME}{_ZONE}"?',  # logfmt
    ],
    "date": [*(f"{_WEEKDAY}?{date}" for date in _DATES), _PACKED_DATE],
    "clock": [
        r"(?P<hour>\d\d?):(?P<minute>\d\d) ?[-\u2013] ?\d\d?:\d\d",  # a slot, and no zone
        rf"(?:(?P<days>\d{{1,4}}) days?,? )?(?P<hour>\d{{1,4}}){_AFTER_HOUR}{_ZONE}",
        rf"(?P<hour>\d\d?):(?P<minute>\d\d?):(?P<second>\d\d?){_FRACTION}",
        r"(?=\d{6}(?!\d))" + _PACKED_TIME,
        r"(?P<minute>\d\d?):(?P<second>\d\d)[.,](?P<fraction>\d+)",  # Excel's mm:ss.0
    ],
}
_VALID_DATE = r"(19[7-9]|20[0-9])\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_VALID_MINUTE = r"([01]\d|2[0-3])[0-5]\d"
_PACKED_FORMS = {
    "moment": rf"{_VALID_DATE}[ T_]?{_VALID_MINUTE}([0-5]\d(\d{{3}}|\d{{6}}|\.\d+)?)?"
    rf"|\d{{6}}[T_ -]({_VALID_MINUTE}[0-5]\d(\.\d+)?|\d\d?:\d\d:\d\d(\.\d+)?)",
    "date": _VALID_DATE,
    "clock": rf"{_VALID_MINUTE}[0-5]\d(\.\d+)?",
}


@cache
def _compiled() -> list[tuple[str, re.Pattern[str]]]:
    """Compiled on first use, since a plain file of numbers needs none of them."""
    return [
        (form, re.compile(pattern, re.IGNORECASE))
        for form, patterns in _PATTERNS.items()
        for pattern in patterns
    ]


def month_named(name: str) -> int | None:
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(whole.startswith(name.lower()) for whole in names.split())
    ]
    return found[0] if len(found) == 1 else None


@lru_cache(maxsize=4096)
def spelling(shape: str) -> tuple[str, re.Match[str]] | None:
    """The form and the parts of a tidied cell whose digits are all written as 0."""
    if len(shape) > MAX_VALUE_LENGTH or shape.count("0") < 3 or re.search(r"[^\D0]", shape):
        return None
    for form, pattern in _compiled():
        match = pattern.fullmatch(shape)
        if match and ("name" not in pattern.groupindex or month_named(match["name"])):
            return form, match
    return None


_ZEROS = str.maketrans("123456789", "0" * 9)


def shape_of(cell: str) -> str:
    return tidied(cell).translate(_ZEROS)


def form_of(cell: str) -> str:
    """One of number, moment (a date and a time), date, clock (a time), text and empty."""
    if not cell or len(cell) > MAX_VALUE_LENGTH:
        return "text" if cell else "empty"
    if numeral(cell):
        return "number"
    # Digits without marks have the shape of a date or a time, and are rarely one.
    if re.match(r"\d{6}", cell) and not re.match(rf"{_VALID_DATE}(?! [\d.]+$)", cell):
        return "text"
    found = spelling(shape_of(cell))
    return found[0] if found else "text"


def packed_form(cells: list[str], named_as_time: bool) -> str | None:
    """The form of numbers such as 20240131093000, 20240131 or 093000, if nearly all are such."""
    for form, pattern in _PACKED_FORMS.items():
        fitting = [cell for cell in cells if re.fullmatch(pattern, cell)]
        if len(fitting) < max(2, (0.9 if named_as_time else 0.98) * len(cells)):
            continue
        # Six digits may as well be seconds, unless they pass a minute and skip 60 to 99.
        passes_minutes = len({cell[:4] for cell in fitting}) > 1 and len(set(fitting)) >= 20
        if form != "clock" or (named_as_time and passes_minutes):
            return form
    return None
