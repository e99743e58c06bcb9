"""The list of flows against tshark's dissection, and the flags that select each."""

import json
import re
import shlex
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

from bridge import TraceError, read_flows, read_trace
from tests.in_process import run_command
from tests.support import shared
from tests.traces.packets import dissect, mixed_capture, needs_wireshark, run
from tests.traces.samples import EPOCHS, ISO, MICROS, RELATIVE, SIZES, gaps_of, lines

pytestmark = pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")

SHARED_CAPTURES = [
    "nanosecond.pcapng",
    "big-endian.dump.gz",
    "nanosecond-big-endian.pcap",
    "many-interfaces.pcapng",
]
FIELDS = ["frame.time_epoch", "frame.len", "frame.protocols", "eth.src", "eth.dst"]
FIELDS += [f"{layer}.{side}" for layer in ("ip", "ipv6") for side in ("src", "dst")]
FIELDS += [f"{layer}.{side}port" for layer in ("tcp", "udp") for side in ("src", "dst")]


def ends_by_tshark(row):
    """The outermost addresses and ports, as a label has them."""
    layers = [layer for layer in row["frame.protocols"].split(":") if "ipv6." not in layer]
    network = next((layer for layer in layers if layer in ("ip", "ipv6")), "eth")
    transport = [*layers, ""][layers.index(network) + 1]
    ends = []
    for side in ("src", "dst"):
        address, port = row[f"{network}.{side}"], row.get(f"{transport}.{side}port")
        ends.append(
            address
            if not port
            else f"[{address}]:{port}"
            if ":" in address
            else f"{address}:{port}"
        )
    return " > ".join(ends)


@needs_wireshark
@pytest.mark.parametrize("file", [*SHARED_CAPTURES, None])
def test_flows_are_tsharks(save, file):
    path = shared(f"traces/{file}") if file else save(mixed_capture())
    expected = defaultdict(lambda: ([], []))
    for row in dissect(path, *FIELDS):
        times, sizes = expected[ends_by_tshark(row)]
        times.append(Fraction(row["frame.time_epoch"]))
        sizes.append(int(row["frame.len"]) if row["eth.src"] else np.nan)

    flows = read_flows(path)
    found = defaultdict(list)
    for flow in flows:
        found[flow.label.partition(" ")[2]].append(flow)
    assert found.keys() == expected.keys()
    for ends, (times, sizes) in expected.items():
        # Protocols without ports may share their ends.
        assert sum(flow.packets for flow in found[ends]) == len(times)
        assert np.isnan(sum(sizes)) or sum(flow.bytes for flow in found[ends]) == sum(sizes)
        assert len(found[ends]) > 1 or found[ends][0].duration == float(max(times) - min(times))


@pytest.mark.parametrize("by", ["flow", "host", "pair", "dport", "protocol", "vlan", "interface"])
@pytest.mark.parametrize("file", ["nanosecond.pcapng", None])
def test_the_flags_of_a_flow_select_it(save, file, by):
    path = shared(f"traces/{file}") if file else save(mixed_capture())
    flows = read_flows(path, by, size_kind="ip")
    assert sum(flow.packets for flow in flows) == len(read_trace(path)) + 1
    for rank, flow in enumerate(flows[:12]):
        if flow.packets > 1:
            alone = read_trace(path, **flow.keywords)
            assert len(alone) + 1 == flow.packets and alone.sizes.sum() == flow.bytes
            assert np.array_equal(alone.gaps, flows.trace(rank).gaps)


@pytest.mark.parametrize("window", [{"start": 20.5, "end": "1min"}, {"end": "2023-11-17 00:00"}])
def test_the_flags_of_a_flow_keep_the_window(save, window):
    path = save(lines("{},{}", EPOCHS, ["a"] * 9 + ["b", "a"] * 95 + ["b"], header="time,user"))
    flows = read_flows(path, "user", **window)
    for rank, flow in enumerate(flows):
        assert np.array_equal(read_trace(path, **flow.keywords).gaps, flows.trace(rank).gaps)


