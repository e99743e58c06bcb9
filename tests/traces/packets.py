"""Packets built by hand, and Wireshark's tools to judge them."""

import ipaddress
import shutil
import struct
import subprocess

import pytest

from tests.traces.samples import MICROS, interface, packet, section

needs_wireshark = pytest.mark.skipif(
    not all(map(shutil.which, ["tshark", "editcap", "mergecap", "text2pcap"])),
    reason="Wireshark's command-line tools are not on the PATH",
)


def run(*command):
    return subprocess.run(
        list(map(str, command)), check=True, capture_output=True, text=True
    ).stdout


def dissect(path, *fields):
    """For each packet, the first value that tshark gives each field."""
    options = ["-E", "occurrence=f", "-o", "ip.defragment:0", "-o", "ipv6.defragment:0"]
    options += [word for field in fields for word in ("-e", field)]
    lines = run("tshark", "-n", "-r", path, "-T", "fields", *options).splitlines()
    return [dict(zip(fields, line.split("\t"), strict=True)) for line in lines]


A, B, C, A6, B6 = "10.0.0.1", "10.0.0.2", "10.0.1.3", "2001:db8::1", "2001:db8:1::2"


def udp(source, destination):
    return struct.pack(">4H", source, destination, 12, 0) + b"data"


def ipv4(source, destination, payload, protocol=17, fragment=0, options=b""):
    size = 20 + len(options)
    fields = struct.pack(
        ">BxH2xHBB2x", 0x40 | size // 4, size + len(payload), fragment, 64, protocol
    )
    return (
        fields
        + b"".join(ipaddress.ip_address(a).packed for a in (source, destination))
        + options
        + payload
    )


def ipv6(source, destination, payload, first=17):
    fields = struct.pack(">IHBB", 6 << 28, len(payload), first, 64)
    return (
        fields + b"".join(ipaddress.ip_address(a).packed for a in (source, destination)) + payload
    )


def ethernet(kind, payload, source=1):
    return bytes([2, 0, 0, 0, 0, 9, 2, 0, 0, 0, 0, source]) + struct.pack(">H", kind) + payload


DATAGRAMS = [
    ipv4(A, B, udp(7000, 7001)),
    ipv4(B, A, udp(7001, 7000), options=b"\1" * 8),
    ipv4(C, B, struct.pack(">HH8xBB6x", 7002, 7001, 0x50, 2), protocol=6),
    ipv4(A, C, udp(7001, 7001), fragment=10),
    ipv4(A, C, udp(7001, 7001), protocol=253),
    ipv6(A6, B6, udp(7000, 7001)),
    ipv6(
        B6, A6, bytes([44, 0, 1, 4, 0, 0, 0, 0, 17, 0, 0, 1, 0, 0, 0, 1]) + udp(7001, 7003), first=0
    ),
    ipv6(A6, B6, bytes([17, 0, 0, 80, 0, 0, 0, 2]) + udp(7001, 7001), first=44),
]


def framings(datagram):
    """(link type, frame)"""
    kind, ppp, family = (0x0800, 0x21, 2) if datagram[0] >> 4 == 4 else (0x86DD, 0x57, 24)
    return [
        (1, ethernet(kind, datagram)),
        (1, ethernet(0x88A8, struct.pack(">4H", 5, 0x8100, 6, kind) + datagram, source=2)),
        (1, ethernet(0x8847, bytes([0, 1, 0, 9, 0, 2, 1, 9]) + datagram)),
        (1, ethernet(0x8864, struct.pack(">4H", 0x1100, 1, len(datagram) + 2, ppp) + datagram)),
        (1, ethernet(len(datagram) + 8, b"\xaa\xaa\3\0\0\0" + struct.pack(">H", kind) + datagram)),
        (1, ethernet(0x88B5, datagram)),
        (0, struct.pack("<I", family) + datagram),
        (9, struct.pack(">H", ppp) + datagram),
        (101, datagram),
        (113, struct.pack(">3H8xH", 0, 1, 6, kind) + datagram),
        (276, struct.pack(">H6xHBB8x", kind, 1, 0, 6) + datagram),
    ]


def mixed_capture():
    frames = [frame for datagram in DATAGRAMS for frame in framings(datagram)]
    links = sorted({link for link, _ in frames}, key=lambda link: link != 1)
    return (
        section()
        + b"".join(interface(link=link, name=f"if{link}") for link in links)
        + b"".join(
            packet(t, number=links.index(link), data=d)
            for t, (link, d) in zip(MICROS, frames, strict=False)
        )
    )
