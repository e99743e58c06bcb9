"""--address and --port, as the filter that the C code applies."""

import ipaddress
import re
from typing import Any

from bridge._native.traces import ffi, lib
from bridge.errors import TraceError
from bridge.traces.core.messages import quoted
from bridge.traces.core.options import Options

_SIDES = {"src": lib.AB_SOURCE, "dst": lib.AB_DESTINATION, "": lib.AB_SOURCE | lib.AB_DESTINATION}
_ETHERNET = re.compile(r"[0-9a-f]{2}([:-][0-9a-f]{2}){5}")


def packet_filter(options: Options) -> Any | None:
    if options.address is None and options.port is None:
        return None
    wanted = ffi.new("ab_filter *")
    if options.address is not None:
        wanted.address_sides, text = _sides(options.address)
        address, mask = _address(text)
        wanted.address_length, wanted.address, wanted.mask = len(address), list(address), list(mask)
    if options.port is not None:
        wanted.port_sides, text = _sides(options.port)
        if not re.fullmatch("[0-9]{1,5}", text) or int(text) > 65535:
            raise TraceError(
                f"--port cannot be {quoted(options.port)}; give a number such as 443 or dst=443"
            )
        wanted.port = int(text)
    return wanted


def _sides(text: str) -> tuple[int, str]:
    side, _, rest = text.lower().rpartition("=")
    return (_SIDES[side], rest) if side in _SIDES else (0, text)


def _address(text: str) -> tuple[bytes, bytes]:
    if _ETHERNET.fullmatch(text):
        return bytes.fromhex(re.sub("[:-]", "", text)), b"\xff" * 6
    try:
        network = ipaddress.ip_network(text, strict=False)
    except ValueError:
        raise TraceError(
            f"--address cannot be {quoted(text)}; give an IP address, a network or an Ethernet "
            "address, such as 192.0.2.7, dst=192.0.2.0/24 or src=02:00:00:00:00:01"
        ) from None
    return network.network_address.packed, network.netmask.packed
