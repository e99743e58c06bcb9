"""Captures against Wireshark's own tools, and against the two formats' specifications."""

import gzip
import struct
import warnings
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pytest

from bridge import BridgeWarning, TraceError, read_trace
from tests.support import shared
from tests.traces.packets import (
    DATAGRAMS,
    A,
    B,
    ethernet,
    ipv4,
    mixed_capture,
    needs_wireshark,
    run,
    udp,
)
from tests.traces.samples import (
    GAPS,
    MICROS,
    STRICT,
    block,
    decimal,
    gaps_of,
    interface,
    packet,
    pcap,
    pcapng,
    section,
)

pytestmark = STRICT


def tshark(path, *options):
    """(nanoseconds, length) of each packet, in order of time."""
    fields = run(
        "tshark",
        "-n",
        "-r",
        path,
        "-T",
        "fields",
        "-e",
        "frame.time_epoch",
        "-e",
        "frame.len",
        *options,
    )
    rows = [line.split() for line in fields.splitlines()]
    return sorted(
        ((int(Fraction(time) * 10**9), int(size)) for time, size in rows), key=lambda row: row[0]
    )


def assert_agrees(trace, packets):
    assert trace.gaps.tolist() == gaps_of([time for time, _ in packets], 10**9)
    assert trace.sizes.tolist() == [size for _, size in packets]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Two captures in nanoseconds, by text2pcap."""
    folder = tmp_path_factory.mktemp("wireshark")
    random = np.random.default_rng(2)
    for name, options in {"a": ["-u", "5000,53"], "b": ["-l", "147"]}.items():
        stamps = MICROS[0] * 1000 + np.cumsum(
            random.integers(1000, 10 ** random.integers(4, 10, 300))
        )
        dump = (
            f"{decimal(t, 9)}\n000000 {'ab ' * random.integers(1, 99)}\n" for t in stamps.tolist()
        )
        (folder / "dump").write_text("".join(dump))
        run("text2pcap", "-t", "%s.%f", *options, folder / "dump", folder / name)
    return folder


@needs_wireshark
@pytest.mark.parametrize(
    "options",
    [
        ["-F", "pcapng"],
        ["-F", "pcap"],
        ["-F", "nsecpcap", "-s", "20"],
        ["-F", "modpcap"],
        ["-a", "3:a remark"],
    ],
    ids=" ".join,
)
def test_what_editcap_writes(written, tmp_path, options):
    run("editcap", *options, written / "a", tmp_path / "edited")
    assert_agrees(read_trace(tmp_path / "edited"), tshark(tmp_path / "edited"))


@needs_wireshark
def test_merged_interfaces_and_joined_sections(written, tmp_path):
    run("editcap", "-F", "pcap", written / "b", tmp_path / "micro")
    run("mergecap", "-w", tmp_path / "merged", written / "a", tmp_path / "micro")
    run("editcap", "-t", "100.000000001", written / "b", tmp_path / "later")
    joined = tmp_path / "joined"
    joined.write_bytes((tmp_path / "merged").read_bytes() + (tmp_path / "later").read_bytes())
    assert_agrees(read_trace(joined), tshark(joined))
    assert_agrees(read_trace(joined, interface=0, port="dst=53"), tshark(written / "a"))
    assert_agrees(read_trace(joined, interface=2), tshark(tmp_path / "later"))
    with pytest.raises(TraceError, match=r"link type 147 of interface 1.*--interface"):
        read_trace(joined, port=53)


@needs_wireshark
@pytest.mark.parametrize(
    "file", ["nanosecond.pcapng", "nanosecond-big-endian.pcap", "many-interfaces.pcapng"]
)
def test_measured_captures(file):
    path = shared(f"traces/{file}")
    assert read_trace(path).gaps.tolist() == gaps_of([t for t, _ in tshark(path)], 10**9)
    ethernet_only = {"where": "interface!=10"} if "many" in file else {}
    assert_agrees(read_trace(path, **ethernet_only), tshark(path, "-Y", "eth"))


@needs_wireshark
def test_every_kind_of_block_in_both_byte_orders(save):
    """Wireshark's tools write none of these, but tshark reads them."""
    start = MICROS[0] // 10**6
    path = save(
        section(">")
        + interface(">", resolution=3)
        + interface(">", resolution=0x80 | 9, offset=start)
        + packet(start * 1000 + 1, ">")
        + block(4, bytes(4), ">")
        + packet(513, ">", 1)
        + packet(1024, ">", 1, obsolete=True)
        + block(5, bytes(12), ">")
        + section()
        + interface(resolution=9, offset=-5)
        + interface()
        + packet((start + 8) * 10**9 + 1)
        + block(0x80000001, b"local")
        + packet((start + 4) * 10**6, number=1, obsolete=True)
    )
    assert len(tshark(path)) == 5
    assert_agrees(read_trace(path), tshark(path))


