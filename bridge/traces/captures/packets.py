"""The packets of a capture as they are found: filtered, kept compactly, and put on one clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import ffi, lib
from bridge.arrays import Ints
from bridge.errors import TraceError
from bridge.traces.captures.filters import Mask, PacketFilter
from bridge.traces.captures.flow_keys import FlowKeys
from bridge.traces.captures.headers import HEADERS, Headers
from bridge.traces.captures.sizes import MTU, PacketSizes
from bridge.traces.core.cells import pointer
from bridge.traces.core.columns import MAX_TICKS, Ticks
from bridge.traces.core.labels import Groups, Keywords
from bridge.traces.core.messages import REPEATED_FILTERS, counted, listed, quoted, shown, warn
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals

_ETHERNET = 1
_YEAR_1980 = 315_532_800  # simulators and devices without a clock count from 0
_TYPES = {
    "ticks": np.uint64,
    "interface": np.uint32,
    "length": np.uint32,
    "captured": np.uint32,
    "data": np.uint64,
}


@dataclass(frozen=True)
class Interface:
    """A packet's time is offset + ticks / per_second. `fcs` bytes of checksum end each frame."""

    link_type: int
    per_second: int
    offset: int = 0
    name: str = ""
    fcs: int = 0


class Packets:
    """Interfaces are numbered through the file. In the file, each section counts from 0 again."""

    def __init__(self, name: str, options: Options) -> None:
        self.name = name
        self.seen = 0
        self._interfaces: list[Interface] = []
        self._section_start = 0
        self._links, self._wanted = bytearray(), bytearray()
        self._filter = PacketFilter(options)
        self._sizes = PacketSizes(name, options.size_kind)
        self._wants_sizes = options.wants_sizes
        self._keys = None if options.by is None else FlowKeys(name, options.by or "flow")
        self._needs_known_links = self._filter.reads_headers or self._sizes.reads_headers
        self._is_plain = not self._sizes.reads_headers
        self._unknown_links: set[int] = set()
        self._too_short = self._fragmented = 0
        self._room = -1
        # A bytearray grows in place, where joining arrays would need twice the memory.
        self._ticks, self._numbers, self._lengths, self._groups = (bytearray() for _ in range(4))
        self._passed = bytearray()

    @property
    def interfaces_in_section(self) -> int:
        return len(self._interfaces) - self._section_start

    def start_section(self) -> None:
        self._section_start = len(self._interfaces)

    def add_interface(self, interface: Interface) -> None:
        self._wanted.append(self._filter.wants(len(self._interfaces), interface.name))
        self._links += np.array([interface.link_type, interface.fcs], np.uint16).tobytes()
        self._is_plain &= interface.link_type == _ETHERNET and not interface.fcs
        self._interfaces.append(interface)

    def walk(self, data: memoryview, walker: Callable[[Any, int, Any], int]) -> int:
        """Takes the packets that `walker` finds at the start of `data`. Returns the bytes used."""
        if self._room < len(data) // 16:
            self._room = len(data) // 8
            self._arrays = {key: np.empty(self._room + 1, kind) for key, kind in _TYPES.items()}
            self._headers = np.empty(self._room + 1, HEADERS)
            self._found = ffi.new("ab_packets *", {k: pointer(a) for k, a in self._arrays.items()})
        self._found.count = 0
        start = ffi.from_buffer("uint8_t[]", data)
        used = walker(start, len(data), self._found)
        if count := self._found.count:
            self._keep(start, count)
            self.seen += count
        return used

    def _keep(self, start: Any, count: int) -> None:
        interface, lengths = self._arrays["interface"][:count], self._arrays["length"][:count]
        interface += self._section_start
        # The length of a plain Ethernet frame is its size, whatever its headers say.
        is_plain = self._is_plain and lengths.max() <= MTU + lib.AB_ETHERNET_HEADER
        headers = self._headers[:count]
        if not is_plain or self._filter.reads_headers or self._keys:
            with ffi.from_buffer("ab_link[]", self._links) as links:
                out = ffi.from_buffer("ab_headers[]", headers.view(np.uint8))
                lib.ab_read_headers(start, self._found, links, out)
        kept = self._passing(headers, interface)
        sizes = (
            self._sizes.of_ethernet(lengths[kept]) if is_plain else self._sizes.of(headers, kept)
        )
        self._lengths += sizes.data
        self._ticks += self._arrays["ticks"][:count][kept].data
        self._numbers += interface[kept].data
        if self._keys:
            self._groups += self._keys.numbers(headers)[kept].data

    def _passing(self, headers: Headers, interface: NDArray[Any]) -> slice | Ints:
        wanted = np.ones(len(headers), bool)
        if self._filter.interfaces:
            wanted = np.frombuffer(self._wanted, bool)[interface]
        if not self._is_plain:
            self._check_links(headers, wanted)
        if self._filter.reads_headers:
            passed, unjudged = self._filter.verdicts(headers)
            self._too_short += int(np.count_nonzero(wanted & unjudged))
            wanted &= passed
            if self._filter.needs_ports:
                cut = headers[np.flatnonzero(wanted & headers["more_fragments"].astype(bool))]
                self._fragmented += int(np.count_nonzero(cut["source_port"] != lib.AB_NONE))
        elif not self._filter.interfaces:
            return slice(None)
        self._passed += wanted.data
        return slice(None) if wanted.all() else np.flatnonzero(wanted)

    def _check_links(self, headers: Headers, wanted: Mask) -> None:
        unknown = wanted & (headers["depth"] == lib.AB_UNKNOWN_LINK)
        if not unknown.any():
            return
        numbers = np.unique(headers["interface"][unknown]).tolist()
        self._unknown_links.update(numbers)
        if self._needs_known_links:
            others = "choose another with --interface, or " * (len(self._interfaces) > 1)
            what = "filter" if self._filter.reads_headers else "write the sizes to a table"
            raise TraceError(
                f"{self.name}: cannot read the headers of link type "
                f"{self._interfaces[numbers[0]].link_type} of interface {numbers[0]}; "
                f"{others}{what} with tshark first"
            )

    def arrivals(self, form: str) -> RawArrivals:
        ticks = np.frombuffer(self._ticks, np.uint64)
        interface, sizes = (np.frombuffer(b, np.uint32) for b in (self._numbers, self._lengths))
        # Groups outlive the reading and refer to this object, which should then hold nothing big.
        del self._ticks, self._numbers, self._lengths
        self._check_some_passed(len(ticks))
        used = [0] if len(self._interfaces) == 1 else np.flatnonzero(np.bincount(interface))
        stamps = self._on_one_clock(ticks, interface, list(map(int, used)))
        arrivals = RawArrivals(self.name, f"from a {form} capture", self._place, stamps)
        kind = self._sizes.finish(sizes)
        if self._wants_sizes:
            arrivals.sizes, arrivals.size_kind = sizes, kind
        arrivals.unix_time = stamps.origin >= _YEAR_1980
        arrivals.remarks += [f"on {len(used):,} interfaces"] * (len(used) > 1)
        arrivals.remarks += [f"filtered from {self.seen:,} packets"] * bool(self._passed)
        unread = listed({str(self._interfaces[n].link_type) for n in self._unknown_links})
        remark = f"{kind} sizes" + f", as captured for link type {unread}" * bool(unread)
        arrivals.remarks += [remark] * self._wants_sizes
        if self._keys:
            groups = np.frombuffer(self._groups, np.uint32)
            arrivals.groups = Groups(self._keys.by, groups, self._describe)
            del self._groups
        return arrivals

    def _check_some_passed(self, count: int) -> None:
        if not any(self._wanted) and self._interfaces:
            labels = (f"{n} {shown(i.name)}".strip() for n, i in enumerate(self._interfaces))
            wanted = " and ".join(quoted(each.value) for each in self._filter.interfaces)
            raise TraceError(
                f"{self.name}: has no interface {wanted}; give --interface the number or the name "
                f"of one of {listed(labels)}; several may be separated by commas"
            )
        if self._too_short:
            warn(
                f"{self.name}: left out {counted(self._too_short, 'packet')} captured too short "
                "for the filter to judge"
            )
        if self._fragmented:
            warn(
                f"{self.name}: {counted(self._fragmented, 'packet')} that pass are first "
                "fragments; the later ones have no ports and are left out, so filter by --address "
                "to keep them"
            )
        if not self.seen:
            raise TraceError(f"{self.name}: holds no packets; capture again")
        if not count:
            raise TraceError(
                f"{self.name}: none of its {self.seen:,} packets passes the filter; "
                f"`arrival-bridge flows` lists what it holds. {REPEATED_FILTERS}"
            )

    def _describe(self, number: int) -> tuple[str, Keywords | None]:
        assert self._keys is not None
        label, keywords = self._keys.describe(number)
        if self._unknown_links and "interface" not in keywords:
            # Packets whose headers cannot be read have "none" and "other" in every field.
            if set(label.split()) <= {"none", "other", ">"}:
                return label, None
            unknown = ",".join(map(str, sorted(self._unknown_links)))
            keywords.setdefault("where", []).append(f"interface!={unknown}")
        return label, keywords

    def _place(self, index: int) -> str:
        if self._passed:
            index = int(np.flatnonzero(np.frombuffer(self._passed, bool))[index])
        return f"{self.name}: packet {index + 1}"

    def _on_one_clock(
        self, ticks: NDArray[np.uint64], interface: NDArray[np.uint32], used: list[int]
    ) -> Ticks:
        """Exact whenever 62 bits can count the whole capture in a step common to all its clocks."""
        low = np.full(len(self._interfaces), 2**64 - 1, np.uint64)
        high = np.zeros(len(self._interfaces), np.uint64)
        if len(used) == 1:
            low[used], high[used] = ticks.min(), ticks.max()
        else:
            np.minimum.at(low, interface, ticks)
            np.maximum.at(high, interface, ticks)
        clocks = {n: self._interfaces[n] for n in used}
        first, last = (
            {
                n: clock.offset + Fraction(int(ends[n]), clock.per_second)
                for n, clock in clocks.items()
            }
            for ends in (low, high)
        )
        origin = min(first.values())
        span: Fraction = max(last.values()) - origin
        rate = Fraction(math.lcm(*{clock.per_second for clock in clocks.values()}))
        exact = span * rate < MAX_TICKS and rate < MAX_TICKS
        if not exact:
            rate = Fraction(10) ** math.floor(math.log10(MAX_TICKS / max(span, Fraction(1))))
        elif len(used) == 1:
            ticks -= low[used[0]]
            return Ticks(ticks.view(np.int64), 1 / rate, origin)
        factor: NDArray[Any] = np.zeros(len(low), np.uint64 if exact else np.longdouble)
        shift = np.zeros(len(low), np.uint64)
        for n, clock in clocks.items():
            ratio = rate / clock.per_second
            factor[n] = (
                int(ratio)
                if exact
                else np.longdouble(ratio.numerator) / np.longdouble(ratio.denominator)
            )
            shift[n] = round((first[n] - origin) * rate)
        for start in range(0, len(ticks), 1 << 16):  # in place and in pieces, to spare memory
            part, own = ticks[start : start + (1 << 16)], interface[start : start + (1 << 16)]
            part[:] = ((part - low[own]) * factor[own]).astype(np.uint64) + shift[own]
        return Ticks(ticks.view(np.int64), 1 / rate, origin)
