"""--address, --port, --protocol, --interface and --where, as tests on packets' headers."""

import ipaddress
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import lib
from bridge.errors import TraceError
from bridge.traces.captures.headers import FIELDS, PROTOCOLS, Headers
from bridge.traces.core.conditions import Condition
from bridge.traces.core.messages import quoted
from bridge.traces.core.options import Options

Mask = NDArray[np.bool_]
# A test, and the depth to which a packet's headers must have been captured for it.
Test = tuple[Callable[[Headers], Mask], int]

_MAC = re.compile(r"[0-9a-f]{2}([:-][0-9a-f]{2}){5}")
_SIDES = {
    "address": {"src": "src", "dst": "dst", "": "address"},
    "port": {"src": "sport", "dst": "dport", "": "port"},
}
_EITHER_SIDE = {"address": ("src", "dst"), "port": ("sport", "dport")}
_IP_VERSIONS = {"ip": 4, "ipv4": 4, "ip6": 16, "ipv6": 16}  # and the lengths of their addresses
_EXPECTED = {
    "src": "an IP address, a network or an Ethernet address, such as 192.0.2.7, "
    "dst=192.0.2.0/24 or src=02:00:00:00:00:01",
    "sport": "a number such as 443 or dst=443, or a range such as 5000-5010",
    "protocol": f"one of ip, ipv6, {', '.join(PROTOCOLS)}; an IP protocol's number; or an "
    "EtherType such as 0x88b5. An application's protocol is chosen by its --port",
    "vlan": "a number up to 4095, or none",
}
_EXPECTED |= {"dst": _EXPECTED["src"], "dport": _EXPECTED["sport"]}


@dataclass(frozen=True)
class _Clause:
    """Holds if any of its tests does; if `negated`, if none does."""

    tests: list[Test]
    negated: bool


class PacketFilter:
    """A packet passes if it meets every condition. Those on its interface are kept apart."""

    def __init__(self, options: Options) -> None:
        self.interfaces: list[Condition] = []
        self._clauses: list[_Clause] = []
        self.needs_ports = False
        for flag, given, condition in _conditions(options):
            if condition.field == "interface":
                self.interfaces.append(condition)
                continue
            self.needs_ports |= "port" in condition.field and not condition.negated
            tests = []
            for field in _EITHER_SIDE.get(condition.field, [condition.field]):
                try:
                    values = condition.value.lower().split(",")
                    tests += [_test(FIELDS[field], value.strip()) for value in values]
                except ValueError:
                    raise TraceError(
                        f"{flag} cannot be {quoted(given)}; give {_EXPECTED[field]}"
                    ) from None
            self._clauses.append(_Clause(tests, condition.negated))

    @property
    def reads_headers(self) -> bool:
        return bool(self._clauses)

    def wants(self, number: int, name: str) -> bool:
        """Whether packets of this interface can pass."""
        return all(
            (all if each.negated else any)(map(each.accepts, (str(number), name or str(number))))
            for each in self.interfaces
        )

    def verdicts(self, headers: Headers) -> tuple[Mask, Mask]:
        """The packets that pass, and those that might if more of them had been captured."""
        passed, failed = np.ones(len(headers), bool), np.zeros(len(headers), bool)
        depths = headers["depth"].copy()
        for clause in self._clauses:
            matched = reduce(or_, (test(headers) for test, _ in clause.tests))
            judged = matched | (depths >= max(depth for _, depth in clause.tests))
            passed &= judged & (matched != clause.negated)
            failed |= judged & (matched == clause.negated)
        return passed, ~(passed | failed)


def _conditions(options: Options) -> Iterator[tuple[str, str, Condition]]:
    """Each filter as a condition, after the flag and the text that gave it."""
    for name, sides in _SIDES.items():
        for text in getattr(options, name):
            side, _, value = text.lower().rpartition("=")
            field = sides.get(side)
            yield f"--{name}", text, Condition(field or name, value if field else text)
    for name in ("protocol", "interface"):
        for text in getattr(options, name):
            yield f"--{name}", text, Condition(name, text)
    for condition in options.where:
        if condition.field not in (*FIELDS, *_EITHER_SIDE):
            raise TraceError(
                f"a capture has no field {quoted(condition.field)}; "
                f"give --where one of {', '.join([*FIELDS, *_EITHER_SIDE])}"
            )
        yield "--where", str(condition), condition


def _test(member: str, value: str) -> Test:
    if member in ("source", "destination"):
        return _address_test(member, value)
    if member == "protocol":
        return _protocol_test(value)
    low, high = lib.AB_NONE, lib.AB_NONE
    if value != "none":
        match = re.fullmatch("([0-9]{1,5})(?:-([0-9]{1,5}))?", value)
        if not match:
            raise ValueError(value)
        low, high = int(match[1]), int(match[2] or match[1])
        if not low <= high <= (4095 if member == "vlan" else 65535):
            raise ValueError(value)
    depth = lib.AB_LINK if member == "vlan" else lib.AB_PORTS
    if low == high:
        return lambda headers: headers[member] == low, depth
    return lambda headers: (headers[member] >= low) & (headers[member] <= high), depth


def _protocol_test(value: str) -> Test:
    if value in _IP_VERSIONS:
        return lambda headers: headers["source"]["length"] == _IP_VERSIONS[value], lib.AB_ADDRESSES
    if value in PROTOCOLS:
        number = PROTOCOLS[value]
    elif re.fullmatch("0x[0-9a-f]{4}", value):
        if version := {"0x0800": "ip", "0x86dd": "ipv6"}.get(value):
            return _protocol_test(version)
        number = lib.AB_ETHERTYPE + int(value, 16)
    elif not 0 <= (number := int(value)) < 256:
        raise ValueError(value)
    return lambda headers: headers["protocol"] == number, lib.AB_PROTOCOL


def _address_test(member: str, value: str) -> Test:
    depth = lib.AB_ADDRESSES
    if value == "none":
        address = mask = b""
    elif _MAC.fullmatch(value):
        address, mask = bytes.fromhex(re.sub("[:-]", "", value)), b"\xff" * 6
        member, depth = f"{member}_mac", lib.AB_LINK
    else:
        network = ipaddress.ip_network(value, strict=False)
        address, mask = network.network_address.packed, network.netmask.packed
    (high, low), (high_mask, low_mask) = (
        np.frombuffer(each.ljust(16, b"\0"), ">u8") for each in (address, mask)
    )

    def test(headers: Headers) -> Mask:
        found = headers[member]
        matched: Mask = (found["length"] == len(address)) & (found["high"] & high_mask == high)
        return matched & (found["low"] & low_mask == low) if low_mask else matched

    return test, depth
