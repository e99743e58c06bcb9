"""The packets of a capture as they are found: filtered, kept compactly, and put on one clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import ffi, lib
from bridge.errors import TraceError
from bridge.traces.core.cells import pointer
from bridge.traces.core.columns import MAX_TICKS, Ticks
from bridge.traces.core.messages import counted, listed, quoted, shown, warn
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.formats.packet_filter import packet_filter

_TYPES = {
    "ticks": np.uint64,
    "interface": np.uint32,
    "length": np.uint32,
    "captured": np.uint32,
    "data": np.uint64,
}


@dataclass(frozen=True)
class Interface:
    """A packet's time is offset + ticks / per_second."""

    link_type: int
    per_second: int
    offset: int = 0
    name: str = ""


class Packets:
    """Interfaces are numbered through the file. In the file, each section counts from 0 again."""

    def __init__(self, name: str, options: Options) -> None:
        self.name, self._options = name, options
        self.seen = 0
        self._interfaces: list[Interface] = []
        self._section_start = 0
        self._link_types, self._wanted = bytearray(), bytearray()
        self._filter = packet_filter(options)
        self._too_short = 0
        self._room = -1
        # A bytearray grows in place, where joining arrays would need twice the memory.
        self._kept = {"ticks": bytearray(), "interface": bytearray(), "length": bytearray()}
        self._passed = bytearray()

    @property
    def interfaces_in_section(self) -> int:
        return len(self._interfaces) - self._section_start

    def start_section(self) -> None:
        self._section_start = len(self._interfaces)

    def add_interface(self, interface: Interface) -> None:
        self._wanted.append(
            self._options.interface in (None, str(len(self._interfaces)), interface.name)
        )
        self._link_types += np.uint16(interface.link_type).tobytes()
        self._interfaces.append(interface)

    def walk(self, data: memoryview, walker: Callable[[Any, int, Any], int]) -> int:
        """Takes the packets that `walker` finds at the start of `data`. Returns the bytes used."""
        if self._room < len(data) // 16:
            self._room = len(data) // 8
            self._arrays = {key: np.empty(self._room + 1, kind) for key, kind in _TYPES.items()}
            self._found = ffi.new("ab_packets *", {k: pointer(a) for k, a in self._arrays.items()})
        self._found.count = 0
        start = ffi.from_buffer("uint8_t[]", data)
        used = walker(start, len(data), self._found)
        if count := self._found.count:
            self._arrays["interface"][:count] += self._section_start
            passed = self._passing(start, count)
            for key, kept in self._kept.items():
                kept += self._arrays[key][:count][passed].data
            self.seen += count
        return used

    def _passing(self, start: Any, count: int) -> slice | NDArray[np.bool_]:
        if self._filter is None and self._options.interface is None:
            return slice(None)
        interface = self._arrays["interface"][:count]
        passed = np.frombuffer(self._wanted, bool)[interface]
        if self._filter is not None:
            verdicts = np.empty(count, np.uint8)
            with ffi.from_buffer("uint16_t[]", self._link_types) as link_types:
                lib.ab_match(start, self._found, link_types, self._filter, pointer(verdicts))
            if (unknown := passed & (verdicts == lib.AB_UNKNOWN_LINK)).any():
                number = int(interface[unknown.argmax()])
                raise TraceError(
                    f"{self.name}: this filter cannot read link type "
                    f"{self._interfaces[number].link_type} of interface {number}; "
                    "choose another with --interface, or filter with tshark first"
                )
            self._too_short += int(np.count_nonzero(passed & (verdicts == lib.AB_TOO_SHORT)))
            passed &= verdicts == lib.AB_MATCHED
        self._passed += passed.data
        return passed

    def arrivals(self, form: str) -> RawArrivals:
        ticks, interface, length = (
            np.frombuffer(self._kept.pop(k), _TYPES[k]) for k in list(self._kept)
        )
        if not any(self._wanted) and self._interfaces:
            labels = (f"{n} {shown(i.name)}".strip() for n, i in enumerate(self._interfaces))
            raise TraceError(
                f"{self.name}: has no interface {quoted(self._options.interface or '')}; "
                f"give --interface the number or the name of one of {listed(labels)}"
            )
        if self._too_short:
            warn(
                f"{self.name}: left out {counted(self._too_short, 'packet')} captured too short "
                "for the filter to judge"
            )
        if not len(ticks):
            fault = f"none of its {self.seen:,} packets passes the filter; widen it"
            raise TraceError(
                f"{self.name}: {fault if self.seen else 'holds no packets; capture again'}"
            )
        used = np.zeros(len(self._interfaces), bool)
        used[interface] = True
        remarks = [f"on {used.sum():,} interfaces"] * bool(used.sum() > 1)
        remarks += [f"filtered from {self.seen:,} packets"] * bool(self._passed)
        stamps = self._on_one_clock(ticks, interface, np.flatnonzero(used))
        return RawArrivals(
            self.name, f"from a {form} capture", self._place, stamps, None, length, remarks, "frame"
        )

    def _place(self, index: int) -> str:
        if self._passed:
            index = int(np.flatnonzero(np.frombuffer(self._passed, bool))[index])
        return f"{self.name}: packet {index + 1}"

    def _on_one_clock(
        self, ticks: NDArray[np.uint64], interface: NDArray[np.uint32], used: NDArray[np.intp]
    ) -> Ticks:
        """Exact whenever 62 bits can count the whole capture in a step common to all its clocks."""
        low = np.full(len(self._interfaces), 2**64 - 1, np.uint64)
        high = np.zeros(len(self._interfaces), np.uint64)
        np.minimum.at(low, interface, ticks)
        np.maximum.at(high, interface, ticks)
        clocks = {int(n): self._interfaces[n] for n in used}
        first, last = (
            {
                n: clock.offset + Fraction(int(ends[n]), clock.per_second)
                for n, clock in clocks.items()
            }
            for ends in (low, high)
        )
        origin = min(first.values())
        span = max(last.values()) - origin
        rate = Fraction(math.lcm(*{clock.per_second for clock in clocks.values()}))
        exact = span * rate < MAX_TICKS and rate < MAX_TICKS
        if not exact:
            rate = Fraction(10) ** math.floor(math.log10(MAX_TICKS / max(span, 1)))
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
