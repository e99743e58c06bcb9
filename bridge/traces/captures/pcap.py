"""The framing of pcap and pcapng files (IETF draft-ietf-opsawg-pcap and draft-ietf-opsawg-pcapng).

C walks the runs of packets. Whatever stops it, a header or a fault, is looked at here.
"""

import struct
from collections.abc import Callable, Iterator

from bridge._native.traces import lib
from bridge.errors import TraceError
from bridge.traces.captures.packets import Interface, Packets
from bridge.traces.core.messages import counted, in_bytes, warn
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.source import CutOff, Source

# Ticks a second, and the length of a record's header. The last is Kuznetzov's patched tcpdump.
_PCAP_MAGICS = {0xA1B2C3D4: (10**6, 16), 0xA1B23C4D: (10**9, 16), 0xA1B2CD34: (10**6, 24)}
_PCAP_KINDS = {
    struct.pack(f"{order}I", magic): (order, *kind)
    for magic, kind in _PCAP_MAGICS.items()
    for order in "<>"
}
_LARGEST_SNAPSHOT = 262_144
_HAS_FCS_LENGTH = 1 << 26
_NOTHING = memoryview(b"")

_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 0x0A0D0D0A, 1, 2, 3, 6
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_END_OF_OPTIONS, _IF_NAME, _IF_TSRESOL, _IF_FCSLEN, _IF_TSOFFSET = 0, 2, 9, 13, 14


def is_pcap(head: bytes) -> bool:
    return head[:4] in _PCAP_KINDS


def is_pcapng(head: bytes) -> bool:
    return head[:4] == b"\n\r\r\n" and head[8:12] in _BYTE_ORDERS


class _Capture:
    """A file that is read a record at a time, however its chunks fall."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.limit = source.options.max_block
        self.packets = Packets(source.name, source.options)
        self.data = self._ahead = _NOTHING
        self._offset = 0
        self._chunks = self._until_cut_off()
        self._cut_off = False

    def _until_cut_off(self) -> Iterator[bytes]:
        try:
            yield from self.source.chunks()
        except CutOff:
            self._cut_off = True

    def has(self, size: int) -> bool:
        """Reads on until `data` has this many bytes, if the file does."""
        if not len(self.data):
            self.data, self._ahead = self._ahead or memoryview(next(self._chunks, b"")), _NOTHING
        if len(self.data) < size:
            # Only a record that straddles two chunks is copied.
            parts, missing = [self.data], size - len(self.data)
            while missing and (chunk := self._ahead or memoryview(next(self._chunks, b""))):
                parts.append(chunk[:missing])
                self._ahead, missing = chunk[missing:], missing - len(parts[-1])
            self.data = memoryview(b"".join(parts))
        return len(self.data) >= size

    def skip(self, size: int) -> None:
        self.data = self.data[size:]
        self._offset += size

    def take_packets(self, walker: Callable[..., int]) -> bool:
        used = self.packets.walk(self.data, walker)
        self.skip(used)
        return used > 0

    def fault(
        self,
        cause: str,
        remedy: str = "the capture is damaged, so copy it again or cut it there with editcap",
    ) -> TraceError:
        return TraceError(
            f"{self.source.name}: packet {self.packets.seen + 1}, at byte {self._offset}: "
            f"{cause}; {remedy}"
        )

    def check_limit(self, size: int) -> None:
        if size > self.limit:
            raise self.fault(
                f"a block of {size:,} bytes is longer than the limit of {in_bytes(self.limit)}",
                "the capture is damaged, or else raise the limit with --max-block",
            )

    def arrivals(self, form: str) -> RawArrivals:
        if len(self.data) or self._cut_off:
            if not self.packets.seen:
                raise TraceError(
                    f"{self.source.name}: is cut off before its first whole packet; copy it again"
                )
            whole = counted(self.packets.seen, "whole packet")
            warn(
                f"{self.source.name}: the capture is cut off in its last packet; "
                f"read the {whole} before it"
            )
        return self.packets.arrivals(form)


def read_pcap(source: Source) -> RawArrivals:
    file = _Capture(source)
    order, per_second, header = _PCAP_KINDS[source.head[:4]]
    if not file.has(24):
        return file.arrivals("pcap")
    major, minor, snapshot, link = struct.unpack_from(f"{order}4xHH8xII", file.data)
    if major != 2:
        raise file.fault(
            f"pcap version {major}.{minor} is unknown", "convert the file with editcap"
        )
    fcs = 2 * (link >> 28) if link & _HAS_FCS_LENGTH else 0
    file.packets.add_interface(Interface(link & 0xFFFF, per_second, fcs=fcs))
    file.skip(24)
    while file.has(header):
        if file.take_packets(
            lambda data, size, out: lib.ab_walk_pcap(
                data, size, order == ">", header, per_second, file.limit, out
            )
        ):
            continue
        fraction, captured, length = struct.unpack_from(f"{order}4xIII", file.data)
        file.check_limit(captured)
        if fraction > per_second:
            raise file.fault(f"the fraction of a second is {fraction:,} in {per_second:,}")
        if not file.has(header + captured):
            # A damaged length also runs past the end, and would take good packets with it.
            if captured > min(length + 64, max(snapshot, _LARGEST_SNAPSHOT)):
                raise file.fault(f"claims {captured:,} captured bytes of a packet of {length:,}")
            break
    return file.arrivals("pcap")


def read_pcapng(source: Source) -> RawArrivals:
    file = _Capture(source)
    packets = file.packets
    order = "<"
    while file.has(12):
        if file.take_packets(
            lambda data, size, out, order=order: lib.ab_walk_pcapng(
                data, size, order == ">", packets.interfaces_in_section, file.limit, out
            )
        ):
            continue
        if file.data[:4] == b"\n\r\r\n":
            order = _BYTE_ORDERS.get(bytes(file.data[8:12]), "")
            if not order:
                raise file.fault("a section header has no byte-order mark")
        kind, size = struct.unpack_from(f"{order}II", file.data)
        file.check_limit(size)
        if size < 12 or size % 4:
            raise file.fault(f"no block can be {size} bytes long")
        if len(file.data) < size:
            if file.has(size):
                continue
            _check_last_block(file, kind, size, order)
            break
        if file.data[size - 4 : size] != file.data[4:8]:
            raise file.fault("the lengths at the start and the end of a block differ")
        _read_block(file, kind, bytes(file.data[8 : size - 4]), order)
        file.skip(size)
    return file.arrivals("pcapng")


def _check_last_block(file: _Capture, kind: int, size: int, order: str) -> None:
    """A damaged length also runs past the end. A packet's true end then shows inside the block."""
    if kind in (_PACKET, _OLD_PACKET) and len(file.data) >= 28:
        (captured,) = struct.unpack_from(f"{order}I", file.data, 20)
        bare = 32 + captured + -captured % 4
        if (
            bare > size
            or size > bare + 65_536
            or file.data[bare - 4 : bare] == struct.pack(f"{order}I", bare)
        ):
            raise file.fault(f"a block of {size:,} bytes holds a packet of {captured:,}")


