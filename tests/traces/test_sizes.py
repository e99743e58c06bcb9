"""What a size counts, in captures of each link type, in tables and in simulators' output."""

import struct
import zlib

import numpy as np
import pandas as pd
import pytest

import bridge
from bridge import BridgeWarning, TraceError, read_trace
from tests.support import shared
from tests.traces.packets import A6, B6, A, B, dissect, ethernet, ipv4, ipv6, needs_wireshark
from tests.traces.samples import (
    GAPS,
    ISO,
    MICROS,
    RELATIVE,
    SIZES,
    STRICT,
    block,
    interface,
    lines,
    packet,
    pcap,
    section,
)

pytestmark = STRICT

DATAGRAM = ipv4(A, B, struct.pack(">4H", 7000, 7001, 1008, 0) + bytes(1000))
FRAME = ethernet(0x0800, DATAGRAM)
SNAP = b"\xaa\xaa\3\0\0\0\x08\0" + DATAGRAM
QOS_HEADER = bytes([0x88, 1, 0, 0, *range(18), 0, 0, 0, 0])
WIFI, FCS = QOS_HEADER + SNAP, bytes(4)
# (link type, what the capture holds, the bytes of the frame)
LINKS = [
    (1, FRAME, 1042),
    (1, ethernet(0x8100, struct.pack(">2H", 5, 0x0800) + DATAGRAM), 1046),
    (274, b"\x55" * 7 + b"\xd5" + FRAME + struct.pack("<I", zlib.crc32(FRAME)), 1042),
    (9, b"\0\x21" + DATAGRAM, 1030),
    (10, bytes([0x50, *range(12)]) + SNAP, 1049),
    (105, WIFI, 1062),
    (127, struct.pack("<BxHI", 0, 8, 0) + WIFI, 1062),
    (127, struct.pack("<BxHII4xQB", 0, 25, 3 | 1 << 31, 0, 99, 0x10) + WIFI + FCS, 1062),
    (127, struct.pack("<BxHIB", 0, 9, 2, 0x20) + QOS_HEADER + bytes(2) + SNAP, 1062),
    (163, struct.pack(">II56x", 0x80211001, 64) + WIFI, 1062),
    (192, struct.pack("<BxHIHH8xH10x", 0, 32, 105, 2, 20, 1) + WIFI + FCS, 1062),
    (192, struct.pack("<BxHI", 0, 8, 1) + FRAME, 1042),
    (258, struct.pack("<III96x", 108, 1, 1) + FRAME, 1042),
    # These have no link header, and count as if they were on Ethernet.
    (0, struct.pack("<I", 2) + DATAGRAM, 1042),
    (101, DATAGRAM, 1042),
    (113, struct.pack(">3H8xH", 0, 1, 6, 0x0800) + DATAGRAM, 1042),
    (276, struct.pack(">H6xHBB8x", 0x0800, 1, 0, 6) + DATAGRAM, 1042),
    (117, bytes([61, 2]) + bytes(62) + DATAGRAM, 1042),
    (239, struct.pack("<B3xHH5sxxxHH", 2, 9, 10, b"rule", 1032, 9) + DATAGRAM, 1042),
]
EVERY_LINK = section() + b"".join(interface(link=link) for link, _, _ in LINKS)
EVERY_LINK += b"".join(packet(MICROS[n], number=n, data=row[1]) for n, row in enumerate(LINKS))


def test_one_packet_has_one_size_on_every_link(read):
    assert set(read(EVERY_LINK, size_kind="ip").sizes) == {1028}
    assert set(read(EVERY_LINK, size_kind="payload").sizes) == {1000}
    trace = read(EVERY_LINK, port="dst=7001")
    assert (trace.size_kind, trace.sizes.tolist()) == ("frame", [row[2] for row in LINKS])


@needs_wireshark
def test_tshark_finds_that_packet_on_every_link(save):
    found = dissect(save(EVERY_LINK), "ip.len", "udp.length")
    assert found == [{"ip.len": "1028", "udp.length": "1008"}] * len(LINKS)