@pytest.mark.parametrize("resolution", [0, 3, 7, 12, 15, 0x80, 0x80 | 10, 0x80 | 32])
def test_any_resolution_is_exact(read, resolution):
    ticks = [2**63 + n for n in (0, 1, 3, 10, 2**40)]
    per_second = (2 if resolution & 0x80 else 10) ** (resolution & 0x7F)
    assert read(pcapng(ticks, resolution=resolution)).gaps.tolist() == gaps_of(ticks, per_second)


def test_clocks_with_no_common_step_agree_within_a_nanosecond(read):
    times = [
        Fraction(3, 2**32),
        Fraction(7, 10**9),
        Fraction(10**6 * 2**32 + 1, 2**32),
        Fraction(2 * 10**15 + 1, 10**9),
    ]
    capture = section() + interface(resolution=0x80 | 32) + interface(resolution=9)
    capture += b"".join(
        packet(int(t * [2**32, 10**9][n % 2]), number=n % 2) for n, t in enumerate(times)
    )
    expected = [float(after - before) for before, after in pairwise(times)]
    np.testing.assert_allclose(read(capture).gaps, expected, rtol=1e-15, atol=1e-11)


@pytest.mark.parametrize("order", "<>")
def test_pcap_seconds_are_unsigned_and_the_link_type_has_16_bits(read, order):
    ticks = [(2**31 + n) * 10**6 for n in (-1, 0, 2)]
    capture = pcap(ticks, [ethernet(0x0800, ipv4(A, B, udp(1, 2)))] * 3, order, link=0x24000001)
    assert read(capture, port=2).gaps.tolist() == [1, 2]


def test_records_that_straddle_chunks(read):
    ticks = (MICROS[0] + np.arange(60) ** 2).tolist()
    data = [bytes(n) for n in [3_000_001, *range(60_001, 60_060)]]
    next_generation = (
        section()
        + interface()
        + b"".join(packet(t, data=d) for t, d in zip(ticks, data, strict=True))
    )
    for capture in (pcap(ticks, data), next_generation):
        assert read(capture).gaps.tolist() == gaps_of(ticks, 10**6)


@pytest.mark.parametrize(("write", "record"), [(pcap, 36), (pcapng, 56)])
def test_a_capture_cut_anywhere_in_its_last_packet(read, write, record):
    for cut in range(1, record):
        with pytest.warns(BridgeWarning, match="cut off.* 199 whole packets"):
            assert read(write(MICROS)[:-cut]).gaps.tolist() == GAPS[:-1]


