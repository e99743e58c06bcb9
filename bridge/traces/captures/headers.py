"""A packet's headers as a numpy record, and the names of its fields and protocols."""

import ipaddress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import ffi, lib

Headers = NDArray[np.void]

ADDRESS = np.dtype([("high", ">u8"), ("low", ">u8"), ("length", np.uint32)])
_TYPES: dict[str, Any] = {
    "ab_address": ADDRESS,
    **{f"{name}_t": name for name in ("int32", "uint32", "uint16", "uint8")},
}
HEADERS = np.dtype([(name, _TYPES[f.type.cname]) for name, f in ffi.typeof("ab_headers").fields])
assert HEADERS.itemsize == ffi.sizeof("ab_headers"), "the C struct has no padding"

# What --where and --by call the members.
FIELDS = {
    "src": "source",
    "dst": "destination",
    "sport": "source_port",
    "dport": "destination_port",
    "protocol": "protocol",
    "vlan": "vlan",
    "interface": "interface",
}
_IP_PROTOCOLS = {
    "icmp": 1,
    "igmp": 2,
    "tcp": 6,
    "udp": 17,
    "dccp": 33,
    "gre": 47,
    "esp": 50,
    "icmpv6": 58,
    "ospf": 89,
    "pim": 103,
    "vrrp": 112,
    "sctp": 132,
    "udplite": 136,
}
_ETHERTYPES = {
    "llc": 0,
    "arp": 0x0806,
    "eapol": 0x888E,
    "profinet": 0x8892,
    "ethercat": 0x88A4,
    "goose": 0x88B8,
    "sv": 0x88BA,
    "lldp": 0x88CC,
    "ptp": 0x88F7,
}
PROTOCOLS: dict[str, int] = {
    **_IP_PROTOCOLS,
    **{name: lib.AB_ETHERTYPE + number for name, number in _ETHERTYPES.items()},
    "other": lib.AB_NONE,
}
_PROTOCOL_NAMES = {number: name for name, number in PROTOCOLS.items()}


def text_of(member: str, value: Any) -> str:
    """A member's value, as a filter takes it."""
    if member == "protocol":
        ethertype = value - lib.AB_ETHERTYPE
        return _PROTOCOL_NAMES.get(value, f"0x{ethertype:04x}" if ethertype >= 0 else str(value))
    if HEADERS[member] != ADDRESS:
        return "none" if value == lib.AB_NONE else str(value)
    packed = bytes(value.tobytes()[: value["length"]])
    if len(packed) in (0, 6):
        return packed.hex(":") or "none"
    return str(ipaddress.ip_address(packed))