def _read_block(file: _Capture, kind: int, body: bytes, order: str) -> None:
    """Blocks of other kinds hold names, statistics or secrets, and no packet."""
    if kind == _SECTION:
        if len(body) < 16 or struct.unpack_from(f"{order}H", body, 4)[0] != 1:
            raise file.fault(
                "the section is not of pcapng version 1", "convert the file with editcap"
            )
        file.packets.start_section()
    elif kind == _INTERFACE:
        try:
            file.packets.add_interface(_interface(body, order))
        except struct.error:
            raise file.fault("an interface's description is malformed") from None
    elif kind == _SIMPLE_PACKET:
        raise file.fault(
            "a simple packet block has no time stamp", "capture again with dumpcap or tcpdump"
        )
    elif kind in (_PACKET, _OLD_PACKET):
        raise file.fault(
            "the packet is longer than its block, or its interface was never described"
        )


def _interface(body: bytes, order: str) -> Interface:
    (link_type,) = struct.unpack_from(f"{order}H6x", body)
    options: dict[int, bytes] = {}
    at = 8
    while at < len(body):
        code, length = struct.unpack_from(f"{order}HH", body, at)
        if code == _END_OF_OPTIONS:
            break
        options.setdefault(code, struct.unpack_from(f"{length}s", body, at + 4)[0])
        at += 4 + length + -length % 4
    (resolution,) = struct.unpack("B", options.get(_IF_TSRESOL, b"\x06"))
    (offset,) = struct.unpack(f"{order}q", options.get(_IF_TSOFFSET, bytes(8)))
    name = options.get(_IF_NAME, b"").partition(b"\0")[0].decode("utf-8", "replace")
    (fcs,) = struct.unpack("B", options.get(_IF_FCSLEN, b"\0"))
    per_second = (2 if resolution & 0x80 else 10) ** (resolution & 0x7F)
    # The draft counts the FCS in bits, and its own example in bytes.
    return Interface(link_type, per_second, offset, name, fcs if fcs < 8 else fcs // 8)