@needs_wireshark
@pytest.mark.parametrize("file", SHARED_CAPTURES)
def test_filters_count_what_tsharks_do(file):
    """Of the outermost headers: tshark also looks into tunnels, and into what ICMP quotes."""
    path, ethernet = shared(f"traces/{file}"), ["interface!=10"] * ("many" in file)
    filters = {f"protocol={name}": name for name in ("tcp", "udp", "arp")}
    filters |= {"protocol=ipv6": "eth.type==0x86dd", "vlan!=none": "vlan"}
    for host in read_flows(path, "host", protocol="ip,ipv6", where=ethernet)[:6]:
        layer = "ip" if "." in host.label else "ipv6"
        filters[f"address={host.label}"] = f"{layer}.addr#1=={host.label}"
    for port in read_flows(path, "dport", where=[*ethernet, "dport!=none"])[:3]:
        filters[f"port={port.label}"] = f"(tcp.port=={port.label}||udp.port=={port.label})"
    columns = ",".join(f"{each}&&eth&&!icmp&&!icmpv6" for each in filters.values())
    table = run("tshark", "-nqr", path, "-o", "ip.defragment:0", "-z", f"io,stat,0,{columns}")
    counts = re.findall(r"\|\s*(\d+)\s*\|\s*(\d+)\s*(?=\|)", table.partition("<>")[2])
    for where, (packets, size) in zip(filters, counts, strict=True):
        conditions = [where, "protocol!=icmp,icmpv6", *ethernet]
        try:
            whole = read_flows(path, "interface", where=conditions).rest(0)
            assert (whole.packets, whole.bytes) == (int(packets), int(size))
        except TraceError as error:
            assert {"0": "none of its", "1": "only one arrival"}[packets] in str(error)


def test_repeated_flags_all_hold():
    """tshark passes 742 packets for ip.src == 192.168.152.153 && ip.dst == 224.0.0.7."""
    flags = ["--address", "src=192.168.152.153", "--address", "dst=224.0.0.7"]
    done = run_command("convert", shared("traces/nanosecond.pcapng"), *flags)
    assert len(done.stdout.split()) == 741


NAMES = ["a", "a,b", "*", "it's $HOME", "=x", 'say ""hi""', "C:\\tmp\\", "a", "a", ""] * 20
TABLE = lines('{},"{}",{}', RELATIVE, NAMES, SIZES, header="time,the user,size")


def test_the_values_of_a_field_whatever_their_text(save):
    path = save(TABLE)
    flows = read_flows(path, "the user")
    assert [flow.packets for flow in flows] == [60, *[20] * 7]
    for flow, name in zip(flows, dict.fromkeys(NAMES), strict=True):
        flag, condition = shlex.split(flow.flags)
        own = [index for index, each in enumerate(NAMES) if each == name]
        assert flag == "--where" and flow.bytes == sum(SIZES[index] for index in own)
        expected = gaps_of([MICROS[index] for index in own], 10**6)
        assert read_trace(path, where=condition).gaps.tolist() == expected
    assert len(flows.trace(slice(1, None))) + 1 == flows.rest(1).packets == 140


def test_a_table_without_addresses_offers_its_fields(save):
    with pytest.raises(TraceError, match="give --by 'the user'"):
        read_flows(save(TABLE))


def test_a_format_knows_its_own_flows(save):
    urls = ["https://a.org/x?y", "https://ann@b.org:8443/", "https://a.org"] * 5
    entries = [
        {"startedDateTime": t, "request": {"url": u}} for t, u in zip(ISO, urls, strict=False)
    ]
    flows = read_flows(save(json.dumps({"log": {"entries": entries}})))
    assert {flow.label: flow.packets for flow in flows} == {"a.org": 10, "b.org:8443": 5}
    flows = read_flows(save(lines("({}) can0 {}#00", EPOCHS, ["1A0", "1A1"] * 100)))
    assert [flow.label for flow in flows] == ["can0 1A0", "can0 1A1"]


def test_gaps_have_no_flows(save):
    with pytest.raises(TraceError, match="no field whose values repeat"):
        read_flows(save(lines("{}", np.diff(MICROS))))


def test_many_distinct_values_keep_their_numbers():
    keys = np.random.default_rng(1).integers(0, 20_000, 50_000)
    flows = read_flows({"time_s": np.arange(50_000) ** 1.1, "key": keys}, "key")
    distinct, counts = np.unique(keys, return_counts=True)
    assert {int(flow.label): flow.packets for flow in flows[::50]}.items() <= dict(
        zip(distinct, counts, strict=True)
    ).items()
    assert len(flows) == len(distinct)


def test_the_command(save):
    path = save(mixed_capture())
    listed = json.loads(run_command("flows", path, "--by", "host", "--json").stdout)
    assert sum(flow["packets"] for flow in listed["flows"]) == 88
    first, *_, rest = run_command("flows", path, "--by", "host", "--top", 2).stdout.splitlines()[1:]
    assert first.split()[:2] == ["10.0.0.1", "30"] and first.endswith("  --address src=10.0.0.1")
    assert rest.split()[:3] == ["4", "others", "38"]