@pytest.mark.parametrize(
    "compress", [gzip.compress, lambda data: pa.compress(data, "zstd", asbytes=True)]
)
def test_a_compressed_capture_that_is_cut_off(read, compress):
    ticks = (MICROS[0] + np.arange(20_000) ** 2).tolist()
    packed = compress(pcap(ticks))
    with pytest.warns(BridgeWarning, match="cut off"):
        gaps = read(packed[: len(packed) * 3 // 4]).gaps.tolist()
    assert 10_000 < len(gaps) < 19_999 and gaps == gaps_of(ticks, 10**6)[: len(gaps)]


def patched(data, offset, value):
    return data[:offset] + struct.pack("<I", value) + data[offset + 4 :]


HEAD = section() + interface() + packet(1) + packet(2)


@pytest.mark.parametrize(
    ("capture", "message"),
    [
        (pcap([]), "no packets"),
        (pcap(MICROS)[:30], "cut off before its first"),
        (patched(pcap(MICROS), 4, 3), "version 3.0"),
        (patched(pcap(MICROS), 24 + 36 + 4, 10**7), "packet 2, at byte 60: the fraction"),
        (patched(pcap(MICROS), 24 + 36 + 8, 60_000), "packet 2, .*claims 60,000"),
        (section(major=2), "version 1"),
        (section() + packet(1), "never described"),
        (HEAD + section() + packet(3), "packet 3, .*never described"),
        (HEAD + block(3, bytes(24)), "no time stamp"),
        (HEAD + patched(packet(3), 52, 60), "differ"),
        (HEAD + patched(packet(3), 4, 57), "57 bytes"),
        (HEAD + patched(packet(3), 4, 0), "0 bytes"),
        (HEAD + patched(packet(3), 4, 4000) + packet(4), "holds a packet of 21"),
        (HEAD + patched(packet(3), 20, 25), "longer than its block"),
        (HEAD + block(1, bytes(8) + struct.pack("<HH", 9, 200)), "malformed"),
    ],
    ids=range(15),
)
def test_a_damaged_capture(read, capture, message):
    with pytest.raises(TraceError, match=message):
        read(capture)


@needs_wireshark
@pytest.mark.parametrize(
    ("options", "display_filter"),
    [
        ({"address": A}, f"ip.addr == {A}"),
        (
            {"address": "dst=10.0.0.0/24", "port": "src=7000"},
            "ip.dst == 10.0.0.0/24 && udp.srcport == 7000",
        ),
        ({"address": "src=2001:db8::/48"}, "ipv6.src == 2001:db8::/48"),
        ({"port": 7001}, "udp.port == 7001 || tcp.port == 7001"),
        ({"address": "src=02-00-00-00-00-02", "interface": "if1"}, "eth.src == 02:00:00:00:00:02"),
        (
            {"address": [f"src={A}", f"dst={B}"], "port": [7000, 7001]},
            f"ip.src == {A} && ip.dst == {B} && udp.port == 7000",
        ),
        (
            {"protocol": ["ipv6", "udp"], "port": "dst=7002-7005"},
            "ipv6 && udp.dstport in {7002..7005}",
        ),
        ({"protocol": "tcp,253", "where": "vlan=5"}, "ip.proto in {6, 253} && ieee8021ad.id == 5"),
        ({"where": "protocol!=ip,ipv6"}, "eth.type == 0x88b5"),
    ],
    ids=range(9),
)
def test_filters_pass_what_wiresharks_do(save, options, display_filter):
    warnings.filterwarnings("ignore", ".*first fragments")
    path = save(mixed_capture())
    expected = tshark(
        path, "-Y", display_filter, "-o", "ip.defragment:0", "-o", "ipv6.defragment:0"
    )
    assert read_trace(path, **options).gaps.tolist() == gaps_of([t for t, _ in expected], 10**9)


def test_a_port_filter_says_that_it_loses_later_fragments(read):
    first, later = (ipv4(A, B, udp(1, 2), fragment=offset) for offset in (0x2000, 185))
    capture = pcap(MICROS[:4], [ethernet(0x0800, each) for each in (first, later) * 2])
    assert len(read(capture, address=A)) == 3
    with pytest.warns(BridgeWarning, match="2 packets that pass are first fragments.*--address"):
        assert len(read(capture, port=2)) == 1


def test_packets_too_short_to_judge_are_counted(read):
    frame = ethernet(0x0800, DATAGRAMS[0])
    with pytest.warns(BridgeWarning, match="left out 1 packet captured too short"):
        assert (
            read(pcap(MICROS[:3], [frame, frame, frame[:35]]), port=7001).gaps.tolist() == GAPS[:1]
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interface": "eth9"}, "no interface 'eth9'.* 0 if1, 1 if0"),
        ({"port": 1}, "none of its 88 packets"),
        ({"port": 70000}, "--port cannot be"),
        ({"port": "to=80"}, "--port cannot be"),
        ({"address": "example.org"}, "--address cannot be"),
        ({"protocol": "dns"}, "--protocol cannot be 'dns'.*--port"),
        ({"protocol": ["tcp", "udp"]}, "none of its 88 packets.*put a comma between"),
        ({"where": "ttl=3"}, "no field 'ttl'; give --where one of src, dst"),
        ({"size_kind": "seconds"}, "no service times"),
    ],
)
def test_a_bad_filter(read, options, message):
    with pytest.raises(TraceError, match=message):
        read(mixed_capture(), **options)
