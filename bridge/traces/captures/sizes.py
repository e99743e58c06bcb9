"""Which of a packet's sizes a capture gives: that of its frame, its IP packet or its payload."""

import numpy as np
from numpy.typing import NDArray

from bridge._native.traces import lib
from bridge.arrays import Ints
from bridge.errors import TraceError
from bridge.traces.captures.headers import Headers
from bridge.traces.core.messages import counted, warn

MTU = 1500
_DEPTH_NEEDED = {"frame": lib.AB_UNKNOWN_LINK, "ip": lib.AB_ADDRESSES, "payload": lib.AB_EVERYTHING}


class PacketSizes:
    """Picks the sizes of each batch of packets, and warns at the end of what distorts them."""

    def __init__(self, name: str, kind: str | None) -> None:
        if kind not in (None, "number", *_DEPTH_NEEDED):
            raise TraceError(
                f"{name}: a capture has no service times; give --size-kind frame, ip or payload"
            )
        self._name, self._kind = name, kind
        self._member = kind if kind in _DEPTH_NEEDED else "frame"
        self._records: set[int] = set()
        self._estimated = self._oversized = self._largest = 0

    @property
    def reads_headers(self) -> bool:
        """Whether these sizes need the headers even of plain Ethernet frames."""
        return self._member != "frame"

    def of_ethernet(self, lengths: NDArray[np.uint32]) -> NDArray[np.uint32]:
        self._records.add(lib.AB_ETHERNET_FRAMES)
        return lengths

    def of(self, headers: Headers, kept: slice | Ints) -> NDArray[np.uint32]:
        records, ip = headers["records"][kept], headers["ip"][kept]
        if len(ip):
            self._records |= {int(records.min()), int(records.max())}
        if self.reads_headers:
            self._estimated += int((headers["depth"][kept] < _DEPTH_NEEDED[self._member]).sum())
        if ip.max(initial=0) > MTU:
            is_ip = np.isin(headers["source"]["length"][kept], (4, 16))
            large = ip[(ip > MTU) & is_ip & (records != lib.AB_OTHER_FRAMES)]
            self._oversized += len(large)
            self._largest = max(self._largest, int(large.max(initial=0)))
        return np.ascontiguousarray(headers[self._member][kept])

    def finish(self, sizes: NDArray[np.uint32]) -> str:
        """The kind of the sizes. By default, a capture without link headers gets IP sizes."""
        if self._estimated:
            warn(
                f"{self._name}: the headers of {counted(self._estimated, 'packet')} were not "
                f"captured whole, so their {self._member} sizes are estimates"
            )
        if self._oversized:
            warn(
                f"{self._name}: {counted(self._oversized, 'IP packet')} of over {MTU:,} bytes, up "
                f"to {self._largest:,}; unless the link carries such frames, offloading has merged "
                "packets, and both gaps and sizes differ from those on the wire; capture again "
                "after `ethtool -K INTERFACE tso off gso off gro off`"
            )
        if self._kind is None and self._records == {lib.AB_IP_PACKETS}:
            sizes -= lib.AB_ETHERNET_HEADER
            return "ip"
        return self._kind or ("payload" if self._records == {lib.AB_PAYLOADS} else "frame")