@needs_wireshark
@pytest.mark.parametrize("file", ["nanosecond.pcapng", "many-interfaces.pcapng"])
def test_sizes_of_measured_captures_are_tsharks(file):
    path = shared(f"traces/{file}")
    fields = "frame.time_epoch", "ip.len", "ip.proto", "tcp.len", "udp.length", "ip.flags.mf"
    rows = [row for row in dissect(path, *fields) if row["ip.len"]]
    rows.sort(key=lambda row: row["frame.time_epoch"])
    ip, payload = (read_trace(path, protocol="ip", size_kind=k).sizes for k in ("ip", "payload"))
    assert ip.tolist() == [int(row["ip.len"]) for row in rows]
    expected = {
        index: int(row["tcp.len"] or int(row["udp.length"]) - 8)
        for index, row in enumerate(rows)
        if row["ip.proto"] in ("6", "17") and (row["tcp.len"] or row["udp.length"])
        if row["ip.flags.mf"] in ("0", "False")
    }
    assert len(expected) > len(rows) / 2
    assert payload[list(expected)].tolist() == list(expected.values())


def test_a_capture_without_link_headers_has_ip_sizes(read):
    trace = read(pcap(MICROS[:3], [LINKS[15][1]] * 3, link=113))
    assert (trace.size_kind, trace.sizes.tolist()) == ("ip", [1028] * 3)
    assert trace.origin == MICROS[0] / 10**6


def test_a_declared_check_sequence_does_not_count(read):
    described = block(1, struct.pack("<HHIHHB3x4x", 1, 0, 0, 13, 1, 4))
    next_generation = section() + described + b"".join(packet(t, data=FRAME + FCS) for t in (1, 2))
    for capture in (pcap(MICROS[:2], [FRAME + FCS] * 2, link=0x24000001), next_generation):
        assert read(capture).sizes.tolist() == [1042] * 2


def test_padding_options_and_frames_without_ip(read):
    segment = struct.pack(">HH8xBB6x", 1, 2, 0x80, 16) + bytes(12)
    frames = [
        ethernet(0x0800, ipv4(A, B, segment, protocol=6)),
        ethernet(0x0800, ipv4(A, B, bytes(9), protocol=17)).ljust(60, b"\0"),
        ethernet(0x86DD, ipv6(A6, B6, bytes([6, 0, *bytes(6)]) + segment + b"abc", first=0)),
        ethernet(0x0806, bytes(28)),
    ]
    sizes = {
        kind: read(pcap(MICROS[:4], frames), size_kind=kind).sizes.tolist()
        for kind in ("frame", "ip", "payload")
    }
    assert sizes == {"frame": [66, 60, 97, 42], "ip": [52, 29, 83, 28], "payload": [0, 1, 3, 28]}


def test_offloading_and_short_snapshots_are_warned_of(read):
    merged = ethernet(0x0800, ipv4(A, B, bytes(4000), protocol=6))
    with pytest.warns(BridgeWarning, match="1 IP packet of over 1,500 .* 4,020.*offloading"):
        assert read(pcap(MICROS[:2], [FRAME, merged])).sizes.tolist() == [1042, 4034]
    with pytest.warns(BridgeWarning, match="2 packets were not captured whole"):
        read(pcap(MICROS[:2], [merged[:40].replace(b"\x0f\xb4", b"\5\0")] * 2), size_kind="payload")


TSHARKS = lines(
    "{},{},{},{}",
    RELATIVE,
    SIZES,
    [size - 14 for size in SIZES],
    [8 * size for size in SIZES],
    header="frame.time_relative,frame.len,ip.len,load_bits",
)


@pytest.mark.parametrize(
    ("options", "kind", "less"),
    [
        ({}, "frame", 0),
        ({"size_kind": "ip"}, "ip", 14),
        ({"size_column": "ip.len"}, "ip", 14),
        ({"size_column": 4, "size_kind": "payload"}, "payload", 0),
    ],
)
def test_the_size_column_and_its_kind(read, options, kind, less):
    trace = read(TSHARKS, **options)
    assert (trace.size_kind, trace.sizes.dtype) == (kind, np.int64)
    assert trace.gap_sizes.tolist() == [size - less for size in SIZES[1:]]


def test_sizes_are_never_relabelled_or_left_out_unasked(read):
    assert read(TSHARKS, size_column="none").sizes is None
    with pytest.raises(TraceError, match=r"of the kind payload.*--size-column load_bits"):
        read(TSHARKS, size_kind="payload")
    with pytest.warns(BridgeWarning, match="read no sizes, since column size"):
        read(lines("{},XL", ISO, header="time,size"))


