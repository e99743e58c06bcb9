"""What the name of a column says about its values."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from bridge.traces.core.units import unit_named


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_STAMP = re.compile(
    r"time|stamp|epoch|\bdates?\b|\bts\b|\barriv|zeit|datum|\b(heure|temps|fecha|hora|tiempo|tijd)\b"
    r"|время|дата|时间|時間|時刻|日時|시간|시각"
)
_WEAK_STAMP = _words(
    "t clock when at start begin end sent received created submit submitted departure elapsed utc "
    "tempo"
)
_GAP = re.compile(
    r"\b(gaps?|iats?|ia|ipg|ipt|iet|dt|spacing|between|entre|headway)\b"
    r"|inter ?(arr|packet|event|request|frame)"
    r"|delta|interval(?! (start|begin|end))|\bdiff"
    r"|since (the )?(prev|last)|(to|until) (the )?next"
    r"|zwischenankunft|abstand|интервал|间隔|間隔|δ ?t"
)
_DURATION = _words(
    "duration latency delay rtt response service processing taken ttl live wait waiting sojourn "
    "timeout lifetime runtime dauer jitter"
)
_COUNTER = _words(
    "no nr num number id index idx row line seq sequence ack count counter port unnamed № n ip"
)
_ITEM = _words("frame packet pkt packets frames event request sample i")
_SIZE = _words("length len size sizes bytes byte octets länge größe longueur taille")
_COUNT = _words(
    "count counts cnt n total requests reqs hits calls arrivals packets pkts frames events visits "
    "views messages queries jobs orders invocations transactions volume anzahl "
    "rate throughput rps pps qps tps rpm"
)
_PACKET_SIZE = _SIZE | _words("frame packet pkt message msg payload body sent in b orig wire")
# Where a word ends in TIMESTAMPMS and PACKETSIZE, which have no case to show it.
_GLUED = re.compile(
    r"(time|stamp|gap|iat|ts|arrival|delta|interval|epoch)(?=([mun]s|[mun]?secs?|(milli|micro|nano)\w*)\b)"
    r"|(packet|pkt|frame)(?=(size|len|length|number|no|id)\b)"
)


@dataclass(frozen=True)
class Name:
    text: str

    @cached_property
    def words(self) -> list[str]:
        """The lower-case words in a name such as frame.time_delta or InterArrival (µs)."""
        text = unicodedata.normalize("NFKC", self.text[:200].replace("№", " no "))
        text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", text)
        return re.findall(r"[^\W_]+", _GLUED.sub(r"\g<0> ", text.casefold()))

    def matches(self, wanted: str) -> bool:
        return bool(self.words) and "".join(self.words) == "".join(Name(wanted).words)

    @property
    def says_gaps(self) -> bool:
        return bool(_GAP.search(" ".join(self.words))) and not self.says_no_time

    @property
    def says_stamps(self) -> bool:
        found = _STAMP.search(" ".join(self.words))
        return bool(found) and not self.says_gaps and not self.says_no_time

    @property
    def says_time(self) -> bool:
        """Whether it hints at time stamps or gaps at all, as t, start and seconds do."""
        weak = _WEAK_STAMP.intersection(self.words) or self.unit
        return self.says_gaps or self.says_stamps or (bool(weak) and not self.says_no_time)

    @property
    def says_moment(self) -> bool:
        """Whether it has a word that may mean a time stamp: t, start, submitted."""
        return not _WEAK_STAMP.isdisjoint(self.words)

    @property
    def mentions_time(self) -> bool:
        """Whether it has a word for time, even beside one for a counter, as in time_index."""
        return bool(_STAMP.search(" ".join(self.words)))

    @property
    def says_arrival(self) -> bool:
        return any(word.startswith(("arriv", "ankunft", "submit")) for word in self.words)

    @property
    def says_minutes_and_seconds(self) -> bool:
        return bool(re.search(r"(?<![:\w])m(m|in)?:s", self.text, re.IGNORECASE))

    @property
    def says_duration(self) -> bool:
        return not _DURATION.isdisjoint(self.words)

    @property
    def says_interval(self) -> bool:
        return self.says_gaps or self.says_duration

    @property
    def says_fraction(self) -> bool:
        """Whether it is only a small unit, as milliseconds and tv_usec are."""
        rest = {word for word in self.words if not unit_named(word)} - {"header", "field"}
        return self.unit in ("ms", "us", "ns") and rest <= _words("tv ts t time timestamp stamp")

    @property
    def says_no_time(self) -> bool:
        """Whether it names something else, such as a frame number, a port or a length."""
        words = set(self.words)
        if self.words[-1:] in (["time"], ["timestamp"], ["ts"]):  # as in ack_time
            return False
        return self.text == "#" or bool(words & (_COUNTER | _SIZE) or (words and words <= _ITEM))

    @property
    def says_size(self) -> bool:
        words = set(self.words)
        return bool(words & _SIZE) and words <= _PACKET_SIZE

    @property
    def says_count(self) -> bool:
        """Whether it names a number of arrivals, or their rate."""
        counts = not _COUNT.isdisjoint(self.words) or self.words[:1] in (["num"], ["number"])
        return counts and not (_SIZE | _DURATION).intersection(self.words)

    @property
    def unit(self) -> str | None:
        words = self.words
        # Unless it ends a longer name, min is a minimum and d a letter.
        telling = [word for word in words if word not in ("min", "d", "h", "day")]
        last = words[-1:] if len(words) > 1 and words[-1] != "day" else []
        named = {unit_named(word) for word in telling + last} - {None}
        return named.pop() if len(named) == 1 else None

    @property
    def multiple(self) -> str | None:
        """A unit with a factor, as in "gap (1/100 s)" and iat_100ns."""
        found = re.finditer(r"(?<![^\W_])(?:1/|10\^-?|1e-?)?\d+ ?([^\W\d_]+)", self.text[:200])
        scaled = (m[0] for m in found if unit_named(m[1]) and re.match(r"10|1/|1e", m[0]))
        return next(scaled, None)

    @property
    def bracketed(self) -> str | None:
        """The one word in brackets at the end, which is where a unit stands."""
        found = re.search(r"[(\[（] ?(?:in )?([^\W\d_]+)\.? ?[)\]）]$", self.text[:200])
        return found[1] if found else None
