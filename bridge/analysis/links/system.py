"""A link as the user describes it, and as it is simulated for one source."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from bridge.analysis.queues.core.fifo import checked_gaps, checked_times
from bridge.analysis.queues.core.system import (
    checked_load,
    endless,
    is_named_shape,
    mean_time,
    service_shape,
)
from bridge.errors import AnalysisError
from bridge.files import PathLike
from bridge.models import Deterministic, Distribution, Model
from bridge.traces import Trace

DISCIPLINES = {"fifo": "FIFO", "ps": "processor sharing", "srpt": "SRPT"}
MAX_SERVERS = 1_000_000
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 2**10, "mi": 2**20, "gi": 2**30}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600}


def _number_and_unit(text: object) -> tuple[float, str]:
    """The number is NaN if there is none."""
    found = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*", str(text))
    return (float(found[1]), found[2]) if found else (math.nan, "")


def bit_rate_text(rate: float, digits: int = 4) -> str:
    """As in "2.5 Gbit/s"."""
    power = min(max(int(math.log10(float(f"{rate:.6g}")) // 3), 0), 4)
    return f"{rate / 1000**power:.{digits}g} {('', 'k', 'M', 'G', 'T')[power]}bit/s"


def bits_per_second(rate: float | str) -> float:
    """From a number, or a text such as 10M, 10Mbps or 2.5 Gbit/s."""
    number, unit = _number_and_unit(rate)
    prefix = re.sub(r"(bps|bit/s|b/s|bit)$", "", unit).lower()
    if prefix not in _PREFIXES or not 0 < number * _PREFIXES[prefix] < math.inf:
        raise AnalysisError(f"{rate!r} is not a bit rate; give bits a second, as in 10Mbps or 1e7")
    return number * _PREFIXES[prefix]


class Buffer(NamedTuple):
    """`unit` is "packets", "bytes", "seconds" or "services" (mean service times).

    Packets and bytes count what waits, without what is being served. A time is the longest wait.
    """

    amount: float = math.inf
    unit: str = "packets"

    @classmethod
    def parse(cls, text: Buffer | str) -> Buffer:
        """From a text such as 64kB, 100p, 20ms, 100services or unlimited."""
        if isinstance(text, Buffer):
            return text
        if str(text).strip().lower() in ("unlimited", "inf"):
            return cls()
        number, unit = _number_and_unit(text)
        prefix = re.sub(r"(B|[bB]ytes?)$", "", unit)
        if unit in ("p", "packet", "packets", "places") and number.is_integer():
            return cls(number, "packets")
        if unit in _SECONDS:
            return cls(number * _SECONDS[unit], "seconds")
        if unit == "services":
            return cls(number, unit)
        if prefix != unit and prefix.lower() in _PREFIXES:
            return cls(number * _PREFIXES[prefix.lower()], "bytes")
        raise AnalysisError(
            f"{text!r} is not a buffer; give bytes (64kB), whole packets (100p), the longest wait "
            "(20ms, or 100services in mean service times) or unlimited"
        )

    def __str__(self) -> str:
        if self.amount == math.inf:
            return "an unlimited buffer"
        if not self.amount:
            return "no buffer"
        unit = {"services": "mean service times", "seconds": "s"}.get(self.unit, self.unit)
        return f"a buffer of {self.amount:,.10g} {unit}"


@dataclass(frozen=True)
class Link:
    """Servers with one buffer: a link, the channels of a radio cell, or a call centre's agents.

    load         the mean service time over the mean gap: the offered traffic in Erlang, for all
                 servers together
    bit_rate     of each server, in place of a load. With neither, the sizes or the model
                 given as `service` must be service times in seconds.
    buffer       a text for `Buffer.parse`
    service      "sizes", or a shape as for `Queue`. By default the source's sizes, if it has any,
                 and else equal service times.
    discipline   "fifo", "ps" (processor sharing) or "srpt" (shortest remaining processing time)
    packet_size  the mean size in bytes, where the source's sizes are not used
    """

    load: float | None = None
    bit_rate: float | str | None = None
    buffer: Buffer | str = "unlimited"
    service: str | PathLike | Model | None = None
    servers: int = 1
    discipline: str = "fifo"
    packet_size: float | None = None

    def __post_init__(self) -> None:
        buffer = Buffer.parse(self.buffer)
        if self.load is not None:
            checked_load(self.load)
        if self.bit_rate is not None:
            bits_per_second(self.bit_rate)
        faults = {
            "a load and a bit rate both set the service times; give one of them": (
                self.load is not None and self.bit_rate is not None
            ),
            f"there cannot be {self.servers} servers; give from 1 to {MAX_SERVERS:,}": not (
                1 <= self.servers <= MAX_SERVERS and self.servers == int(self.servers)
            ),
            f"{self.discipline!r} is not a discipline; give {', '.join(DISCIPLINES)}": (
                self.discipline not in DISCIPLINES
            ),
            "SRPT is simulated for one server; leave the servers out, or use fifo or ps": (
                self.discipline == "srpt" and self.servers > 1
            ),
            "only FIFO takes a buffer in bytes or time; give packets, as in 100p": (
                self.discipline != "fifo" and buffer.unit != "packets"
            ),
            f"a packet size of {self.packet_size} is not possible; give bytes above 0": not (
                self.packet_size is None or 0 < self.packet_size < math.inf
            ),
        }
        for message, found in faults.items():
            if found:
                raise AnalysisError(message)


@dataclass(frozen=True)
class LoadedLink:
    """A link in front of a source. A service takes `scale` times a size, or a sample of `shape`.

    `scale` is in mean service times, the simulation's unit. `mean_bytes` is None where the sizes
    are not bytes.
    """

    load: float
    mean_service: float
    buffer: Buffer
    servers: int
    discipline: str
    shape: Model | None
    scale: float
    mean_bytes: float | None

    @property
    def bit_rate(self) -> float | None:
        return self.mean_bytes and 8 * self.mean_bytes / self.mean_service

    @property
    def capacity(self) -> float:
        """The buffer in packets, or in mean service times."""
        units = {"bytes": self.mean_bytes, "seconds": self.mean_service}
        return self.buffer.amount / (units.get(self.buffer.unit) or 1)

    @property
    def never_waits(self) -> bool:
        """Whether it is a pure loss system."""
        return self.buffer.amount == 0

    @property
    def random_service(self) -> bool:
        constant = isinstance(self.shape, Distribution) and self.shape.var() == 0
        return not (self.shape is None or constant)

    def __str__(self) -> str:
        servers = "one server" if self.servers == 1 else f"{self.servers:,} servers"
        rate = f" at {bit_rate_text(self.bit_rate, 6)}" if self.bit_rate else ""
        each = f" Erlang ({self.load / self.servers:.4g} a server)" * (self.servers > 1)
        service = "service times from the sizes"
        if self.shape is not None:
            service = f"{type(self.shape).__name__.lower()} service times"
        return (
            f"{servers}{rate}, {DISCIPLINES[self.discipline]}, {self.buffer}; load "
            f"{self.load:.6g}{each}; {service}, {self.mean_service:.6g} s on average"
        )


def has_sizes(source: Trace | Model) -> bool:
    return source.has_sizes if isinstance(source, Model) else source.gap_sizes is not None


def _mean_size(source: Trace | Model) -> float:
    if isinstance(source, Model):
        mean = source.mean_size()
    elif (sizes := source.gap_sizes) is not None:
        mean = checked_times(sizes, "size").mean()
    if not 0 < mean < math.inf:
        raise AnalysisError(f"the mean size is {mean:g}, so it gives no load; use another service")
    return float(mean)


def loaded(link: Link, source: Trace | Model) -> LoadedLink:
    """Checks that the source has what the link needs, and works out the load."""
    if isinstance(source, Model):
        mean_gap = mean_time(source, "gap")
    else:
        mean_gap = float(checked_gaps(source.gaps).mean())
    if link.service == "sizes" and not has_sizes(source):
        raise AnalysisError(
            "there are no sizes to serve; use a trace with sizes or the default fit of one, or "
            "give another service"
        )
    shape, mean_bytes, seconds = None, link.packet_size, None
    if link.service == "sizes" or (link.service is None and has_sizes(source) and not mean_bytes):
        mean = _mean_size(source)
        mean_bytes, seconds = (None, mean) if source.size_kind == "seconds" else (mean, None)
    else:
        given = Deterministic(1.0) if link.service is None else service_shape(link.service)
        shape = endless(given, "service time")
        mean = mean_time(shape, "service time")
        # A model of service times has a unit of its own, whereas a named shape has none.
        seconds = mean if link.service is not None and not is_named_shape(link.service) else None

    buffer = Buffer.parse(link.buffer)
    if mean_bytes is None and (link.bit_rate is not None or buffer.unit == "bytes"):
        cause = "these sizes are service times" if shape is None else "no sizes are in use"
        raise AnalysisError(
            f"a bit rate or a buffer in bytes needs sizes in bytes, and {cause}; give "
            "--packet-size, or a load and a buffer in packets or time"
        )
    if link.load is not None:
        seconds = link.load * mean_gap
    elif link.bit_rate is not None and mean_bytes:
        seconds = 8 * mean_bytes / bits_per_second(link.bit_rate)
    elif seconds is None:
        hint = ", or --size-kind seconds if the trace's sizes are service times" * (shape is None)
        raise AnalysisError(f"the speed of the server is missing; give --load or --bit-rate{hint}")
    load = checked_load(seconds / mean_gap if link.load is None else link.load)
    if buffer.amount == math.inf and load >= link.servers:
        raise AnalysisError(
            f"at a load of {load:.4g} on {link.servers} server{'s' * (link.servers > 1)} an "
            "unlimited queue grows without end; give a buffer, or lower the load"
        )
    servers = int(link.servers)
    return LoadedLink(load, seconds, buffer, servers, link.discipline, shape, 1 / mean, mean_bytes)