@pytest.mark.parametrize(
    ("name", "cell"), [("service_ms", "{}"), ("service", "{} ms"), ("duration", "0:00:{:06.3f}")]
)
def test_service_times_become_seconds(read, name, cell):
    cells = [cell.format(size / 1000 if ":" in cell else size) for size in SIZES]
    trace = read(lines("{},{}", ISO, cells, header=f"arrival,{name}"), size_kind="seconds")
    assert trace.size_kind == "seconds"
    np.testing.assert_allclose(trace.sizes, np.array(SIZES) / 1000, rtol=1e-15)


def with_size(cell):
    return lines("{},{}", RELATIVE, [*SIZES[:9], cell, *SIZES[10:]], header="time,size")


@pytest.mark.parametrize("cell", ["", "n/a", "12x"])
def test_one_unreadable_size_costs_no_other(read, cell):
    with pytest.warns(BridgeWarning, match="trace:11: .* 1 arrival without a size"):
        assert read(with_size(cell)).sizes.tolist() == [*SIZES[:9], SIZES[8], *SIZES[10:]]


@pytest.mark.parametrize("cell", ["-5", "inf", "nan", "1e999"])
def test_an_impossible_size_stops_a_fit_of_sizes_and_nothing_else(read, cell):
    with pytest.warns(BridgeWarning, match="trace:11: the size .* no sizes are read"):
        trace = read(with_size(cell))
    assert trace.gaps.tolist() == GAPS and trace.sizes is None
    with pytest.raises(bridge.FitError, match=r"trace:11: .*--no-sizes"):
        bridge.fit(trace)
    with pytest.raises(TraceError, match="trace:11: "):
        read(with_size(cell), size_column="size")


def test_sizes_of_a_data_frame():
    frame = pd.DataFrame({"ts": MICROS, "tokens": np.array(SIZES) / 2})
    assert read_trace(frame, size_column="tokens").sizes.tolist() == frame.tokens.tolist()


NS3_PACKETS = [
    "ns3::Ipv4Header (tos 0x0 ttl 64 id 0 protocol 17 offset (bytes) 0 flags [none] length: 140 "
    "10.1.1.1 > 10.1.1.2) ns3::UdpHeader (length: 120 49153 > 9) ns3::SeqTsHeader ((seq=0 "
    "time=+1s)) Payload (size=100)",
    "ns3::ArpHeader (request source mac: 02-06-00:00:00:00:00:01) Payload (size=18)",
    "ns3::Ipv6Header (Version 6 Traffic class 0x0 Flow Label 0x0 Payload Length 568 Next Header 6 "
    "Hop Limit 64 )2001:1::1 > 2001:1::2 ns3::TcpHeader (49153 > 9 [ACK] Seq=1) "
    "Payload Fragment [488:512] Payload (size=512)",
]


def test_ns3_sizes_of_ipv4_arp_and_ipv6(read):
    text = lines("r {} ns3::EthernetHeader ( length/type=0x800) {}", RELATIVE[:3], NS3_PACKETS)
    assert read(text).sizes.tolist() == [140, 28, 608]
    assert read(text, size_kind="payload").sizes.tolist() == [112, 28, 536]
    with pytest.raises(TraceError, match="--size-kind ip or --size-kind payload"):
        read(text, size_kind="frame")


@pytest.mark.parametrize(
    ("name", "unit", "factor"),
    [
        ("incomingPacketLengths:vector", "b", 8),
        ("packetReceived:vector(packetBytes)", None, 1),
        ("rcvdPk:vector(packetBits)", None, 8),
        ("size:vector", "B", 1),
        ("queueBitLength:vector", "b", None),
        ("queueFill:vector", "B", None),
        ("rcvdPk:vector(sum(packetBytes))", "B", None),
    ],
)
def test_only_a_vector_of_packet_lengths_has_sizes(read, name, unit, factor):
    text = f"version 3\nrun a\nvector 0 Net.q {name} TV\n" + f"attr unit {unit}\n" * bool(unit)
    text += lines("0\t{}\t{}", RELATIVE, np.array(SIZES) * (factor or 1))
    sizes = read(text).sizes
    assert sizes is None if factor is None else sizes.tolist() == SIZES
    assert read(text, size_column="value").sizes is not None
